#!/usr/bin/env bats
# put over a cable with glitches. cbmconvert, which no glitch reaches, says what the disk then holds.
load ../../support/cli

# One lost bit turns "data3" into "data1" or "data2", and "a.b" into "a*b" or "a,b".
make_disks() {
    mkdir others
    local name seed=0
    for name in a.prg b.prg abc.prg data1.l0A data2.l0A cbmbridge.doc.seq; do
        seeded_bytes 250 $((++seed)) >"others/$name"
    done
    seeded_bytes 250 77 >old
    cc1541 -q -m -n "test disk" -i "ab 2a" others.d64
    expect 0 --emu --drive 8=others.d64 put others/*
    for name in a.b.prg data3.l0A; do
        cp others.d64 "with-$name.d64"
        cp old "$name"
        expect 0 --emu --drive "8=with-$name.d64" put "$name"
    done
}

# judge STATUS NAME REPLACING: prints right, refused or wrong. A refusal keeps the old file or has the new one,
# and says so if it leaves anything else.
judge() {
    local status=$1 name=$2 replacing=$3 file
    rm -rf out && mkdir out
    (cd out && cbmconvert -v0 -N -d ../disk.d64) >/dev/null 2>&1 || true
    for file in others/*; do
        cmp -s "$file" "out/${file#*/}" || { echo wrong && return; }
        rm "out/${file#*/}"
    done
    if ((status == 0)); then
        [[ $(ls out) == "$name" ]] && cmp -s "$name" "out/$name" && echo right || echo wrong
    elif ((status != 3)) || { [[ $(find out -type f ! -name "$name") ]] && ! grep -Eq 'cbmbridge (new|old)' messages; }; then
        echo wrong
    elif cmp -s "$name" "out/$name" || { ((replacing)) && cmp -s old "out/$name"; }; then
        echo refused
    elif [[ -e out/$name ]]; then
        echo wrong
    elif ((!replacing)) || { grep -q 'cbmbridge old' messages && cmp -s old "out/cbmbridge old.${name##*.}"; }; then
        echo refused
    else
        echo wrong
    fi
}

# trials QUICK FULL SIZE GLITCHES [OPTION...]: PRG and REL files, new and replacing, in turn. SIZE fills the
# last block, so that the DOS adds no empty records.
trials() {
    local count=$1 names=(a.b.prg data3.l0A) seed name replacing status verdict force
    local -A tally=([right]=0 [refused]=0 [wrong]=0 [noticed]=0)
    [[ -z ${CBMBRIDGE_FULL:-} ]] || count=$2
    make_disks
    # A short run goes on until it has seen both a success and a fault.
    for ((seed = 1; seed <= count || (seed <= 40 && !(tally[right] && tally[noticed])); seed++)); do
        name=${names[seed / 2 % 2]} replacing=$((seed % 2)) status=0 force=()
        seeded_bytes "$3" "$seed" >"$name"
        cp others.d64 disk.d64
        ((!replacing)) || { cp "with-$name.d64" disk.d64 && force=(--force); }
        cbmbridge --emu --drive 8=disk.d64 --bench "glitches=$4" --bench "drive-seed=$seed" "${@:5}" \
            put "$name" "${force[@]}" >/dev/null 2>messages || status=$?
        verdict=$(judge "$status" "$name" "$replacing")
        tally[$verdict]=$((tally[$verdict] + 1))
        [[ ! -s messages ]] || tally[noticed]=$((tally[noticed] + 1))
        [[ $verdict == right ]] || echo "seed $seed, $name ${force[*]}: $verdict, status $status: $(cat messages; ls out)"
    done
    echo "# ${tally[right]} right, ${tally[refused]} refused, ${tally[wrong]} wrong; ${tally[noticed]} met a fault" >&3
    ((tally[wrong] == 0 && tally[right] > 0 && tally[noticed] > 0))
}

@test "no_put_on_a_noisy_cable_is_silently_wrong" {
    trials 4 200 5080 20
}

@test "garbled_names_and_commands_harm_no_other_file" {
    trials 4 100 250 100
}

@test "the_original_dos_is_as_safe_on_a_noisy_cable" {
    need_external dos1541ii.rom
    trials 4 60 250 300 --drive-rom dos1541ii.rom
}

# Short glitches garble only what the drive receives. These also garble the read-back and the directory.
@test "long_glitches_fool_no_check" {
    trials 4 60 250 10 --bench glitch-ns=15000
}
