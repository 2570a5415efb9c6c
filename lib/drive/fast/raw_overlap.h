/*
 * A raw track that has nothing for the drive to count from: no sync marks, or only ones that look alike.
 *
 * Pieces are taken by the host's clock, each a revolution and a little after the last, and laid where their
 * bits match. The clock is good to a few milliseconds and sectors may repeat, so most of each piece must
 * overlap what is known. That makes it slow: about ten seconds.
 */
#pragma once

#include "lib/drive/fast/fast_head.h"

/* Appends one revolution. `*exact` is false if a piece, or the end, had to be placed by the clock alone. */
bool raw_overlap_read(struct fast_drive *fast, struct buffer *bytes, bool *exact, struct error *error);
