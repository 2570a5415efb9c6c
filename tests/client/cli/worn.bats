load ../../support/cli

# Flips the same bit in two bytes of the first kept sector, which leaves its checksum as it was.
misread_first_sector() {
    jq -c 'if .track == 1 then .data |= "0101" + .[4:] else . end' "$1" >changed && mv changed "$1"
}

keep_track_1() {
    cc1541 -q -n worn -i 'w1 2a' source.d64 >/dev/null
    echo '{"format":"cbmbridge-disk-progress","version":1,"image_format":"d64"}' >out.d64.part
    jq -nc '{track: 1, data: ("00" * 5376), errors: [range(21) | 0], retries: [range(21) | 0]}' >>out.d64.part
}

@test "resume_puts_right_a_kept_sector_once_the_disk_misreads" {
    keep_track_1
    misread_first_sector out.d64.part
    expect 0 --emu --drive 8=source.d64 --bench drive-dropouts=300 --json disk read --tracks 1 --resume out.d64
    json_is '[.resumed_tracks, .misread]' '[1,true]'
    cmp -n 5376 out.d64 source.d64
}

@test "resume_marks_a_kept_sector_that_cannot_be_confirmed" {
    keep_track_1
    { printf '\5' && head -c 682 /dev/zero | tr '\0' '\1'; } >>source.d64
    expect 1 --emu --drive 8=source.d64 --json disk read --tracks 1 --resume out.d64
    json_is '[.bad_sectors[] | [.sector, .error]]' '[[0,25]]'
}

@test "an_error_that_was_written_is_no_misreading" {
    cc1541 -q -n worn -i 'w1 2a' source.d64 >/dev/null
    { printf '\5' && head -c 682 /dev/zero | tr '\0' '\1'; } >>source.d64
    for backend in --emu --sim; do
        expect 1 "$backend" --drive 8=source.d64 --force --json disk read --tracks 1 out.d64
        json_is '[.misread, .bad_sectors[].error]' '[false,23]'
    done
}

@test "get_reads_twice_under_verify" {
    seeded_bytes 2000 1 >game.prg
    cc1541 -q -f game -w game.prg source.d64 >/dev/null
    expect 0 --emu --drive 8=source.d64 --json get game once.prg
    once=$(jq .bus_seconds <<<"$output")
    expect 0 --emu --drive 8=source.d64 --json get --verify game twice.prg
    json_is ".bus_seconds > 1.3 * $once" true
    cmp game.prg twice.prg
}
