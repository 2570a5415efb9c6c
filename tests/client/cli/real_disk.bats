#!/usr/bin/env bats
# The main job on a real disk image, through the daemon, the link and the RTL.
load ../../support/cli

# main_job [OPTION...]
main_job() {
    need_external lorenz-disk1.d64
    mkdir theirs after
    (cd theirs && cbmconvert -v0 -N -d ../lorenz-disk1.d64)
    cp lorenz-disk1.d64 source.d64
    start_daemon --sim --drive 8=lorenz-disk1.d64 "$@"

    expect 0 dir --json
    json_is '[(.files | length), .blocks_free]' '[144,73]'
    local name
    for name in ldab ldaz; do
        expect 0 get "$name"
        cmp "$name.prg" "theirs/$name.prg"
    done

    expect 0 disk read image.d64 --mode standard --tracks 2-2
    cmp -i $((21 * 256)) -n $((21 * 256)) image.d64 source.d64
    cmp lorenz-disk1.d64 source.d64

    # Its directory is full.
    seeded_bytes 700 1 >new.prg
    expect 0 cmd s:ldab
    expect 0 put new.prg new
    (cd after && cbmconvert -v0 -N -d ../lorenz-disk1.d64)
    rm theirs/ldab.prg
    cp new.prg theirs
    diff -r theirs after
}

@test "on_the_built_in_dos" {
    main_job
}

@test "on_the_1541_rom" {
    need_external dos1541.rom
    main_job --drive-rom dos1541.rom
}

@test "on_the_1541_ii_rom" {
    need_external dos1541ii.rom
    main_job --drive-rom dos1541ii.rom
}
