#!/usr/bin/env bats
# Files that release 0.1.0 wrote from inputs.sh, or that its users could write, open whole. Nothing of ours reads
# its other manifests and reports: commands.txt holds today's to their fields.
load ../../../support/cli

lay_files() {
    "$BATS_TEST_DIRNAME/../inputs.sh"
    cp "$BATS_TEST_DIRNAME"/stored/* .
    gunzip ./*.gz
}

hex() {
    od -An -v -tx1 "$@" | tr -d ' \n'
}

@test "edges_give_the_program_and_every_pulse" {
    lay_files
    expect 0 --json tape extract captured.edges -o out
    json_is '[.files[].verdict]' '["good"]'
    cmp out/hello.prg hello.prg
    expect 0 tape convert captured.edges again.tap
    [[ $(tail -c +21 again.tap | sha256sum) == 4b360865c3133113* ]]
}

@test "an_interrupted_read_into_a_d64_goes_on" {
    lay_files
    expect 0 --sim --drive 8=disk.d64 --json disk read --tracks 1-3 --resume out.d64
    json_is .resumed_tracks 2
    cmp -n $((3 * 21 * 256)) out.d64 disk.d64
}

@test "an_interrupted_read_into_a_g64_goes_on" {
    lay_files
    jq -r 'select(.track == 1).data' out.g64.part >track.hex
    expect 0 --sim --drive 8=disk.d64 --json disk read --tracks 1-2 --resume out.g64
    json_is .resumed_tracks 1
    hex out.g64 | grep -qFf track.hex
}

@test "a_disk_manifest_is_known_as_ours_and_replaced_with_its_image" {
    lay_files
    expect 0 --emu --drive 8=disk.d64 disk read --tracks 1 --force copy.d64
    [[ $(jq -c '[.tracks[].track]' copy.d64.json) == '[1]' ]]
}

@test "a_trace_gives_its_edges_and_transactions" {
    lay_files
    expect 0 --json trace decode status.vcd
    json_is '.traces[0] | [.backend, .edges, .end_seconds, (.lines | length)]' '["emu",1082,0.07068677,17]'
    json_is '[.transactions[] | .kind, .text]' '["READ","73,CBM DOS V2.6 1541,00,00\\r","CLOSE",""]'
}

@test "loader_rows_read_their_tape" {
    lay_files
    python3 - >mine.tap <<'END'
import functools, operator, sys
data = open("hello.prg", "rb").read()[2:]
block = b"\x10" * 300 + b"\xc3\x77\x07HI\xff\x00\xc0" + len(data).to_bytes(2, "big") + data
block += bytes([functools.reduce(operator.xor, data), 0])
pulses = bytes(88 if byte << bit & 0x80 else 44 for byte in block for bit in range(8))
sys.stdout.buffer.write(b"C64-TAPE-RAW\1\0\0\0" + len(pulses).to_bytes(4, "little") + pulses)
END
    expect 0 --json tape extract mine.tap --loaders loaders.json -o out
    json_is '[.files[] | .loader, .name]' '["mine","hi"]'
    cmp out/*.prg hello.prg
}

@test "a_kernal_script_runs_to_its_end" {
    lay_files
    expect 0 --emu --drive 8=disk.d64 --cassette blank.tap --modem echo run --quiet every_statement.kernal </dev/null
    output_has 'done'
    expect 0 --emu --drive 8=disk.d64 get changed changed.prg
    [[ $(hex changed.prg) == 00c0a9424cd2ff ]]
}

@test "a_modem_script_runs_to_its_end" {
    lay_files
    printf 'AT\r?' >typed.txt
    expect 1 --emu --modem every_step.modem --json serial --format 8E1 <typed.txt
    json_is '[.data, .parity_errors, .framing_errors, .breaks, .lines.ri]' '["4f4b0d0a21217879",1,1,1,true]'
}
