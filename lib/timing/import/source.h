/* A trace file's text, unpacked and decoded as it is read, a run of whole lines at a time. */
#pragma once

#include "lib/base/unpacker.h"

struct source {
    struct unpacker unpacker;
    bool is_session; /* the unpacker is in a sigrok session's zip archive, and there is no text */

    /* The present run of lines. It ends with a line end, and the reader may change it. */
    char *at, *end;
    bool unterminated; /* it is the file's last line, which had no line end */

    struct text_decoder *decoder;
    struct buffer text; /* the run, and what has been read beyond it */
    bool drained;
};

/* Reads the first run, unless the file is a sigrok session. Close the source after a failure too. */
bool source_open(struct source *source, FILE *stream, struct error *error);
void source_close(struct source *source);

/* Moves on to the next run. At the end of the file that is empty. */
bool source_next(struct source *source, struct error *error);
