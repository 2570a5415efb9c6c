#!/usr/bin/env bats
# detect, status, cmd and reset, and what every command has in common.
load ../../support/cli

@test "detect_names_each_drive_also_after_its_status_was_read" {
    start_daemon --sim --drive 8=none --drive 10=none
    expect 0 status
    [[ $output == '73,cbm dos v2.6 1541,00,00' ]]
    expect 0 detect --json
    json_is '[.backend, (.devices[] | .device, .name)]' '["sim",8,"cbm dos v2.6 1541",10,"cbm dos v2.6 1541"]'
}

@test "an_absent_drive_is_named" {
    local backend command
    for backend in --sim --emu; do
        expect 3 $backend detect
        stderr_has 'no device'
        for command in status dir; do
            expect 3 $backend $command
            stderr_has 'device 8 is not present'
            expect 3 $backend --drive 8=none --device 9 $command
            stderr_has 'device 9 is not present'
        done
    done
}

@test "cmd_shows_messages_data_and_errors" {
    start_daemon --emu --drive 8=none
    expect 0 cmd 'm-w%00%05%02%12%0d'
    expect 0 cmd 'm-r%00%05%02'
    [[ $output == 120d* ]]
    expect 3 cmd x --json
    json_is '[.code, .error.code]' '[31,5]'
    expect 0 status
    [[ $output == '00, ok,00,00' ]]
    expect 0 cmd uj
    output_has 73,
    expect 0 reset
    expect 0 status
    output_has 73,
}

@test "no_daemon_and_no_adapter_are_errors_and_never_a_simulation" {
    expect 3 status --json
    stderr_has 'no daemon is listening'
    json_is '[.backend, .error.code]' '["none",3]'
    expect 3 --tty ./absent status
    stderr_has absent
}

@test "wrong_usage_is_status_2" {
    expect 2
    expect 2 frobnicate
    expect 2 disk
    stderr_has 'read'
    expect 2 dir --colour
    expect 2 cmd
    expect 2 --device 31 status
    expect 2 --sim --emu status
    expect 2 --emu --drive 8= status
    stderr_has '8=none'
    expect 2 --drive 8=none status
    expect 2 --tty x --drive 8=none status
    expect 2 --emu --bench nonsense=1 status
    expect 2 --emu --machine vic20 status
    expect 2 --emu $'\e[2J'
    [[ $stderr != *$'\e'* ]]
}

@test "every_command_has_help_with_examples" {
    expect 0 --help
    local name names
    mapfile -t names < <(find "$SOURCE_DIR/client/cli/commands" -name '*.c' -printf '%f\n' | sed 's/\.c$//; s/_/ /')
    ((${#names[@]} > 10))
    for name in "${names[@]}"; do
        expect 0 --help
        output_has "  $name "
        # shellcheck disable=SC2086
        expect 0 $name --help
        [[ ${output#*Examples:} == *"cbmbridge "*"$name"* ]] || fail "no example for $name"
    done
}

@test "a_terminal_gets_a_progress_bar_and_a_pipe_does_not" {
    seeded_bytes 3000 1 >a
    cc1541 -q disk.d64
    TERM=xterm script -qec 'cbmbridge --emu --drive 8=disk.d64 put a' screen </dev/null >/dev/null
    grep -q '####] 100%' screen
    expect 0 --emu --drive 8=disk.d64 put a b
    [[ $stderr == '' ]]
}

@test "a_byte_that_petscii_lacks_never_reaches_the_drive" {
    local command
    for command in cmd dir get; do
        expect 2 --emu --drive 8=none $command $'s:a\xff' --json
        stderr_has 'does not exist in PETSCII'
        json_is .error.code 1
    done
}

@test "code_that_needs_the_absent_rom_names_the_option" {
    local backend
    for backend in --sim --emu; do
        expect 3 $backend --drive 8=none cmd 'm-e%00%c1'
        stderr_has "Give a 1541's ROM with --drive-rom"
        [[ $stderr != *'no disk'* ]]
    done
}

@test "a_drive_that_is_switched_off_is_named_at_once" {
    local backend
    for backend in --sim --emu; do
        expect 3 $backend --drive 8=none --drive 9=none --bench drive-off=9 dir --json
        stderr_has 'switched off'
        json_is '[.error.code, .bus_seconds < 1]' '[4,true]'
    done
}
