/* Describes pulses of no known format, well enough to tell whether they were captured cleanly. */
#pragma once

#include "lib/tape/findings.h"
#include "lib/tape/pass.h"

/* Adds to `findings->unknown` what lies between two pulses of a pass, split where it pauses. */
void stretch_describe(const struct tape_pass *pass, size_t first, size_t end, struct tape_findings *findings);

enum {
    STRETCH_STRAY = -1
};

/* The index of the cluster that a pulse belongs to, or STRETCH_STRAY. */
int stretch_cluster_of(const struct tape_stretch *stretch, double ticks);
