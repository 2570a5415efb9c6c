/* Finds the widths that pulses gather at, in a histogram that has been smoothed. */
#pragma once

#include <stddef.h>

/* A peak is a bin that is higher than those around it. Of equal bins, it is the first. */
struct peak_rule {
    double least_height;

    /* "Around it" ends on each side at whichever comes first. 0 leaves either out. */
    double distance; /* as a share of the peak's own bin number */
    double valley;   /* where the height has fallen to this share of the peak's */
};

/* Fills `peaks` with the bins of the first `most` peaks. Returns how many there are. */
size_t peaks_find(const double *heights, int bin_count, struct peak_rule rule, int *peaks, size_t most);
