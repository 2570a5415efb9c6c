#!/usr/bin/env bats
# --rs232: the real libserialport on an emulated USB serial adapter, whose wires lead to the bench's modem.
load ../../support/cli
load ../../support/serial
load rig

PORT=(--rs232 /dev/ttyUSB9)

peer() {
    write_peer 'format 9600 8N1' "$@"
    start_rig --uart --modem peer.txt
}

@test "all_byte_values_come_back_in_the_format_asked_for" {
    start_rig --uart --modem loopback
    all_bytes >sent
    cbmbridge "${PORT[@]}" serial --baud 31250 --format 8N2 --linger 0.02 <sent >received
    cmp sent received
    rig_is .uart '{"baud":31250,"two_stop_bits":true,"waits_for_cts":false}'
}

@test "each_modem_line_is_read" {
    peer 'receive 1' 'lower cts' 'receive 1' 'raise cts ri' 'lower dsr' 'receive 1' 'raise dsr' 'lower dcd ri'
    local low
    for low in '["cts","ri"]' '["dsr"]' '["dcd","ri"]'; do
        expect 0 --json "${PORT[@]}" serial --baud 9600 --linger 0.02 <<<''
        json_is '.lines | with_entries(select(.value | not)) | keys' "$low"
    done
}

@test "line_errors_and_a_break_are_reported_and_ff_is_not_one" {
    peer 'receive 1' 'send 255 0 255 255' 'send-bad-framing "f"' 'wait 20ms' 'break 5ms' 'send "e"'
    expect 1 --json "${PORT[@]}" serial --baud 9600 --linger 0.1 <<<''
    json_is '[.data, .framing_errors, .breaks]' '["ff00ffff6665",1,1]'
}

@test "a_break_is_sent" {
    start_rig --uart --modem loopback
    expect 0 --json "${PORT[@]}" serial --baud 9600 --break 0.02 --linger 0.02 <<<''
    json_is '[.data, .breaks]' '["0a",1]'
}

@test "cts_holds_off_and_the_error_counts_what_was_not_sent" {
    peer 'receive 3' 'lower cts' 'wait 50ms' 'raise cts' 'receive 2' 'lower cts'
    expect 3 "${PORT[@]}" serial --baud 9600 --flow cts --timeout 0.2 <<<123456789
    stderr_has 'did not raise CTS within 0.2 s'
    stderr_has '5 bytes were not sent, after 5 that were'
}

@test "a_vanished_port_says_what_was_not_sent_and_works_once_it_is_back" {
    start_rig --uart --modem loopback
    start_daemon "${PORT[@]}"
    seeded_bytes 1000 1 >sent
    tell_rig unplug-in 0.1
    expect 3 --json serial --baud 9600 <sent
    stderr_has '/dev/ttyUSB9 has gone'
    [[ $stderr =~ ([0-9]+)\ bytes\ were\ not\ sent,\ after\ ([0-9]+) ]]
    ((BASH_REMATCH[1] + BASH_REMATCH[2] == 1000 && BASH_REMATCH[2] <= 96))
    tell_rig plug
    expect 0 serial --baud 9600 --linger 0.02 <<<back
    [[ $output == back ]]
}

@test "a_busy_port_is_refused" {
    start_rig --uart --modem loopback
    start_daemon "${PORT[@]}"
    expect 3 "${PORT[@]}" serial <<<hello
    stderr_has '/dev/ttyUSB9 is in use by another program'
    stderr_has 'No bytes were sent'
}

@test "a_format_that_the_driver_drops_is_refused" {
    start_rig --uart --modem loopback
    expect 2 "${PORT[@]}" serial --format 5N1 <<<hello
    stderr_has 'the serial port /dev/ttyUSB9 cannot send 5 data bits'
    stderr_has '6 bytes were not sent'
}

@test "device_2_runs_on_it_with_the_x_line_handshake" {
    write_peer 'receive 2' 'send "OK"' 'lower dsr'
    start_rig --uart --modem peer.txt
    printf '%s\n' 'open 2,2,0,8,1' 'chkin 2' 'chkout 2' 'chrout "at"' 'drain' 'chrin 2' 'expect data = "ok"' \
        'wait 20ms' 'chkout 2' 'readst' 'expect a = 64' >device.kernal
    expect 0 "${PORT[@]}" run device.kernal
    rig_is .uart.baud 1200
}
