#!/usr/bin/env bats
# Finding the adapter, and what is said when it cannot be had.
load ../../support/cli
load rig

# The quickest command that needs the FPGA to answer.
QUICK=(trace record --seconds 0.01 --force out.vcd)

@test "no_adapter_is_an_error_and_not_a_simulation" {
    start_rig --unplugged
    expect 3 --ftdi status
    stderr_has 'no adapter found'
    expect 3 --tty /dev/ttyUSB1 status
    stderr_has 'there is no serial port /dev/ttyUSB1'
}

@test "another_ftdi_device_is_listed_and_never_opened" {
    start_rig --unplugged --other 'Dual RS232-HS:FT99' --other $'Lathe \e[2J:'
    expect 3 --ftdi status
    stderr_has '--ftdi=FT99  Dual RS232-HS'
    stderr_has '--ftdi=1-3  Lathe ?[2J'
    tell_rig plug
    expect 0 --ftdi "${QUICK[@]}"
    rig_is '[.boards[] | .opens]' '[1,0,0]'
}

@test "two_icebreakers_are_told_apart_by_serial_number_or_port" {
    start_rig --other 'iCEBreaker V1.1a:ibOther'
    expect 3 --ftdi "${QUICK[@]}"
    stderr_has '2 boards could be the adapter'
    expect 3 --ftdi=ibRig "${QUICK[@]}"
    stderr_has "no adapter with the serial number 'ibRig'"
    rig_is '[.boards[] | .opens]' '[0,0]'
    expect 0 --ftdi=ibRig001 "${QUICK[@]}"
    expect 0 --ftdi=1-1 "${QUICK[@]}"
    rig_is '[.boards[] | .opens]' '[2,0]'
}

@test "no_permission_names_the_node_and_the_cure" {
    start_rig
    chmod 444 "$(rig_file /dev/bus/usb/001/001)" "$(rig_file /dev/ttyUSB1)"
    run -3 --separate-stderr without_privilege cbmbridge --ftdi status
    stderr_has 'no permission to open the adapter (iCEBreaker V1.0e, serial ibRig001) at /dev/bus/usb/001/001'
    stderr_has udev
    run -3 --separate-stderr without_privilege cbmbridge --tty /dev/ttyUSB1 status
    stderr_has 'no permission to open the serial port /dev/ttyUSB1'
}

@test "an_adapter_that_a_daemon_has_is_busy_and_stays_its_own" {
    start_rig
    for backend in --ftdi --tty=/dev/ttyUSB1; do
        start_daemon "$backend"
        expect 3 --ftdi "${QUICK[@]}"
        stderr_has 'in use by another program'
        expect 0 "${QUICK[@]}"
        [[ $backend == --ftdi ]] || { expect 3 "$backend" "${QUICK[@]}" && stderr_has 'in use by another program'; }
        stop_daemon
    done
    rig_is '.boards[0] | [.detaches, .drivers]' '[1,[true,true]]'
}

@test "a_board_without_a_bitstream_is_given_back_to_the_kernel" {
    start_rig --fpga blank
    expect 3 --ftdi status
    stderr_has flash
    rig_is '.boards[0].drivers' '[true,true]'
}

@test "the_adapter_works_after_its_daemon_was_killed" {
    start_rig
    start_daemon --ftdi
    kill -KILL "$DAEMON_PID"
    stop_daemon
    rig_is '.boards[0].drivers' '[true,false]'
    expect 0 --ftdi "${QUICK[@]}"
    rig_is '.boards[0].drivers' '[true,true]'
}

@test "a_file_is_not_a_serial_port" {
    start_rig
    echo precious >file
    expect 3 --tty file status
    stderr_has 'file is not a serial port'
    [[ $(cat file) == precious ]]
}

@test "a_port_may_be_named_by_its_id" {
    start_rig
    local link=/dev/serial/by-id/usb-1BitSquared_iCEBreaker_V1.0e_ibRig001-if01-port0
    mkdir -p "$(rig_file /dev/serial/by-id)"
    ln -s ../../ttyUSB1 "$(rig_file "$link")"
    expect 0 --tty "$link" "${QUICK[@]}"
}
