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

@test "the_original_dos_notices_a_swap" {
    need_external dos1541.rom
    twin_disks
    swap_at 6000 --emu --drive-rom dos1541.rom disk read --tracks 1 out.d64
    swap_at 8000 --emu --drive-rom dos1541.rom get one one
    [[ ! -e out.d64.part && ! -e one ]]
}
