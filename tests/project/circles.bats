#!/usr/bin/env bats
# A module, which is a C file with its header, depends only on modules below it. tsort names any circle.
load ../support/cli

# In the other folders, files still include each other.
FOLDERS=(daemon/server daemon/methods lib/host lib/link lib/port lib/rpc)

# Prints "user used" for each include in some folders.
includes() {
    grep -roP --include='*.[ch]' '^#include "\K[^"]*\.h' "$@" | sed -E 's/\.[ch]:/ /; s/\.h$//'
}

# The same for each symbol that one of their C files takes from another.
calls() {
    local source top
    find "$@" -name '*.c' | while read -r source; do
        top=${source%%/*}
        nm -gP "$BUILD_DIR/$top"/CMakeFiles/*.dir/"${source#*/}.o" | sed "s|^|${source%.c} |"
    done | awk '$3 == "U" { uses[$1 " " $2] } $3 != "U" { home[$2] = $1 }
                END { for (use in uses) { split(use, at); if (at[2] in home) print at[1], home[at[2]] } }'
}

@test "no_modules_include_or_call_each_other_in_a_circle" {
    cd "$SOURCE_DIR" || return
    local included called
    included=$(includes "${FOLDERS[@]}")
    called=$(calls "${FOLDERS[@]}")
    grep -qx 'lib/link/link lib/link/exchange' <<<"$included"
    grep -qx 'lib/link/link lib/link/link_iec' <<<"$called"
    tsort <<<"$included $called" >/dev/null
}

@test "no_folders_of_lib_include_each_other_in_a_circle" {
    cd "$SOURCE_DIR" || return
    includes lib | sed -E 's|(lib/[^/]+)/[^ ]*|\1|g' | tsort >/dev/null
}

@test "a_circle_of_includes_is_found" {
    cd "$BATS_TEST_TMPDIR" || return
    mkdir lib
    echo '#include "lib/b.h"' >lib/a.c
    echo '#include "lib/a.h"' >lib/b.h
    run tsort <(includes lib)
    ((status == 1))
}
