#!/usr/bin/env bats
# Two benches that have the same disk or tape in use.
load ../../support/cli

# holds_both_files: in disk.d64, or in a rescue copy.
holds_both_files() {
    local image
    for image in disk.d64*; do
        mkdir -p "out/$image"
        (cd "out/$image" && cbmconvert -v0 -N -d "../../$image")
    done
    cat out/*/a.prg | cmp - a
    cat out/*/b.prg | cmp - b
    rm -r out disk.d64*
}

@test "two_puts_at_once_lose_neither_file" {
    seeded_bytes 30 1 >a
    seeded_bytes 30 2 >b
    local round rounds=8 first
    [[ -z ${CBMBRIDGE_FULL:-} ]] || rounds=100
    for ((round = 0; round < rounds; round++)); do
        cc1541 -q -m disk.d64
        cbmbridge --emu --drive 8=disk.d64 put a 3>&- &
        first=$!
        cbmbridge --emu --drive 8=disk.d64 put b || (($? == 2))
        wait "$first" || (($? == 2))
        holds_both_files
    done
}

@test "a_disk_is_not_replaced_while_another_bench_is_saving" {
    seeded_bytes 30 1 >a
    cc1541 -q -m disk.d64
    cp disk.d64 before.d64
    run -2 flock . cbmbridge --emu --drive 8=disk.d64 put a
    output_has disk.d64.1.d64
    cmp disk.d64 before.d64
    cbmbridge --emu --drive 8=disk.d64.1.d64 get a - | cmp - a
}

@test "a_tape_that_was_recorded_on_meanwhile_is_not_overwritten" {
    seeded_bytes 30 1 >ours.prg
    seeded_bytes 30 2 >theirs.prg
    start_daemon --emu --cassette tape.tap
    expect 0 --emu --cassette tape.tap tape write theirs.prg --force
    cp tape.tap theirs.tap
    expect 2 tape write ours.prg --force
    stderr_has tape.tap.1.tap
    cmp tape.tap theirs.tap
    expect 0 tape list tape.tap.1.tap
    output_has ours
}
