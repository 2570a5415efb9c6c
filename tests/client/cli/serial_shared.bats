#!/usr/bin/env bats
# RS-232 at its top rate, while other clients use the other two ports.
load ../../support/cli
load ../../support/serial

feed_until_done() {
    until [[ -e finished ]]; do
        cat block
    done
}

@test "serial_loses_nothing_beside_a_disk_read_and_a_capture" {
    local tracks=1
    [[ ! ${CBMBRIDGE_FULL:-} ]] || tracks=35
    seeded_bytes 160000 2 >filler
    cc1541 -q -m -n disk -f filler -w filler disk.d64
    make_noise_tape
    seeded_bytes 4099 3 >block
    start_daemon --sim --modem loopback --drive 8=disk.d64 --cassette noise.tap

    feed_until_done 3>&- | tee sent 3>&- | cbmbridge serial --baud 115200 >received 2>serial.log 3>&- &
    local serial=$!
    end_with_case $serial
    eventually test -s received
    cbmbridge tape capture out.tap 2>capture.log 3>&- &
    local capture=$!
    end_with_case $capture
    expect 0 disk read image.d64 --tracks "1-$tracks"
    wait $capture || fail "$(cat capture.log)"
    touch finished
    wait $serial || fail "$(cat serial.log)"

    cmp sent received
    cmp -n $((tracks == 1 ? 21 * 256 : 683 * 256)) image.d64 disk.d64
    check_noise_was_captured out.tap
}
