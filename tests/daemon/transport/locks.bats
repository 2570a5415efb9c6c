#!/usr/bin/env bats
# libserialport locks a port itself from 0.1.2, and not before. serialport_locks.c plays either.
load ../../support/cli
load rig

# library_locks yes|no, once the rig runs.
library_locks() {
    RIG_VARIABLES=("${RIG_VARIABLES[@]/#LD_PRELOAD=/LD_PRELOAD=$BUILD_DIR/tests/daemon/transport/libserialport_locks.so:}"
        "SERIALPORT_LOCKS=$1")
}

rs232_is_opened_and_kept() {
    start_rig --uart --modem loopback
    library_locks "$1"
    start_daemon --rs232 /dev/ttyUSB9
    expect 0 serial --baud 9600 --linger 0.02 <<<hello
    [[ $output == hello ]]
    expect 3 --rs232 /dev/ttyUSB9 serial <<<hello
    stderr_has 'in use by another program'
    stop_daemon
    expect 0 --rs232 /dev/ttyUSB9 serial --baud 9600 --linger 0.02 <<<again
    [[ $output == again ]]
}

tty_is_opened() {
    start_rig --drive 8=none
    library_locks "$1"
    expect 0 --tty /dev/ttyUSB1 status
    output_has 73,
}

@test "rs232_with_a_library_that_locks" {
    rs232_is_opened_and_kept yes
}

@test "rs232_with_a_library_that_does_not_lock" {
    rs232_is_opened_and_kept no
}

@test "tty_with_a_library_that_locks" {
    tty_is_opened yes
}

@test "tty_with_a_library_that_does_not_lock" {
    tty_is_opened no
}
