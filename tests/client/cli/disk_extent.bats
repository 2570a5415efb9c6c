load ../../support/cli

BAM=$((357 * 256))
SIZE_35=174848
SIZE_40=196608

# poke FILE OFFSET BYTES, which printf expands.
poke() {
    printf '%b' "$3" | dd of="$1" bs=1 seek="$2" conv=notrunc status=none
}

blank_disk() {
    cc1541 -q -n blank -i 'b1 2a' "$1" >/dev/null
}

# disk_of TRACKS FILE: with noise beyond track 35, of which the BAM says nothing.
disk_of() {
    blank_disk "$2"
    seeded_bytes $((($1 - 35) * 17 * 256)) 3 >>"$2"
}

# The directory gets a file that starts on track 36.
add_high_file() {
    poke "$1" $((BAM + 256 + 2)) '\x82\x24\x00HIGH'
}

# keep_tracks IMAGE OUT: OUT.part, as version 1 has it, with tracks 1 to 35 of a D64.
keep_tracks() {
    python3 - "$1" >"$2.part" <<'END'
import json, sys
image = open(sys.argv[1], "rb")
print('{"format":"cbmbridge-disk-progress","version":1,"image_format":"d64","verified":false}')
for track in range(1, 36):
    count = 21 if track < 18 else 19 if track < 25 else 18 if track < 31 else 17
    zeros = [0] * count
    print(json.dumps(dict(track=track, data=image.read(256 * count).hex(), errors=zeros, retries=zeros, voted=[])))
END
}

@test "forty_tracks_are_found_behind_a_track_36_without_sync" {
    disk_of 40 source.d64
    { head -c 683 /dev/zero | tr '\0' '\1'; head -c 17 /dev/zero | tr '\0' '\3'; head -c 68 /dev/zero | tr '\0' '\1'; } >>source.d64
    expect 1 --sim --drive 8=source.d64 --bench drive-jams --json disk read --retries 0 out.d64
    json_is '[.last_track, .complete, ([.bad_sectors[].track] | unique), .left_behind]' '[40,false,[36],[]]'
    cmp -i $((SIZE_35 + 17 * 256)) -n $((68 * 256)) out.d64 source.d64
    cmp -i $SIZE_40 out.d64 source.d64
}

@test "an_earlier_format_is_left_out_and_a_progress_file_of_version_1_resumes" {
    disk_of 40 source.d64
    { head -c 683 /dev/zero | tr '\0' '\1'; head -c 85 /dev/zero | tr '\0' '\13'; } >>source.d64
    keep_tracks source.d64 out.d64
    expect 0 --sim --drive 8=source.d64 --json disk read --resume out.d64
    json_is '[.resumed_tracks, .last_track, .other_id_tracks, .complete]' '[35,35,[36,37,38,39,40],false]'
    stderr_has "earlier format"
    cmp out.d64 <(head -c $SIZE_35 source.d64)
}

@test "real_disks_of_40_and_42_tracks_come_back_with_no_options" {
    need_external scan40.d64 scan42.g64 dos1541.rom
    expect 0 --sim --drive 8=scan40.d64 --drive-rom dos1541.rom --strict disk read out.d64
    cmp out.d64 scan40.d64
    [[ ${CBMBRIDGE_FULL:-} ]] || return 0
    expect 0 --sim --drive 8=scan42.g64 --json disk read out.g64
    json_is '[.last_track, (.tracks | length)]' '[42,42]'
    stderr_has jam
}

@test "tracks_that_a_file_or_the_bam_shows_are_named_when_left_out" {
    disk_of 40 file.d64
    cp file.d64 bam.d64
    expect 0 --emu --drive 8=file.d64 --json disk read --tracks 18 plain.d64
    json_is '[.left_behind, .complete]' '[[],false]'
    add_high_file file.d64
    poke bam.d64 $((BAM + 0xac)) '\x11\xff\xff\x01'
    for disk in file bam; do
        expect 0 --emu --drive 8=$disk.d64 --json disk read --tracks 18 "out-$disk.d64"
        json_is .left_behind '["tracks"]'
        stderr_has "--tracks 1-40"
    done
}

@test "the_standard_protocol_says_that_it_left_a_file_behind" {
    disk_of 40 source.d64
    add_high_file source.d64
    expect 1 --emu --drive 8=source.d64 --json disk read out.d64
    json_is '[.left_behind, .complete]' '[["tracks"],false]'
    stderr_has "cannot reach"
}

@test "the_standard_protocol_does_not_vouch_for_tracks_that_it_cannot_reach" {
    disk_of 40 source.d64
    expect 0 --emu --drive 8=source.d64 --json disk read out.d64
    json_is '[.left_behind, .complete]' '[[],false]'
    stderr_has "cannot look beyond track 35"
}

@test "a_second_side_is_said_to_be_missing" {
    blank_disk source.d64
    poke source.d64 $((BAM + 3)) '\x80'
    expect 1 --sim --drive 8=source.d64 --json disk read --tracks 18 out.d64
    json_is '[.left_behind, .complete]' '[["second_side"],false]'
    stderr_has "second side"
}

@test "the_headers_id_is_kept_in_the_manifest_by_either_protocol" {
    cc1541 -q -n blank -i 'b1 2a' -g source.g64 source.d64 >/dev/null
    # cc1541 gives the headers the ID "2a", whatever the BAM shows.
    for backend in --sim --emu; do
        expect 1 "$backend" --drive 8=source.g64 --strict --force disk read --tracks 18 out.d64
        stderr_has 'the ID "2a", and the BAM "b1"'
        output=$(<out.d64.json)
        json_is '[.id, .left_behind]' '["2a",["header_id"]]'
    done
}

@test "names_of_other_formats_are_refused" {
    for name in x.nbz x.SCP x.d82 x.x64 x.tap x.t64 x.7z x.d64.xz x.lnx x.p00; do
        expect 2 --sim disk read "$name"
        stderr_has "not a .${name##*.}"
    done
    expect 3 --sim disk read --format d64 x.nbz
    expect 3 --sim disk read games.vol2
}

@test "going_past_track_40_is_warned_of" {
    disk_of 42 source.d64
    expect 0 --sim --drive 8=source.d64 disk read --tracks 41 out.d64
    stderr_has jam
}

@test "resume_refuses_a_disk_that_differs_in_one_kept_byte" {
    blank_disk source.d64
    cp source.d64 other.d64
    poke other.d64 $((30 * 256 + 9)) x
    keep_tracks source.d64 out.d64
    sed -i '/"track": 3,/d' out.d64.part
    cp out.d64.part before
    for backend in --sim --emu; do
        expect 2 "$backend" --drive 8=other.d64 disk read --tracks 1-3 --resume out.d64
        stderr_has "track 2 differs"
        cmp out.d64.part before
    done
}
