/* Reading users' files. Whatever is read through here may be compressed with gzip or lie in a zip archive. */
#pragma once

#include <stdio.h>

#include "lib/base/buffer.h"

/*
 * Says whether a member of an archive is the kind of file that is wanted. `head` holds its first bytes, up
 * to INPUT_HEAD_SIZE, and `size` is its whole size.
 */
typedef bool input_filter(const uint8_t *head, size_t head_size, uint64_t size);
enum {
    INPUT_HEAD_SIZE = 512
};

/*
 * Appends the file's contents to `out`, unpacked. A zip archive must hold one file, or one that `wanted`
 * accepts; `wanted` may be NULL. More than `limit` bytes are refused. `packed`, unless NULL, tells whether
 * the file was an archive. Errors name the file.
 */
bool input_read(const char *path, size_t limit, input_filter *wanted, struct buffer *out, bool *packed,
                struct error *error);

/* The same, for a file whose bytes are the point even if they look like an archive. */
bool input_read_raw(const char *path, size_t limit, struct buffer *out, struct error *error);

/* input_read in steps, for a reader that looks at the start of a file before it takes the rest. */
struct input;
struct input_kind {
    size_t limit;
    input_filter *wanted;
    const char *const *suffixes; /* of files that only their name gives away; ends with NULL, or is NULL */
};

/* `path` must last until input_close, which takes NULL too. */
struct input *input_open(const char *path, const struct input_kind *kind, struct error *error);
void input_close(struct input *input);

/* What the file is called once it is unpacked. */
const char *input_name(const struct input *input);

/* More than its first `size` bytes, or all. NULL on failure. */
const struct buffer *input_peek(struct input *input, size_t size, struct error *error);

/* The whole file, by one of these: appended to `out`, or in a temporary file that the caller closes. */
bool input_take(struct input *input, size_t limit, struct buffer *out, struct error *error);
FILE *input_spool(struct input *input, size_t limit, struct error *error);
