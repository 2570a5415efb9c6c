/* What a running tape looks like on a terminal. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/tape/deck/meter.h"

/* Minutes and seconds, as a deck's user counts them: "12:05.3". */
void deck_display_time(struct buffer *out, uint64_t time_ns);

/* One line with no line end: the peaks, the spread and the speed, or "no signal". */
void deck_display_reading(struct buffer *out, const struct meter_reading *reading);

/* Bars over a scale in cycles, in a fixed number of whole lines. */
void deck_display_histogram(struct buffer *out, const struct meter_reading *reading);
