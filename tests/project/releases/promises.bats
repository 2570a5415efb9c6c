#!/usr/bin/env bats
# A program that was written against a release keeps working. README.md says how a release is recorded.
load ../../support/cli

check() {
    "$BATS_TEST_DIRNAME/interface.py" check "$BUILD_DIR" "$@"
}

@test "the_headers_keep_their_declarations_layouts_and_values" {
    check "$BATS_TEST_DIRNAME"/*/headers.txt
}

@test "the_libraries_keep_their_names_and_symbols" {
    check "$BATS_TEST_DIRNAME"/*/symbols.txt
}

@test "the_programs_keep_their_options_and_bench_keys" {
    check "$BATS_TEST_DIRNAME"/*/options.txt
}

@test "the_commands_keep_their_exit_statuses_and_json" {
    check "$BATS_TEST_DIRNAME"/*/commands.txt
}

@test "the_methods_keep_their_results_errors_and_notifications" {
    check "$BATS_TEST_DIRNAME"/*/methods.txt
}

# Release 0.1.0 had no limit on the JSON values in a message. `tracks` was its only list, and a batch had 1,000
# requests at most. These name no drive that can exist, so that each is answered at once.
@test "the_longest_batch_of_the_longest_requests_is_answered" {
    start_daemon --emu
    jq -nc '[range(1000) | {jsonrpc: "2.0", id: ., method: "disk.read", params: {device: 3, mode: "auto",
        tracks: [range(1; 43)], verify: true, retries: 1, raw: true, half_tracks: true}}]' >batch.json
    run -0 socat -t 60 - "UNIX:$CBMBRIDGE_SOCKET" <batch.json
    json_is '[.[].id] == [range(1000)]' true
}

@test "a_broken_promise_is_found" {
    printf '%s\n' 'cbmbridge get' '    --first= --gone' >options.txt
    printf '%s\n' 'cbmbridge --json --emu --drive 8=disk.d64 status' '    status=1' '    . code:string' >commands.txt
    printf '%s\n' 'cbmbridged --emu' 'bus.time' '    progress' '    . gone:null' >methods.txt
    run -1 check options.txt commands.txt methods.txt
    [[ $(grep -c 'no longer has' <<<"$output") == 6 ]]

    local fact
    for fact in 'VALUE(CBMBRIDGE_REPLACE, 2);' 'void cbmbridge_gone(void);' 'void cbmbridge_close(int);' \
        'struct old_cbmbridge_status { int track, code; }; SAME_MEMBER(cbmbridge_status, code);'; do
        printf 'cbmbridge/drive.h\n    %s\n' "$fact" >headers.txt
        run -1 check headers.txt
        output_has 'does not agree'
    done
}
