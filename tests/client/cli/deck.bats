# tape capture, write, align and wind.
load ../../support/cli

# record NAME SIZE: NAME.prg, and NAME.tap, which holds it after a leader that is cut to a second.
record() {
    { printf '\1\10' && seeded_bytes "$2" 1; } >"$1.prg"
    cbmbridge tape convert "$1.prg" whole.tap --force 2>/dev/null
    { head -c 20 whole.tap && tail -c +24500 whole.tap; } >"$1.tap"
}

# game.tap plays for 9 s, and long.tap for about twenty minutes.
make_tape() {
    record game 100
}

make_long_tape() {
    record long 60000
}

check_holds_the_game() {
    expect 0 tape extract "$1" -o "$1.files"
    cmp "$1.files"/*.prg game.prg
}

has_a_header_on_disk() {
    (($(stat -c %s out.tap 2>/dev/null || echo 0) > 20000))
}

# Starts a capture of the long tape through a daemon, and waits until its header is on disk.
start_long_capture() {
    make_long_tape
    start_daemon --emu --cassette long.tap
    env --default-signal=INT cbmbridge tape capture out.tap >out 2>messages 3>&- &
    CAPTURE_PID=$!
    eventually has_a_header_on_disk
}

check_the_capture_is_readable() {
    local file
    for file in out.tap out.edges; do
        expect 1 --json tape list "$file"
        json_is '.files[0].name' long
    done
    [[ $(jq -r .ending out.json) == "$1" ]]
}

check_hashes() {
    jq -r '.tap, .edges | "\(.sha256)  \(.file)"' out.json | sha256sum --check --quiet
}

sound_payloads() {
    cbmbridge --json tape list "$1" | jq -c '[.files[] | select(.verdict != "damaged") | .crc32]'
}

@test "a_capture_lists_its_files_and_leaves_the_cassette_alone" {
    make_tape
    touch -d 2001-01-01 game.tap
    expect 0 --emu --cassette game.tap tape capture out.tap
    output_has game
    output_has good
    [[ $(date -r game.tap +%Y) == 2001 ]]
    check_holds_the_game out.tap
    check_holds_the_game out.edges
    check_hashes
}

@test "a_worn_and_inverted_tape_is_captured_through_the_fpga" {
    make_tape
    expect 0 --json --sim --cassette game.tap --bench cassette-speed=-7 --bench cassette-wow=2 \
        --bench cassette-jitter=5 --bench cassette-polarity=inverted \
        --bench host-stall-ms=250 --bench host-stall-at-ms=2000 tape capture out.tap
    json_is '[.backend, .ending, .inverted, .losses, .files[].verdict]' '["sim","stop",true,[],"good"]'
    check_holds_the_game out.tap
}

@test "a_long_stall_is_reported_and_the_exit_status_is_1" {
    make_tape
    expect 1 --json --sim --cassette game.tap --bench host-stall-ms=1500 tape capture out.tap
    json_is '.losses | length' 1
    stderr_has 'edges were lost'
}

@test "the_corpus_gives_the_same_payloads_through_a_capture" {
    local name names=(openroms-plus4-pal.tap nibbler-c64file.wav) backend=--emu
    if [[ ${CBMBRIDGE_FULL:-} && ${CBMBRIDGE_CORPUS:-} ]]; then
        mapfile -t names < <(cd "$CBMBRIDGE_CORPUS/tape" && printf '%s\n' *.tap *.wav)
        backend=--sim
    fi
    for name in "${names[@]}"; do
        need_corpus "tape/$name"
        run --separate-stderr cbmbridge "$backend" --cassette "$name" --force tape capture out.tap
        ((status <= 1))
        [[ $(sound_payloads "$name") != '[]' ]] || fail "$name has no sound payload"
        diff <(sound_payloads "$name") <(sound_payloads out.tap)
    done
}

@test "a_c16_tape_gets_its_own_header" {
    need_corpus tape/openroms-plus4-pal.tap
    expect 0 --emu --cassette openroms-plus4-pal.tap tape capture out.tap
    [[ $(head -c 14 out.tap | tr '\2' 2) == C16-TAPE-RAW22 ]]
}

@test "it_ends_after_some_files_or_a_silence_and_runs_repeat" {
    make_tape
    { cat game.tap && printf '\0\377\377\377' && tail -c +21 game.tap; } >two.tap
    expect 0 --json --emu --cassette two.tap tape capture one.tap --files 1
    json_is '[.ending, (.files | length), .complete]' '["files",1,false]'
    expect 0 --emu --cassette two.tap tape capture again.tap --files 1
    cmp one.edges again.edges
    expect 0 --json --emu --cassette two.tap tape capture quiet.tap --silence 5
    json_is '[.ending, (.files | length), .complete]' '["silence",1,true]'
    expect 0 --json --emu --cassette two.tap tape capture all.tap
    json_is '[.ending, (.files | length)]' '["stop",2]'
}

@test "an_empty_capture_is_an_error_and_replaces_nothing" {
    echo precious >out.tap
    expect 3 --emu --cassette blank.tap --force tape capture out.tap
    stderr_has 'no signal'
    expect 3 --emu --force tape capture out.tap
    stderr_has '--cassette'
    [[ $(cat out.tap) == precious && ! -e out.edges && ! -e out.json && ! -e blank.tap ]]
}

@test "no_file_is_overwritten_by_mistake" {
    make_tape
    echo notes >out.json
    expect 2 --emu --cassette game.tap tape capture out.tap
    stderr_has out.json
    expect 2 --emu --cassette game.tap --force tape capture game.tap
    stderr_has 'is the input'
    expect 2 --emu --cassette game.tap tape capture out.wav
    expect 2 --emu --cassette game.tap tape capture other.tap.gz
    expect 2 --emu --cassette game.tap tape capture nowhere/out.tap
    check_holds_the_game game.tap
}

@test "ctrl_c_ends_a_capture_in_good_order" {
    start_long_capture
    kill -INT "$CAPTURE_PID"
    wait "$CAPTURE_PID" || (($? == 1))
    check_the_capture_is_readable interrupted
}

@test "kill_9_leaves_valid_files_and_a_free_deck" {
    start_long_capture
    kill -9 "$CAPTURE_PID"
    wait "$CAPTURE_PID" || true
    check_the_capture_is_readable unfinished
    expect 0 tape align --seconds 1
}

@test "a_dead_daemon_leaves_a_complete_capture" {
    start_long_capture
    kill -9 "$DAEMON_PID"
    wait "$CAPTURE_PID" || (($? == 3))
    check_the_capture_is_readable failure
    check_hashes
}

@test "an_unplugged_adapter_leaves_all_that_came_before" {
    make_long_tape
    expect 3 --json --sim --cassette long.tap --bench unplug-at-ms=7500 --bench unplug-ms=5000 tape capture out.tap
    stderr_has unplugged
    json_is '.seconds > 7.3' true
    check_the_capture_is_readable failure
}

@test "a_full_disk_loses_nothing" {
    make_tape
    mkdir elsewhere
    ln -s /dev/full out.edges
    TMPDIR=$PWD/elsewhere expect 2 --emu --cassette game.tap --force tape capture out.tap
    stderr_has 'goes on in memory'
    stderr_has 'Nothing is lost'
    check_holds_the_game elsewhere/*.edges
}

@test "a_tape_is_written_through_the_fpga_and_verified" {
    make_tape
    expect 0 --json --sim --cassette new.tap tape write game.tap
    json_is '[.verified, .underruns, .files[].name]' '[true,0,"game"]'
    check_holds_the_game new.tap
}

@test "a_tape_that_is_not_blank_is_recorded_over_only_by_force" {
    make_tape
    printf '\1\10other' >other.prg
    cbmbridge tape convert other.prg old.tap
    cp old.tap before.tap
    expect 2 --emu --cassette old.tap tape write game.tap </dev/null
    stderr_has --force
    chmod a-w old.tap
    expect 2 --emu --cassette old.tap --force tape write --no-verify game.prg
    stderr_has read-only
    cmp old.tap before.tap
    chmod u+w old.tap
    expect 0 --emu --cassette old.tap --force tape write game.prg
    check_holds_the_game old.tap
    expect 2 --emu --cassette game.tap --force tape write game.tap
}

@test "a_write_is_complete_only_if_its_source_is_sound_and_it_was_verified" {
    make_tape
    expect 0 --json --strict --emu --cassette sound.tap tape write game.prg
    json_is .complete true
    expect 0 --json --emu --cassette unchecked.tap tape write game.prg --no-verify
    json_is .complete false

    # Its header promises more than it has.
    expect 0 --json --emu --cassette truncated.tap tape write game.tap
    json_is '[.verified, .complete]' '[true,false]'

    head -c -3500 whole.tap >cut.tap
    cbmbridge tape convert cut.tap damaged.tap || true
    expect 0 --json --emu --cassette copy.tap tape write damaged.tap
    json_is '[.verified, .complete]' '[true,false]'
    stderr_has 'has damaged files'
}

@test "a_write_that_leaves_out_a_damaged_file_is_flawed" {
    make_tape
    { cat whole.tap && tail -c +21 whole.tap; } >two.tap
    cbmbridge tape convert two.tap two.t64
    head -c -10 two.t64 >cut.t64
    expect 1 --json --emu --cassette new.tap tape write cut.t64
    json_is '[.verified, .complete, (.files | length)]' '[true,false,1]'
    stderr_has 'left out'
}

@test "the_verifying_pass_finds_a_bad_tape" {
    make_tape
    expect 1 --json --emu --cassette new.tap --bench cassette-dropouts=600 tape write game.tap
    json_is '[.verified, (.flaws | length > 0)]' '[false,true]'
    expect 0 --json --force --emu --cassette new.tap --bench cassette-dropouts=600 tape write game.tap --no-verify
    json_is .verified false
}

@test "an_underrun_and_a_short_tape_are_reported" {
    make_tape
    expect 1 --json --sim --cassette new.tap --bench host-stall-ms=900 --bench host-stall-at-ms=3000 \
        tape write game.tap --no-verify
    json_is .underruns 1
    expect 3 --emu --cassette short.tap --bench cassette-length=5 tape write game.tap
    stderr_has 'ran out'
}

@test "align_shows_the_speed_and_the_spread" {
    make_tape
    expect 0 --json --emu --cassette game.tap --bench cassette-speed=4 --bench cassette-jitter=3 tape align
    json_is '[.readings[].speed_percent | values | round] | unique' '[4]'
    json_is '.best_spread_percent | round' 1
    expect 0 --emu --cassette game.tap --bench cassette-jitter=14 tape align --seconds 1
    output_has 'spread  5.'
    expect 3 --emu --cassette blank.tap tape align
    run -2 bash -c 'exec > >(:); wait $!; cbmbridge --emu --cassette game.tap  tape align'
    output_has 'Broken pipe'
}

@test "a_terminal_shows_a_histogram" {
    command -v script >/dev/null || skip "script is not installed"
    make_tape
    TERM=xterm script -qec 'cbmbridge --emu --cassette game.tap tape capture out.tap' screen >/dev/null
    grep -q '|256 *|384 *|512' screen
    grep -q 'files 0 .* cycles 3[67]. 5[23]. [67]..' screen
}

@test "bad_cassettes_and_settings_are_refused" {
    echo 'not a tape at all' >junk.tap
    expect 2 --emu --cassette junk.tap tape align
    stderr_has junk.tap
    expect 2 --emu --cassette new.t64 tape align
    expect 2 --emu --cassette new.tap --bench cassette-wow=lots tape align
    stderr_has cassette-wow
}

@test "the_kernal_loads_through_the_fpga" {
    make_tape
    printf 'load "game",1,1\ndeck rewind\nverify "game",1,1\n' >load.kernal
    expect 0 --json --sim --cassette game.tap run load.kernal
    json_is '[.calls[0, 2] | [.carry, .st, .x]]' '[[false,0,101],[false,0,101]]'
}
