/*
 * The pulses of one pass as a stream of bits. It follows the two widths as the speed changes, measures the
 * noise, and gives each bit the confidence that its distance from the threshold deserves.
 */
#pragma once

#include "lib/tape/turbo/candidate.h"
#include "lib/tape/turbo/stream.h"

enum turbo_strictness {
    TURBO_READ_STRICTLY,
    TURBO_READ_FOR_VOTE,  /* other passes can stand in, so a suspect pulse is simply a gap */
    TURBO_READ_LENIENTLY, /* like the real loader, takes ragged pulses for bits where they could be noise */
};

struct turbo_reading {
    struct bit_source source;
    const struct pulse_train *train;
    unsigned pass;
    size_t next_pulse;
    struct turbo_widths widths;
    float covariance; /* of the errors of neighbouring pulses */
    enum turbo_strictness strictness;
};

void turbo_reading_start(struct turbo_reading *reading, const struct pulse_train *train, unsigned pass,
                         size_t first_pulse, struct turbo_widths widths, enum turbo_strictness strictness);
