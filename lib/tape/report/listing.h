/* The table that `tape list` prints. */
#pragma once

#include "lib/tape/findings.h"

/* Whether there is a file, or enough unknown data to be listed. */
bool tape_listing_has_data(const struct tape_findings *findings);

/* Appends a summary's files and unknown stretches in the order of the tape, then the totals. */
void tape_listing_text(struct buffer *out, const json_t *summary);
