/*
 * Reads a stream with its packing taken off, in memory that does not grow with it. This is the only code that
 * knows gzip and zip; input.h and the reader of traces decide what to unpack.
 */
#pragma once

#include <stdio.h>

#include "lib/base/buffer.h"

#define GZIP_SIGNATURE "\x1f\x8b\x08"
#define ZIP_SIGNATURE "PK\x03\x04"

struct unpacker {
    struct buffer head;    /* unpacked, and not yet handed on; the caller may take bytes away */
    bool has_ended;        /* nothing follows `head` */
    uint64_t packed_size;  /* how much of the user's file has been read */
    bool is_gzip;          /* that file */
    const char *gzip_name; /* the name that it stores, or "" */

    /* After unpacker_next_member. The name is NULL after the last. */
    const char *member_name;
    uint64_t member_size;

    struct unpacker_state *state;
};

/*
 * Begins to read `stream`, which stays the caller's. It undoes gzip, and if asked bzip2 and xz, whose
 * signatures a binary file might have by chance. Close it after a failure too.
 */
bool unpacker_open(struct unpacker *unpacker, FILE *stream, bool takes_bzip2_and_xz, struct error *error);
void unpacker_close(struct unpacker *unpacker);

/* Reads on until `head` holds more than `size` bytes, or all that are left. */
bool unpacker_fill(struct unpacker *unpacker, size_t size, struct error *error);

/* The next bytes after `head`, with no copy made. They last until the next call. At the end there are none.
 */
bool unpacker_next_block(struct unpacker *unpacker, const void **bytes, size_t *size, struct error *error);

/* Copies all that is left to a temporary file, which the caller closes. */
FILE *unpacker_spool(struct unpacker *unpacker, uint64_t limit, bool checks_ratio, struct error *error);

/* Fails if the user's file has grown to `size` bytes, and no real file would. */
bool unpacker_check_ratio(const struct unpacker *unpacker, uint64_t size, struct error *error);

/* Whether `head` begins a zip archive. */
bool unpacker_at_zip(const struct unpacker *unpacker);

/*
 * Takes all that is left as a zip archive of at most `limit` bytes, and stands before its first member. One
 * that has lost its directory is read as far as it goes, unless it `must_be_whole`.
 */
bool unpacker_enter_zip(struct unpacker *unpacker, uint64_t limit, bool must_be_whole, struct error *error);
bool unpacker_rewind_zip(struct unpacker *unpacker, struct error *error);

/* Moves on to the next file. Folders, and what macOS and Windows add to an archive, are passed over. */
bool unpacker_next_member(struct unpacker *unpacker, struct error *error);

/* For a reader that unpacks nothing: fread with our errors, and the error for a file over its limit. */
bool unpacker_read_raw(FILE *stream, void *bytes, size_t *size, struct error *error);
bool unpacker_too_large(uint64_t limit, struct error *error);
