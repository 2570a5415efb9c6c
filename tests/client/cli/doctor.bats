# Each of doctor's diagnoses, for a fault that is planted on the bench. tests/daemon/transport has those of the USB layer.
load ../../support/cli

# diagnoses FAULT OPTION...: the last check found this fault, and none before it failed.
diagnoses() {
    local fault=$1
    shift
    expect 3 --json --sim doctor "$@"
    json_is '[.checks[] | select(.result == "failed") | .fault]' "[\"$fault\"]"
    json_is '.checks[-1].fault' "$fault"
}

warns() {
    local fault=$1
    shift
    expect 0 --json --sim doctor "$@"
    json_is "any(.checks[]; .result == \"warning\" and .fault == \"$fault\")" true
}

make_tape() {
    printf '\1\10game' >game.prg
    cbmbridge tape convert game.prg game.tap
}

@test "a_sound_bench_passes_every_layer" {
    make_tape
    expect 0 --json --sim --drive 8=none --cassette game.tap doctor --deck
    json_is '[.checks[] | select(.result == "ok") | .layer]' \
        '["bitstream","link","bus at rest","bus drivers","rise times","devices","cassette"]'
    expect 0 --emu --drive 9=none doctor
    output_has '9: cbm dos v2.6 1541'
}

@test "commodores_dos_is_not_upset_by_the_tests" {
    need_external dos1541.rom
    expect 0 --sim --drive 8=none --drive-rom dos1541.rom doctor --reset
    output_has '8: cbm dos v2.6 1541'
}

@test "drives_are_reset_only_on_request" {
    local pulled='any(.measurements["doctor.lines"].trials[]; .name == "RESET")'
    expect 0 --json --sim --drive 8=none doctor
    json_is "$pulled" false
    expect 0 --json --sim --drive 8=none doctor --reset
    json_is "$pulled" true
    warns no_device
    json_is "$pulled" true
}

@test "a_missing_and_a_foreign_bitstream" {
    local kind
    for kind in missing foreign; do
        diagnoses no_handshake --bench bitstream=$kind
        stderr_has $kind
        stderr_has 'cbmbridge flash'
    done
}

@test "errors_on_the_link" {
    warns link_errors --bench link-errors=0.00005
    diagnoses link_errors --bench link-errors=0.002
    diagnoses no_answer --bench unplug-at-ms=20 --bench unplug-ms=9000
}

@test "each_stuck_line" {
    local line
    for line in ATN CLK DATA RESET SRQ; do
        diagnoses stuck_line --bench fault-stuck=$line
        stderr_has "$line is low"
    done
}

@test "a_drive_that_is_switched_off" {
    diagnoses unpowered_device --bench fault-stuck=atn,clk,data,reset
    stderr_has 'Switch on'
}

@test "each_open_line_and_all_of_them" {
    local line
    for line in ATN CLK DATA RESET SRQ; do
        diagnoses open_line --bench fault-open=$line
        stderr_has ": $line did not go low"
    done
    diagnoses no_bus_circuit --bench fault-open=iec
    expect 0 --sim --bench fault-open=iec doctor --no-bus
}

@test "joined_lines_even_where_a_drive_would_answer_so" {
    diagnoses joined_lines --bench fault-short=clk,srq
    stderr_has 'CLK and SRQ'
    diagnoses joined_lines --bench fault-short=atn,data
    stderr_has 'ATN and DATA'
}

@test "rise_times_are_measured_and_judged" {
    expect 0 --json --sim --bench rise-ns=1500 doctor
    json_is 'all(.measurements["doctor.lines"].trials[]; 1500 - .rise_ns | fabs <= 84)' true
    diagnoses slow_rise --bench rise-ns=2500
}

@test "the_cassettes_faults" {
    make_tape
    warns key_down --bench fault-stuck=tape_sense
    diagnoses sense_stuck --deck --bench fault-stuck=tape_sense
    diagnoses sense_open --deck
    diagnoses no_signal --deck --cassette blank.tap
    diagnoses no_signal --deck --cassette game.tap --bench fault-open=tape_motor_n
}

@test "it_uses_the_running_daemon_and_leaves_the_bus_working" {
    start_daemon --sim --drive 8=none
    expect 0 --json doctor
    json_is .backend sim
    expect 0 status
}
