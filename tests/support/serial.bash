# For cases about RS-232. Load it after support/cli.
# shellcheck shell=bash

# Each of the 256 byte values once.
all_bytes() {
    LC_ALL=C awk 'BEGIN { for (i = 0; i < 256; i++) printf "%c", i }'
}

# write_peer STEP...: makes peer.txt, a script for --modem.
write_peer() {
    printf '%s\n' 'modem-script 1' "$@" >peer.txt
}

# end_with_case PID: has a process of the background ended when the case is over.
end_with_case() {
    echo "$1" >>"$BATS_TEST_TMPDIR/background"
}

# Only those that are still this shell's jobs, since a number may have gone to another process.
end_background() {
    [[ -f $BATS_TEST_TMPDIR/background ]] || return 0
    jobs -pr >"$BATS_TEST_TMPDIR/running"
    grep -Fxf "$BATS_TEST_TMPDIR/background" "$BATS_TEST_TMPDIR/running" | xargs -r kill 2>/dev/null || true
}

teardown() {
    end_background
    stop_daemon
}

# make_noise_tape: noise.tap, which plays 4096 seeded pulses in 1.6 s.
make_noise_tape() {
    {
        printf 'C64-TAPE-RAW\1\0\0\0\0\20\0\0'
        seeded_bytes 4096 1 | LC_ALL=C tr '\0-\377' "$(printf '\\40-\\77%.0s' {1..8})"
    } >noise.tap
}

# check_noise_was_captured FILE: every pulse is there, to the cycle. The first may have no edge to begin it.
check_noise_was_captured() {
    cmp <(tail -c 4095 "$1") <(tail -c 4095 noise.tap)
}
