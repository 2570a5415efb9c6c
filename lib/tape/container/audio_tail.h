/*
 * What follows the samples that a header describes, in any container but a plain WAV (wav_layout.h). A
 * recorder that crashes leaves a length that is stale or zero, and libsndfile believes it.
 */
#pragma once

#include "lib/tape/container/wav_layout.h"

enum audio_tail {
    AUDIO_TAIL_NONE,    /* nothing, or chunks, tags and padding */
    AUDIO_TAIL_SAMPLES, /* the samples seem to go on */
    AUDIO_TAIL_OTHER,   /* more audio, after a header or a chunk */
};

bool audio_has_signature(const uint8_t *head, size_t size);

/* `at` is where the samples end, by the header. Up to `slack` bytes after that count as padding. */
enum audio_tail audio_tail_at(struct wav_file *file, int64_t at, int64_t slack);
