/* What `tape list`, `tape extract` and `tape convert` share: reading the inputs, and reporting on them. */
#pragma once

#include "client/cli/cli.h"
#include "lib/tape/contents.h"

/* clang-format off */
#define SURVEYING_OPTIONS \
    {"loaders", "FILE", "also look for the turbo loaders that this file describes; may be repeated", 0}, \
    {"html", "FILE", "write a page that shows pulse width against time, with the blocks on it", 0}
/* clang-format on */

struct surveying {
    const struct cli *cli;
    size_t input_count; /* the first so many operands */
    struct turbo_loaders loaders;
    struct tape_contents contents;
    json_t *summary;
};

enum surveying_goal {
    SURVEYING_FILES, /* so it is a flaw to find none */
    SURVEYING_PULSES,
    SURVEYING_IDEAL_PULSES,
};

/* Reads the inputs, prints the notes and writes any --html. End it after a failure too. */
bool surveying_start(struct surveying *surveying, const struct cli *cli, size_t input_count,
                     enum surveying_goal goal, struct error *error);

/* Prints the files and the unknown stretches in the order of the tape, then the totals. */
void surveying_print(const struct surveying *surveying);
bool surveying_write_manifest(const struct surveying *surveying, const char *path, struct error *error);

/* Appends a file as it is saved: a program with its load address first. */
void surveying_file_bytes(struct buffer *out, const struct tape_file *file);

/* Hands the summary to --json. */
void surveying_end(struct surveying *surveying);
