# The deck as a user meets it: through USB, with nobody but the user to press its keys.
load ../../support/cli
load rig

# at_prompt TEXT VERB: works a key once the message has come.
at_prompt() {
    eventually has_come "$1"
    tell_rig "$2"
}

has_come() {
    grep -qs "$1" messages
}

# The motor runs, or has run to the end of the tape already.
has_wound() {
    (($(tell_rig report | jq .pulls) & 256)) || has_come 'Press PLAY'
}

@test "the_user_is_led_through_recording_rewinding_and_verifying" {
    { printf 'C64-TAPE-RAW\1\0\0\0\364\1\0\0' && seeded_bytes 500 1 | tr '\0-\177' 0 | tr '\200-\377' B; } >short.tap
    start_rig --cassette new.tap
    cbmbridge --ftdi --force tape write short.tap --lead-in 0.4 >out 2>messages 3>&- &
    local writer=$!
    at_prompt 'Press RECORD and PLAY' press-record
    at_prompt 'Press STOP' press-stop

    # The bench's deck has no key for winding, and to the adapter all keys are alike.
    at_prompt 'Press REWIND' press-play
    eventually has_wound
    tell_rig rewind
    at_prompt 'Press PLAY' press-play
    wait "$writer"
    grep -q Verified out
    rig_is .pulls 0
}
