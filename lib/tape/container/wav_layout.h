/*
 * Where the samples of a WAV really are. A recorder that crashes or writes to a pipe leaves a length in the
 * header that is stale or zero, and libsndfile believes it. Joined files have several data chunks.
 */
#pragma once

#include <stdint.h>

#include "lib/base/memory.h"

struct wav_file {
    int64_t size;
    bool (*read)(struct wav_file *file, int64_t at, void *bytes, size_t size); /* all or nothing */
};

struct wav_span {
    int64_t start, end;
};

struct wav_layout {
    struct ARRAY_OF(struct wav_span) samples; /* empty if it is no WAV, or its header tells all */
    int64_t declared_end;                     /* of the first span, by the header */
    bool has_other_format;                    /* a second WAV follows that is not among `samples` */
};

/* The caller frees `samples`. */
struct wav_layout wav_find_layout(struct wav_file *file);
