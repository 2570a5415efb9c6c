#!/usr/bin/env bats
# OpenCBM's own tools, unmodified, through the plugin, against the RTL and a 1541 that runs Commodore's ROM.
# CBMBRIDGE_OPENCBM names the folder that has them. With CBMBRIDGE_FULL, d64copy does whole disks.
load ../../support/cli

# A daemon with disk.d64 in drive 8, and OpenCBM set up to use it.
bench() {
    [[ -x ${CBMBRIDGE_OPENCBM:-}/cbmctrl ]] || skip "CBMBRIDGE_OPENCBM does not name a folder with cbmctrl"
    need_external dos1541.rom
    mkdir -p etc
    printf '[plugins]\ndefault=cbmbridge\n[cbmbridge]\nlocation=%s\n' \
        "$BUILD_DIR/lib/libopencbm-cbmbridge.so" >etc/opencbm.conf
    export OPENCBM_HOME=$PWD PATH=$CBMBRIDGE_OPENCBM:$PATH LD_LIBRARY_PATH=$CBMBRIDGE_OPENCBM
    if [[ ! -f disk.d64 ]]; then
        seeded_bytes 700 1 >sample.prg
        cc1541 -q -n 'test disk' -i 'td 2a' -f sample -w sample.prg disk.d64 >/dev/null
    fi
    start_daemon --sim --drive 8=disk.d64 --drive-rom dos1541.rom
}

# noise_disk FILE SEED: random sectors, around the map and directory of an empty disk.
noise_disk() {
    cc1541 -q -n noise -i 'td 2a' empty.d64 >/dev/null
    seeded_bytes 174848 "$2" >"$1"
    dd if=empty.d64 of="$1" bs=256 skip=357 seek=357 count=2 conv=notrunc status=none
}

# choose_tracks TRANSFER: 24 and 25, on either side of a change of density; the slow transfer does only one.
choose_tracks() {
    TRACKS=(-s 24 -e 25) FIRST_BYTE=$((471 * 256)) BYTE_COUNT=$((37 * 256))
    [[ $1 != original ]] || TRACKS=(-s 24 -e 24) BYTE_COUNT=$((19 * 256))
    [[ -z ${CBMBRIDGE_FULL:-} ]] || TRACKS=(-s 1 -e 35) FIRST_BYTE=0 BYTE_COUNT=174848
}

# copies_tracks TRANSFER [OPTION]: reads the disk, and then writes another over it.
copies_tracks() {
    choose_tracks "$1"
    noise_disk disk.d64 2
    noise_disk new.d64 3
    bench
    d64copy -q -n "${TRACKS[@]}" -t "$@" 8 read.d64
    cmp -i "$FIRST_BYTE" -n "$BYTE_COUNT" read.d64 disk.d64
    d64copy -q -n "${TRACKS[@]}" -t "$@" new.d64 8
    cmp -i "$FIRST_BYTE" -n "$BYTE_COUNT" new.d64 disk.d64
    [[ $(cbmctrl status 8) == 00,* ]]
}

# copies_files TRANSFER
copies_files() {
    bench
    cbmcopy -q -n -r -t "$1" -o read.prg 8 sample
    cmp read.prg sample.prg
    seeded_bytes 900 4 >new.prg
    cbmcopy -q -n -w -t "$1" -o new 8 new.prg
    cbmbridge get new back.prg
    cmp back.prg new.prg
}

@test "cbmctrl_detects_lists_and_commands" {
    bench
    [[ $(cbmctrl detect) == *'8: 1540 or 1541'* ]]
    cbmctrl reset
    [[ $(cbmctrl status 8) == '73,cbm dos v2.6 1541,00,00'* ]]
    [[ $(cbmctrl dir 8) == *'"test disk'*'"sample"'*'661 blocks free'* ]]
    cbmctrl -p command 8 'r0:other=sample'
    [[ $(cbmctrl dir 8) == *'"other"'* ]]
    run ! cbmctrl talk 9 15
}

@test "cbmctrl_uploads_and_downloads" {
    bench
    seeded_bytes 300 5 >up.bin
    cbmctrl upload 8 0x400 up.bin
    cbmctrl download 8 0x400 300 down.bin
    cmp up.bin down.bin
    cbmctrl download 8 0xc100 256 rom.bin
    cmp -i 0:256 -n 256 rom.bin dos1541.rom
}

@test "cbmctrl_talks_in_one_process_and_reads_in_the_next" {
    bench
    cbmctrl lock
    cbmctrl -p open 8 2 sample
    cbmctrl -@ "cbmbridge:$CBMBRIDGE_SOCKET" talk 8 2
    cbmctrl read read.prg
    cbmctrl untalk
    cbmctrl close 8 2
    cbmctrl unlock
    cmp read.prg sample.prg
}

@test "cbmcopy_original" {
    copies_files original
}

@test "cbmcopy_serial1" {
    copies_files serial1
}

@test "cbmcopy_serial2" {
    copies_files serial2
}

@test "d64copy_original" {
    copies_tracks original
}

@test "d64copy_serial1" {
    copies_tracks serial1 --no-warp
}

@test "d64copy_serial1_warp" {
    copies_tracks serial1 --warp
}

@test "d64copy_serial2" {
    copies_tracks serial2 --no-warp
}

@test "d64copy_serial2_warp" {
    copies_tracks serial2 --warp
}

@test "cbmformat_makes_an_empty_disk" {
    bench
    cbmformat -v -p 8 fresh,xy
    [[ $(cbmctrl dir 8) == *'"fresh'*' xy 2a'*'664 blocks free'* ]]
    [[ $(stat -c %s disk.d64) == 174848 ]]
    cmp -n $((357 * 256)) disk.d64 /dev/zero
}
