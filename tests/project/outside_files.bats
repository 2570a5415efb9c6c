#!/usr/bin/env bats
# tests/outside-files.tsv says where each file of CBMBRIDGE_CORPUS and CBMBRIDGE_EXTERNAL comes from.
load ../support/cli

# hashes_hold corpus|external FOLDER: for those of the table's files that are there.
hashes_hold() {
    [[ -d $2 ]] || skip "CBMBRIDGE_${1^^} does not name a folder"
    awk -F '\t' -v kind="$1" '$1 == kind { print $3 "  " $2 }' "$SOURCE_DIR/tests/outside-files.tsv" |
        (cd "$2" && sha256sum --check --quiet --strict --ignore-missing)
}

@test "the_corpus_has_the_tables_hashes" {
    hashes_hold corpus "${CBMBRIDGE_CORPUS:-}"
}

@test "the_external_files_have_the_tables_hashes" {
    hashes_hold external "${CBMBRIDGE_EXTERNAL:-}"
}

@test "a_changed_file_is_found" {
    echo other >kernal.rom
    run -1 hashes_hold external "$PWD"
    output_has 'kernal.rom: FAILED'
}

@test "every_row_is_whole" {
    # shellcheck disable=SC2016
    run -0 awk -F '\t' 'NR > 1 && (NF != 6 || $1 !~ /^(corpus|external)$/ || length($3) != 64 ||
        $4 !~ /^(-|[^\/ ]+\/[^\/ ]+)$/ || !$5 || !$6 || seen[$1, $2]++)' "$SOURCE_DIR/tests/outside-files.tsv"
    [[ ! $output ]] || fail "$output"
}

# Many names are computed, so the functions that find the files do the checking, whether the file is there or not.
@test "a_test_fails_if_it_asks_for_a_file_that_the_table_lacks" {
    run -1 need_external unlisted.rom
    output_has 'outside-files.tsv lacks'
    run -1 need_corpus kernal.rom
    output_has 'outside-files.tsv lacks'
}
