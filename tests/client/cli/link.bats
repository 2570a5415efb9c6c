#!/usr/bin/env bats
# The link's faults, as a user meets them on --sim. tests/lib/link/faults_test.c has them at every moment.
load ../../support/cli

disk() {
    seeded_bytes 600 1 >noise.prg
    cc1541 -q -m -f noise -w noise.prg disk.d64
}

# survives SETTING REASON: a read that meets the fault fails, leaves no file, and the next one is right.
survives() {
    disk
    start_daemon --sim --drive 8=disk.d64 --bench "$1"
    expect 3 get noise cut.prg
    stderr_has "$2"
    [[ ! -e cut.prg ]]
    expect 0 get noise again.prg
    cmp again.prg noise.prg
}

@test "a_file_comes_whole_over_a_slow_link_with_errors" {
    disk
    expect 0 --sim --drive 8=disk.d64 --bench link-errors=0.002 --bench usb-latency-ms=8 get noise got.prg
    cmp got.prg noise.prg
}

@test "an_unplugged_adapter_fails_one_read" {
    survives unplug-at-ms=300 'was unplugged'
}

@test "a_reset_of_the_fpga_fails_one_read" {
    survives fpga-reset-at-ms=300 'the FPGA was reset'
}

@test "a_host_that_stands_still_is_told_what_the_watchdog_did" {
    disk
    expect 3 --sim --drive 8=disk.d64 --bench host-stall-ms=3000 --bench host-stall-at-ms=20 get noise got.prg
    stderr_has 'released all lines'
    [[ ! -e got.prg ]]
}

@test "a_wrong_bitstream_is_named_with_its_cure" {
    expect 3 --sim --bench bitstream=missing status
    stderr_has 'our bitstream is missing'
    stderr_has 'cbmbridge flash'
    expect 3 --sim --bench bitstream=foreign status
    stderr_has 'a foreign bitstream'
}

@test "a_setting_out_of_range_is_refused" {
    expect 2 --sim --bench usb-latency-ms=-1 status
    stderr_has usb-latency-ms
    expect 2 --sim --bench link-errors=2 status
}

@test "a_fast_disk_read_that_was_unplugged_can_be_made_again" {
    disk
    start_daemon --sim --drive 8=disk.d64 --bench unplug-at-ms=2300 --bench link-errors=0.0001
    expect 3 disk read --mode fast --tracks 1-3 cut.d64
    stderr_has 'was unplugged'
    expect 0 disk read --mode fast --tracks 1-3 again.d64
    cmp -n $((3 * 21 * 256)) again.d64 disk.d64
}
