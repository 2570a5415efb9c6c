#!/usr/bin/env bats
# The tree is as docs/architecture.md says.
load ../support/cli

# The folders that hold code, but for the tests, which may include anything.
CODE=(client daemon examples firmware hdl include lib)

# The rows of its table of folders, as "folder|what it may include".
rows() {
    # shellcheck disable=SC2016
    sed -n 's/^| `\([a-z0-9_/]*\)\/` |.*| \(.*\) |$/\1|\2/p' "$SOURCE_DIR/docs/architecture.md" | tr -d '`,'
}

# Prints each include below the current folder that the table does not allow.
wrong_includes() {
    rows | python3 "$BATS_TEST_DIRNAME/includes.py" "${CODE[@]}"
}

@test "every_folder_is_in_the_table_and_every_row_is_a_folder" {
    cd "$SOURCE_DIR" || return
    local folder
    for folder in lib/*/ "${CODE[@]}"; do
        [[ $folder == lib ]] || rows | grep -q "^${folder%/}|" || fail "$folder is not in the table"
    done
    for folder in $(rows | cut -d '|' -f 1); do
        [[ -d $folder ]] || fail "$folder does not exist"
    done
}

@test "no_folder_includes_from_one_that_it_may_not_use" {
    cd "$SOURCE_DIR" || return
    wrong_includes
}

@test "a_wrong_include_is_found_however_it_is_written" {
    cp -r "${CODE[@]/#/$SOURCE_DIR/}" .
    local planted=(
        'lib/base/a.c:#include "lib/disk/gcr.h"'
        'lib/base/b.h: #  include <lib/disk/gcr.h>'
        'lib/base/c.c:#include "../disk/gcr.h"'
        'lib/base/d.c:#include "daemon/methods/registry.inc"'
        'lib/base/e.c:#include "firmware/engine/iec.h"'
        'lib/base/f.c:#include "tests/support/suite.h"'
        'lib/disk/g.cpp:#include "hdl/sim/rtl_model.h"'
        'include/cbmbridge/h.h:#include "lib/base/buffer.h"'
        'examples/i.c:#include "lib/base/buffer.h"'
        'firmware/engine/j.s:    .include "../../hdl/proofs/session.svh"'
        'hdl/rtl/k.sv:`include "handshake.svh"'
        'hdl/rtl/l.sv:`include "nowhere.svh"'
    ) line
    for line in "${planted[@]}"; do echo "${line#*:}" >"${line%%:*}"; done
    run -1 wrong_includes
    for line in "${planted[@]}"; do output_has "${line%%:*} includes"; done
}

@test "the_tests_mirror_the_tree" {
    cd "$SOURCE_DIR/tests" || return
    local folder
    # A folder with a build of its own holds what a test needs, and need only stand in the right place.
    for folder in $(find ./*/ -type f -printf '%h\n' | cut -c3- | sort -u); do
        [[ -d ../$folder || $folder == @(support|project|project/*) ]] ||
            [[ -f $folder/CMakeLists.txt && -d ../${folder%/*} ]] || fail "there is tests/$folder, but no $folder"
    done
}

@test "the_shared_library_exports_what_its_headers_declare_and_no_more" {
    diff <(nm -D --defined-only "$BUILD_DIR/lib/libcbmbridge.so" | cut -d ' ' -f 3 | sort) \
        <(cat "$SOURCE_DIR"/include/cbmbridge/*.h | tr '\n' ' ' | grep -oP 'CBMBRIDGE_API [^(;#_][^(;#]*?\Kcbmbridge_\w+(?=\()' | sort)
}
