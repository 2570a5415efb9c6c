/* Gathers the blocks of the ROM format, in the order of the tape, into files. */
#pragma once

#include "lib/tape/rom/merge.h"

/* Starts as {0}, but for `files`. */
struct rom_filer {
    struct tape_files *files;
    enum {
        ROM_FILER_IDLE,
        ROM_FILER_PROGRAM,
        ROM_FILER_SHORT_HEADER, /* `last` is one if its program follows */
        ROM_FILER_DATA
    } state;
    struct tape_file file;     /* the one that is open */
    size_t promised_size;      /* of a program, by its header */
    struct tape_file last;     /* the newest block of a data file, which may hold its end */
    struct buffer before_last; /* the block before that, or the header */
};

/* The sizes that a block of these pieces may be expected to have. */
struct rom_guesses rom_filer_guesses(const struct rom_filer *filer, const struct rom_piece *pieces,
                                     size_t count);

/* Takes over the block's content. */
void rom_filer_take(struct rom_filer *filer, struct rom_block *block, bool is_c16);
void rom_filer_finish(struct rom_filer *filer);

bool rom_is_header(const struct rom_block *block);
