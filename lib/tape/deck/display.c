#include "lib/tape/deck/display.h"

enum {
    COLUMNS = 64,
    ROWS = 6,
    LABEL_COLUMNS = 8,
    STEPS_IN_A_ROW = 2, /* a dot, then a whole bar */
};

void deck_display_time(struct buffer *out, uint64_t time_ns)
{
    unsigned tenths = (unsigned)(time_ns / (NS_PER_S / 10));
    buffer_printf(out, "%u:%02u.%u", tenths / 600, tenths / 10 % 60, tenths % 10);
}

void deck_display_reading(struct buffer *out, const struct meter_reading *reading)
{
    if (!reading->peak_count) {
        buffer_printf(out, reading->pulses < METER_MIN_PULSES ? "no signal" : "noise");
        return;
    }
    buffer_printf(out, "spread %4.1f%%  speed ", 100 * reading->spread);
    if (reading->has_speed)
        buffer_printf(out, "%+5.1f%%", 100 * reading->speed_error);
    else
        buffer_printf(out, "%6s", "?");
    buffer_printf(out, "  cycles");
    for (size_t i = 0; i < reading->peak_count; i++)
        buffer_printf(out, " %.0f", reading->peaks[i].cycles);
}

/* Half the range is enough, unless the tape is a C16's. */
static size_t bins_per_column(const struct meter_reading *reading)
{
    size_t peaks = reading->peak_count;
    bool is_wide = peaks && 2 * reading->peaks[peaks - 1].cycles >= METER_BINS * METER_BIN_CYCLES;
    return METER_BINS / COLUMNS / (is_wide ? 1 : 2);
}

void deck_display_histogram(struct buffer *out, const struct meter_reading *reading)
{
    size_t width = bins_per_column(reading), columns[COLUMNS] = {0}, tallest = METER_MIN_PULSES;
    for (size_t bin = 0; bin < COLUMNS * width; bin++) {
        columns[bin / width] += reading->bins[bin];
        tallest = MAX(tallest, columns[bin / width]);
    }
    for (size_t row = ROWS; row-- > 0;) {
        for (size_t column = 0; column < COLUMNS; column++) {
            size_t steps = (columns[column] * ROWS * STEPS_IN_A_ROW + tallest - 1) / tallest;
            size_t below = row * STEPS_IN_A_ROW;
            buffer_push(out, steps <= below ? ' ' : steps < below + STEPS_IN_A_ROW ? '.' : '#');
        }
        buffer_push(out, '\n');
    }
    for (size_t column = 0; column < COLUMNS; column += LABEL_COLUMNS)
        buffer_printf(out, "|%-*zu", LABEL_COLUMNS - 1, column * width * METER_BIN_CYCLES);
    buffer_printf(out, "cycles\n");
}
