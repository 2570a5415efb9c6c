/* Everything that can be learnt from one or more files that hold the same tape. */
#pragma once

#include "lib/tape/decode.h"
#include "lib/tape/source.h"

struct tape_input {
    struct tape_source source;
    struct tape_pickup pickup;
};

struct tape_survey {
    struct tape_input inputs[TAPE_MAX_PASSES];
    struct tape_pass passes[TAPE_MAX_PASSES];
    size_t count;
    struct tape_findings findings;
    struct tape_notes notes;
    struct tape_clock clock; /* to write its pulses with */
};

/*
 * Reads, aligns and decodes. Passes of different tapes are refused. An exact copy of another is left out,
 * and one that may hold the same play confirms nothing; a note says so. Free the survey after a failure too.
 */
bool tape_survey(struct tape_survey *survey, const char *const *paths, size_t count,
                 const struct tape_decode_settings *settings, struct error *error);
void tape_survey_free(struct tape_survey *survey);

/* False for a T64, PRG or SEQ. */
bool tape_survey_has_pulses(const struct tape_survey *survey);
