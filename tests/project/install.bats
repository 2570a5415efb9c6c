#!/usr/bin/env bats
# What is installed works from anywhere, and needs neither the checkout nor the build.
load ../support/cli

# use PREFIX: reads a disk and a tape with nothing but what is there.
use() {
    seeded_bytes 600 1 >game.prg
    cc1541 -q -m -f game -w game.prg disk.d64
    local cbmbridge=(env -i "$1/bin/cbmbridge")
    "${cbmbridge[@]}" --sim --drive 8=disk.d64 disk read copy.d64 --tracks 1-2
    cmp -n $((42 * 256)) copy.d64 disk.d64
    "${cbmbridge[@]}" tape convert game.prg game.tap
    "${cbmbridge[@]}" --emu --cassette game.tap tape capture copy.tap
    "${cbmbridge[@]}" tape extract copy.tap -o out
    cmp out/game.prg game.prg
    # Only Verilator's fatal messages may name the trees, as the places of their source files.
    find "$1" -type f -exec strings {} + >strings.txt
    run -1 grep -P "(\Q$BUILD_DIR\E|\Q$SOURCE_DIR/\E)(?!.*\.(sv|cpp)$)" strings.txt
}

@test "an_install_works_after_it_is_moved" {
    cmake --install "$BUILD_DIR" --strip --prefix "$PWD/first"
    mv first prefix
    use "$PWD/prefix"
}

@test "programs_build_against_an_install_by_pkg_config_and_by_cmake" {
    cmake --install "$BUILD_DIR" --prefix "$PWD/prefix"
    local flags library
    library=$(dirname "$(find "$PWD/prefix" -name libcbmbridge.so)")
    read -r -a flags < <(PKG_CONFIG_PATH=$library/pkgconfig pkg-config --cflags --libs cbmbridge)
    cc -std=c99 -Wall -Werror "$SOURCE_DIR/examples/list_disk.c" "${flags[@]}" -o by_pkg_config
    find prefix/include -name '*.h' -printf '#include <%P>\n' | c++ -Iprefix/include -fsyntax-only -x c++ -

    cat >CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.25)
project(user C)
find_package(cbmbridge 0.1 REQUIRED)
add_executable(by_cmake "$SOURCE_DIR/examples/list_disk.c")
target_link_libraries(by_cmake cbmbridge::cbmbridge)
END
    cmake -S . -B user -G Ninja -DCMAKE_PREFIX_PATH="$PWD/prefix"
    cmake --build user

    cc1541 -q disk.d64
    start_daemon --emu --drive 8=disk.d64
    [[ $(LD_LIBRARY_PATH=$library ./by_pkg_config) == '664 blocks free' && $(user/by_cmake) == '664 blocks free' ]]
}

@test "the_example_images_a_disk_through_the_installed_library" {
    cmake --install "$BUILD_DIR" --prefix "$PWD/prefix"
    local flags library
    library=$(dirname "$(find "$PWD/prefix" -name libcbmbridge.so)")
    read -r -a flags < <(PKG_CONFIG_PATH=$library/pkgconfig pkg-config --cflags --libs cbmbridge)
    cc -std=c99 -Wall -Wextra -Werror "$(find prefix -name image_disk.c)" "${flags[@]}" -o image_disk

    seeded_bytes 30000 1 >game.prg
    cc1541 -q -m -f game -w game.prg disk.d64
    start_daemon --sim --drive 8=disk.d64
    LD_LIBRARY_PATH=$library run -0 ./image_disk copy.d64
    output_has 'copy.d64: tracks 1-35, 683 sectors, 0 bad'
    cmp copy.d64 disk.d64
    [[ $(jq .complete copy.d64.json) == true ]]
    LD_LIBRARY_PATH=$library run -1 ./image_disk copy.d64
    output_has 'exists'
}

@test "the_deb_has_its_parts_and_needs_only_libraries" {
    [[ -f $BUILD_DIR/cbmbridge.bin ]] || skip "this build has no bitstream"
    cpack --config "$BUILD_DIR/CPackConfig.cmake" -B "$PWD"
    run -0 dpkg-deb --field cbmbridge_*.deb Depends
    output_has libftdi1-2
    output_has libserialport0
    [[ $(tr ',' '\n' <<<"$output" | grep -cv '^ *\(lib\|zlib\)') == 0 && $output != *-dev* ]]

    dpkg-deb --extract cbmbridge_*.deb root
    local part
    for part in libcbmbridge.so.0 'libopencbm-cbmbridge.so' cbmbridge.pc cbmbridgeConfig.cmake cbmbridge.bin \
        70-cbmbridge.rules cbmbridged.socket 'cbmbridge.1*' 'cbmbridged.1*' kernal.h; do
        [[ $(find root -name "$part") ]] || fail "the package lacks $part"
    done
    use "$PWD/root/usr"
}

# completes WORD...: what bash offers for the last word.
completes() {
    COMP_WORDS=(cbmbridge "$@") COMP_CWORD=$#
    _cbmbridge cbmbridge "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
    echo "${COMPREPLY[*]}"
}

@test "bash_completes_commands_and_their_options" {
    # shellcheck source=/dev/null
    source "$SOURCE_DIR/client/cli/completion.bash"
    [[ $(completes --sim di) == 'dir disk' ]]
    [[ $(completes disk r) == 'read rpm' ]]
    [[ $(completes put a --rec) == '--record-length' ]]
    [[ $(completes get name '') == '' ]]
}
