#include "lib/tape/peaks.h"

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

static bool is_peak(const double *heights, int bin_count, struct peak_rule rule, int bin)
{
    int reach = rule.distance > 0 ? (int)ceil(bin * rule.distance) : bin_count;
    double valley = rule.valley > 0 ? rule.valley * heights[bin] : -1;
    for (int side = -1; side <= 1; side += 2)
        for (int at = bin + side; at >= 0 && at < bin_count && abs(at - bin) <= reach && heights[at] > valley;
             at += side)
            if (heights[at] > heights[bin] || (side < 0 && heights[at] == heights[bin]))
                return false;
    return true;
}

size_t peaks_find(const double *heights, int bin_count, struct peak_rule rule, int *peaks, size_t most)
{
    size_t count = 0;
    for (int bin = 0; bin < bin_count && count < most; bin++)
        if (heights[bin] > 0 && heights[bin] >= rule.least_height && is_peak(heights, bin_count, rule, bin))
            peaks[count++] = bin;
    return count;
}
