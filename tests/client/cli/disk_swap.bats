load ../../support/cli

# Two disks with the same ID and directory track, and other data in their files "one" and "two".
twin_disks() {
    local disk seed=1
    for disk in first second; do
        seeded_bytes 6000 $((seed++)) >"$disk.one"
        seeded_bytes 6000 $((seed++)) >"$disk.two"
        cc1541 -q -n twin -i 't1 2a' -f one -w "$disk.one" -f two -w "$disk.two" "$disk.d64" >/dev/null
    done
}

# swap_at MS ARGUMENT...: the command must stop, and say why.
swap_at() {
    expect 3 --drive 8=first.d64 --bench drive-swap=second.d64 --bench "drive-swap-at-ms=$1" "${@:2}"
    stderr_has "taken out or swapped"
}

# What was kept is of the first disk only: it resumes there, and not on the second.
resumes_on_the_first_only() {
    [[ ! -e out.d64 ]]
    expect 2 --sim --drive 8=second.d64 disk read --tracks 1-3 --resume out.d64
    stderr_has "is not the one"
    expect 0 --sim --drive 8=first.d64 disk read --tracks 1-3 --resume out.d64
    cmp -n $((3 * 21 * 256)) out.d64 first.d64
}

@test "a_swap_stops_a_fast_read" {
    twin_disks
    swap_at 2300 --sim disk read --tracks 1-3 out.d64
    resumes_on_the_first_only
}

@test "a_swap_stops_a_read_of_protected_disks_of_blocks_and_of_raw_tracks" {
    twin_disks
    swap_at 2000 --sim --bench drive-protect disk read --tracks 1-3 protected.d64
    swap_at 2000 --sim --bench rise-ns=3000 disk read --tracks 1-3 blocks.d64
    swap_at 2500 --sim disk read --tracks 1-3 out.g64
}

@test "a_swap_stops_a_read_by_the_standard_protocol" {
    twin_disks
    swap_at 35000 --emu disk read --tracks 1-3 out.d64
    resumes_on_the_first_only
}

@test "a_swap_stops_get_by_either_protocol" {
    twin_disks
    swap_at 2400 --sim get '*' fast/
    [[ ! -e fast/two.prg ]]
    swap_at 8000 --emu get '*' standard/
    [[ ! -e standard/one.prg && ! -e standard/two.prg ]]
}

# put_spares_the_second STEP_MS ARGUMENT...: with swaps throughout the job.
put_spares_the_second() {
    local ms
    cp first.d64 first.old
    cp second.d64 second.old
    seeded_bytes 600 9 >new
    for ((ms = 4000; ms < 20000; ms += $1)); do
        cp first.old first.d64
        swap_at "$ms" --emu "${@:2}" put --force new one
        cmp second.d64 second.old
    done
}

@test "a_swap_stops_put_before_it_replaces_a_file_on_the_second_disk" {
    twin_disks
    put_spares_the_second 2500
}

# This DOS finishes the command in hand on any disk that has the first one's ID.
@test "a_swap_stops_put_before_it_renames_files_under_the_original_dos" {
    need_external dos1541.rom
    twin_disks
    rm second.d64
    cc1541 -q -n other -i 'zz 2a' -f x -w second.one -f y -w second.two second.d64 >/dev/null
    put_spares_the_second 5000 --drive-rom dos1541.rom
}

@test "the_original_dos_notices_a_swap" {
    need_external dos1541.rom
    twin_disks
    swap_at 6000 --emu --drive-rom dos1541.rom disk read --tracks 1 out.d64
    swap_at 8000 --emu --drive-rom dos1541.rom get one one
    [[ ! -e out.d64.part && ! -e one ]]
}
