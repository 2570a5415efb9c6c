/* Turns a signal into sound as a poor deck and sound card would, without any of the product's own code. */
#pragma once

#include "lib/tape/signal.h"

struct recording {
    int rate_hz;
    int format;            /* libsndfile's */
    int channels, channel; /* the others get the hum and hiss alone */
    double level;          /* full scale is 1, and more is clipped; negative is upside down */
    double offset, hum, hiss;
};

/* Writes the signal so many times over. */
void recording_write(const char *path, const struct recording *recording, const struct tape_signal *signal,
                     unsigned times);
