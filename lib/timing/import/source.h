/* A trace file's text, unpacked and recoded as it is read, a run of whole lines at a time. */
#pragma once

#include <iconv.h>
#include <stdint.h>
#include <stdio.h>

#include "lib/base/error.h"

struct archive;

struct source {
    FILE *zip; /* a seekable zip file that the text is a member of, or the sigrok session */
    bool is_session;

    /* The present run of lines. It ends with a line end, and the reader may change it. */
    char *at, *end;
    bool unterminated; /* it is the file's last line, which had no line end */

    uint64_t bytes_read; /* of the user's file, before any unpacking */
    struct archive *archive;
    FILE *spool;
    bool recodes;
    iconv_t recoder;
    char *raw, *text;
    size_t raw_size, text_size;
    bool drained;
};

/* Reads the first run, unless the file is a sigrok session. Close the source after a failure too. */
bool source_open(struct source *source, FILE *stream, struct error *error);
void source_close(struct source *source);

/* Moves on to the next run. At the end of the file that is empty. */
bool source_next(struct source *source, struct error *error);

/* Starts to read a seekable zip file from its first member. */
struct archive *source_open_zip(FILE *zip, struct error *error);

/* Fails with what libarchive has to say. */
bool source_archive_failed(struct archive *archive, struct error *error);
