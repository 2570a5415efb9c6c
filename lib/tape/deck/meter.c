#include "lib/tape/deck/meter.h"

#include <math.h>

#include "lib/tape/peaks.h"
#include "lib/tape/rom/encode.h"

/* All relative to a pulse's width. The ROM's medium and long pulses are 32% apart. */
#define SMOOTHING 0.06
#define PEAK_DISTANCE 0.14
#define SPEED_RANGE 0.16
#define RATIO_TOLERANCE 0.06

/* One in twenty of the ROM's pulses is long, and spread takes some of those away from the peak. */
#define LEAST_PEAK_SHARE 0.008

/* The pulses of a stretch of signal, in cycles. */
struct pulses {
    const uint32_t *half_waves_ns;
    size_t count;
    double cycles_per_ns;
};

/* 0 for one that is beyond the histogram. */
static double pulse_cycles(const struct pulses *pulses, size_t index)
{
    const uint32_t *halves = pulses->half_waves_ns + 2 * index;
    double cycles = ((double)halves[0] + halves[1]) * pulses->cycles_per_ns;
    return cycles < METER_BINS * METER_BIN_CYCLES ? cycles : 0;
}

static size_t first_half_of_a_pulse(const uint32_t *half_waves_ns, size_t count)
{
    double unlikeness[2] = {0};
    for (size_t i = 0; i + 1 < count; i++) {
        double first = half_waves_ns[i], second = half_waves_ns[i + 1];
        unlikeness[i % 2] += fabs(first - second) / (first + second + 1);
    }
    return unlikeness[1] < unlikeness[0];
}

static double smoothed(const struct meter_reading *reading, int bin)
{
    int width = (int)ceil(bin * SMOOTHING);
    double sum = 0;
    for (int i = MAX(bin - width, 0); i <= MIN(bin + width, METER_BINS - 1); i++)
        sum += (double)reading->bins[i] * (1 - abs(i - bin) / (width + 1.0));
    return sum;
}

static void find_peaks(struct meter_reading *reading)
{
    double heights[METER_BINS];
    for (int bin = 0; bin < METER_BINS; bin++)
        heights[bin] = smoothed(reading, bin);

    /* A head that is out of line leaves no valleys, so peaks are told apart by their distance alone. */
    struct peak_rule rule = {.least_height = LEAST_PEAK_SHARE * (double)reading->pulses,
                             .distance = PEAK_DISTANCE};
    int bins[METER_MAX_PEAKS];
    reading->peak_count = peaks_find(heights, METER_BINS, rule, bins, METER_MAX_PEAKS);
    for (size_t i = 0; i < reading->peak_count; i++)
        reading->peaks[i].cycles = (bins[i] + 0.5) * METER_BIN_CYCLES;
}

static size_t nearest_peak(const struct meter_reading *reading, double cycles)
{
    size_t nearest = 0;
    for (size_t i = 1; i < reading->peak_count; i++)
        if (fabs(reading->peaks[i].cycles - cycles) < fabs(reading->peaks[nearest].cycles - cycles))
            nearest = i;
    return nearest;
}

/* Moves each peak to the mean of its pulses, and measures the spread about those means. */
static void refine_peaks(struct meter_reading *reading, const struct pulses *pulses)
{
    double sums[METER_MAX_PEAKS] = {0}, squares[METER_MAX_PEAKS] = {0};
    for (size_t i = 0; i < pulses->count; i++) {
        double cycles = pulse_cycles(pulses, i);
        size_t peak = nearest_peak(reading, cycles);
        reading->peaks[peak].pulses += cycles > 0;
        sums[peak] += cycles;
        squares[peak] += cycles * cycles;
    }
    double deviations = 0;
    for (size_t i = 0; i < reading->peak_count; i++) {
        struct meter_peak *peak = &reading->peaks[i];
        if (!peak->pulses)
            continue;
        peak->cycles = sums[i] / (double)peak->pulses;
        deviations += squares[i] / (peak->cycles * peak->cycles) - (double)peak->pulses;
    }
    reading->spread = sqrt(fmax(0, deviations) / (double)reading->pulses);
}

static bool is_near(double value, double wanted, double tolerance)
{
    return fabs(value / wanted - 1) <= tolerance;
}

static void measure_speed(struct meter_reading *reading)
{
    const struct rom_timing *rom = rom_timing_of(TAPE_C64);
    const struct meter_peak *peaks = reading->peaks;
    double speed = 0;
    if (reading->peak_count == 1)
        speed = rom->leader_cycles / peaks[0].cycles;
    if (reading->peak_count == 3 &&
        is_near(peaks[1].cycles / peaks[0].cycles, (double)rom->medium_cycles / rom->short_cycles,
                RATIO_TOLERANCE) &&
        is_near(peaks[2].cycles / peaks[1].cycles, (double)rom->long_cycles / rom->medium_cycles,
                RATIO_TOLERANCE))
        speed = rom->medium_cycles / peaks[1].cycles;
    reading->has_speed = is_near(speed, 1, SPEED_RANGE);
    reading->speed_error = reading->has_speed ? speed - 1 : 0;
}

void meter_measure(const uint32_t *half_waves_ns, size_t count, struct tape_clock clock,
                   struct meter_reading *reading)
{
    *reading = (struct meter_reading){0};
    if (!count)
        return;
    size_t first = first_half_of_a_pulse(half_waves_ns, count);
    struct pulses pulses = {half_waves_ns + first, (count - first) / 2, tape_clock_hz(clock) / 1e9};
    for (size_t i = 0; i < pulses.count; i++) {
        double cycles = pulse_cycles(&pulses, i);
        reading->bins[(size_t)cycles / METER_BIN_CYCLES] += cycles > 0;
        reading->pulses += cycles > 0;
    }
    if (reading->pulses < METER_MIN_PULSES)
        return;
    find_peaks(reading);
    if (!reading->peak_count)
        return;
    refine_peaks(reading, &pulses);
    measure_speed(reading);
}
