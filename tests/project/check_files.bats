#!/usr/bin/env bats
# examples/check_files.c, built as its comment says.
load ../support/cli

@test "a_program_extracts_a_tape_and_checks_a_trace_through_the_installed_library_alone" {
    { printf '\1\10' && seeded_bytes 300 1; } >game.prg
    cbmbridge tape convert game.prg game.tap
    cc1541 -q disk.d64
    cbmbridge --emu --drive 8=disk.d64 --trace bus.vcd status

    cmake --install "$BUILD_DIR" --prefix "$PWD/prefix"
    rm -r prefix/bin
    local flags library
    library=$(dirname "$(find "$PWD/prefix" -name libcbmbridge.so)")
    read -r -a flags < <(PKG_CONFIG_PATH=$library/pkgconfig pkg-config --cflags --libs cbmbridge)
    cc -std=c99 -Wall -Werror "$SOURCE_DIR/examples/check_files.c" "${flags[@]}" -o check_files
    local check_files=(env -i "LD_LIBRARY_PATH=$library" ./check_files)

    run -0 "${check_files[@]}" game.tap out bus.vcd
    output_has 'Wrote 1 file'
    output_has Passed
    cmp out/game.prg game.prg

    # The same traffic, ten times as fast.
    sed -E '/timescale/s/10 ?ns/1 ns/' bus.vcd >fast.vcd
    run -1 "${check_files[@]}" game.tap again fast.vcd
    output_has Failed
    head -c -7000 game.tap >cut.tap
    run -1 "${check_files[@]}" cut.tap cut bus.vcd
    [[ -f cut/damaged/game.prg ]]
}
