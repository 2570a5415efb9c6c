#!/usr/bin/env bats
# A daemon that is suspended gets a message and then an error. One that only has nothing to say is waited for.
load ../support/cli

export CBMBRIDGE_PATIENCE=2

teardown() {
    [[ -z ${DAEMON_PID:-} ]] || kill -CONT "$DAEMON_PID"
    stop_daemon
}

# The messages of a client that ran in the background.
gave_up() {
    local status=0
    wait "$1" || status=$?
    stderr=$(cat messages)
    ((status == 3)) || fail "it exited $status: $stderr"
    stderr_has 'is it suspended?'
    stderr_has 'has not answered for 2 s'
}

# start_terminal OPTION...: a job that stays silent until descriptor 5 is closed.
start_terminal() {
    mkfifo keys
    cbmbridge "$@" serial --linger 0.02 <keys >screen 2>messages 3>&- &
    CLIENT_PID=$!
    exec 5>keys
    echo hello >&5
    eventually grep -q hello screen
}

# A daemon from before `ping`. It takes 3 s to answer drive.reset, and reads meanwhile unless $1 is "deaf".
start_old_daemon() {
    python3 -c '
import json, os, socket, sys, threading, time
listener = socket.socket(socket.AF_UNIX)
listener.bind(os.environ["CBMBRIDGE_SOCKET"])
listener.listen()
open("ready", "w").close()
client = listener.accept()[0]
for line in filter(str.strip, client.makefile()):
    request = json.loads(line)
    answer = json.dumps({"jsonrpc": "2.0", "id": request["id"], "result": {"backend": "emu"}}).encode() + b"\n"
    is_slow = request["method"] == "drive.reset"
    if is_slow and sys.argv[1] == "deaf":
        time.sleep(600)
    threading.Timer(3 * is_slow, client.sendall, [answer]).start()
time.sleep(600)
' "$1" 3>&- &
    DAEMON_PID=$!
    eventually test -e ready
}

@test "connecting_to_a_suspended_daemon_fails_and_it_works_once_resumed" {
    start_daemon --emu --drive 8=none
    kill -STOP "$DAEMON_PID"
    cbmbridge status 2>messages &
    gave_up $!
    kill -CONT "$DAEMON_PID"
    CBMBRIDGE_PATIENCE='' expect 0 status
}

@test "a_daemon_that_is_suspended_in_a_job_is_given_up" {
    start_daemon --emu --modem loopback
    start_terminal
    kill -STOP "$DAEMON_PID"
    gave_up "$CLIENT_PID"
    stderr_has 'carried out in part'
}

@test "a_private_daemon_that_is_suspended_is_given_up_and_ended" {
    start_terminal --emu --modem loopback
    local daemon
    daemon=$(cat "/proc/$CLIENT_PID/task/$CLIENT_PID/children")
    kill -STOP "${daemon% }"
    gave_up "$CLIENT_PID"
    [[ ! -e /proc/${daemon% } ]]
}

@test "a_silent_job_and_a_client_that_waits_behind_it_are_not_cut_off" {
    start_daemon --emu --modem loopback
    start_terminal
    expect 3 serial <<<''
    stderr_has 'in use by another client'
    exec 5>&-
    wait "$CLIENT_PID"
}

@test "a_busy_daemon_that_knows_no_ping_is_waited_for" {
    start_old_daemon reads
    expect 0 reset
}

@test "a_daemon_that_knows_no_ping_is_given_up_when_it_stops_reading" {
    start_old_daemon deaf
    cbmbridge reset 2>messages &
    gave_up $!
}
