#include "lib/tape/restore/plays.h"

#include <math.h>

enum {
    STEP_PULSES = 64,     /* that must be alike in both passes */
    READING_PULSES = 17,  /* for one reading of the speed: few, so that flutter shows, and no whole bytes */
    WINDOW_PULSES = 2048, /* that give one verdict */
    READINGS = WINDOW_PULSES / READING_PULSES,
    MOST_UNLIKE_PULSES = 10, /* in a step, from jitter */
    MOST_WIDTHS = 8,
    HALF_PULSE_NS = 80000,
};

#define SAME_WIDTH 0.15f
#define CLOSEST_WIDTHS 1.26f /* the ROM format's long pulse is 1.3 of its medium */
#define SAME_PULSE 0.3f
#define LEAST_WOW 0.001 /* RMS. A Datasette has about 0.003; hum in a recording can mimic less. */
#define LEAST_PERSISTENCE                                                                                    \
    0.25                    /* of the speed from one reading to the next; rounding and jitter have none      \
                             */
#define LEAST_OWN_SHARE 0.1 /* of the wow's power; the rest may be recorded on the tape */

/* The same pulses in two passes, in ticks of the shared time. */
struct window {
    float widths[2][WINDOW_PULSES];
    size_t count;
};

static unsigned find_nearest(const float *means, unsigned count, float width)
{
    unsigned nearest = 0;
    for (unsigned other = 1; other < count; other++)
        if (fabsf(width - means[other]) < fabsf(width - means[nearest]))
            nearest = other;
    return nearest;
}

/* Numbers the widths as they turn up. One that lies close to a commoner one is only its jitter. */
static void classify(const float *widths, uint8_t *classes)
{
    float means[MOST_WIDTHS] = {0}, counts[MOST_WIDTHS] = {0}, peaks[MOST_WIDTHS] = {0};
    unsigned known = 0, peak_count = 0;
    for (size_t i = 0; i < WINDOW_PULSES; i++) {
        unsigned nearest = find_nearest(means, known, widths[i]);
        if (!known || (known < MOST_WIDTHS && fabsf(widths[i] / means[nearest] - 1) > SAME_WIDTH))
            nearest = known++;
        means[nearest] += (widths[i] - means[nearest]) / ++counts[nearest];
    }
    for (unsigned i = 0; i < known; i++) {
        bool is_peak = true;
        for (unsigned j = 0; j < known; j++)
            is_peak &=
                counts[j] <= counts[i] || MAX(means[i], means[j]) > CLOSEST_WIDTHS * MIN(means[i], means[j]);
        if (is_peak)
            peaks[peak_count++] = means[i];
    }
    for (size_t i = 0; i < WINDOW_PULSES; i++)
        classes[i] = (uint8_t)find_nearest(peaks, peak_count, widths[i]);
}

/* Takes out of `values` what follows from each pulse's width and its neighbours', as filters and rounding do.
 */
static void remove_patterns(const float *values, const float *widths, float *rest)
{
    enum {
        PATTERNS = MOST_WIDTHS * MOST_WIDTHS * MOST_WIDTHS
    };
    uint8_t classes[WINDOW_PULSES + 2] = {0};
    unsigned patterns[WINDOW_PULSES], counts[PATTERNS] = {0};
    double sums[PATTERNS] = {0};
    classify(widths, classes + 1);
    for (size_t i = 0; i < WINDOW_PULSES; i++) {
        patterns[i] = (classes[i] * MOST_WIDTHS + classes[i + 1]) * MOST_WIDTHS + classes[i + 2];
        sums[patterns[i]] += values[i];
        counts[patterns[i]]++;
    }
    for (size_t i = 0; i < WINDOW_PULSES; i++)
        rest[i] = values[i] - (float)(sums[patterns[i]] / counts[patterns[i]]);
}

/* The power of the slow changes in `errors`, as a share of `widths`; 0 if they are only noise. */
static double measure_wow(const float *errors, const float *widths)
{
    double slowness[READINGS], mean = 0, power = 0, lasting = 0;
    for (size_t reading = 0; reading < READINGS; reading++) {
        double excess = 0, length = 0;
        for (size_t i = 1; i < READING_PULSES; i++) { /* no two readings share an edge */
            excess += errors[reading * READING_PULSES + i];
            length += widths[reading * READING_PULSES + i];
        }
        slowness[reading] = excess / length;
        mean += slowness[reading] / READINGS;
    }
    for (size_t i = 1; i < READINGS; i++) {
        power += (slowness[i] - mean) * (slowness[i] - mean) / READINGS;
        lasting += (slowness[i] - mean) * (slowness[i - 1] - mean) / READINGS;
    }
    return lasting > LEAST_PERSISTENCE * power ? lasting : 0;
}

static double measure_patternless_wow(const float *values, const float *widths)
{
    float errors[WINDOW_PULSES];
    remove_patterns(values, widths, errors);
    return measure_wow(errors, widths);
}

static bool shows_two_plays(const struct window *window)
{
    const float *a = window->widths[0], *b = window->widths[1];
    float differences[WINDOW_PULSES];
    for (size_t i = 0; i < WINDOW_PULSES; i++)
        differences[i] = a[i] - b[i];
    double wow_a = measure_patternless_wow(a, a), wow_b = measure_patternless_wow(b, b);
    double least = MAX(LEAST_OWN_SHARE * MAX(wow_a, wow_b), LEAST_WOW * LEAST_WOW / 4);
    return MIN(wow_a, wow_b) > LEAST_WOW * LEAST_WOW && measure_wow(differences, a) > least &&
           measure_patternless_wow(differences, a) > least;
}

/* Adds a step to the window if both passes have the same pulses there, and no drop-out. */
static bool take_step(struct window *window, const struct tape_pass *a, size_t at_a,
                      const struct tape_pass *b, size_t at_b)
{
    if (at_b + STEP_PULSES > b->train.widths.count)
        return false;
    float scale_a = (float)(1 + a->map.stretch), scale_b = (float)(1 + b->map.stretch);
    for (size_t i = 0, unlike = 0; i < STEP_PULSES; i++) {
        uint16_t ticks_a = a->train.widths.items[at_a + i], ticks_b = b->train.widths.items[at_b + i];
        float width_a = window->widths[0][window->count + i] = ticks_a * scale_a;
        float width_b = window->widths[1][window->count + i] = ticks_b * scale_b;
        float miss = fabsf(width_a - width_b), shorter = MIN(width_a, width_b);
        unlike += miss >= SAME_PULSE * shorter;
        if (MAX(ticks_a, ticks_b) == PULSE_PAUSE || miss >= 3 * SAME_PULSE * shorter ||
            unlike > MOST_UNLIKE_PULSES)
            return false;
    }
    window->count += STEP_PULSES;
    return true;
}

static bool are_two_plays(const struct tape_pass *a, const struct tape_pass *b)
{
    struct window window = {0};
    long lead = 0; /* of the windows that say so over those that do not */
    for (size_t at_a = 0, at_b = 0; at_a + STEP_PULSES <= a->train.widths.count;
         at_a += STEP_PULSES, at_b += STEP_PULSES) {
        size_t by_time = tape_pass_index_at(b, tape_pass_time_ns(a, at_a) - HALF_PULSE_NS);
        if (take_step(&window, a, at_a, b, by_time))
            at_b = by_time;
        else if (at_a)
            take_step(&window, a, at_a, b, at_b);
        if (window.count == WINDOW_PULSES) {
            lead += shows_two_plays(&window) ? 1 : -1;
            window.count = 0;
        }
    }
    return lead > 0;
}

static bool overlap(const struct tape_pass *a, const struct tape_pass *b)
{
    return tape_pass_reaches(a, tape_pass_time_ns(b, 0), tape_pass_time_ns(b, b->train.widths.count));
}

void tape_compare_plays(struct tape_pass *passes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (size_t j = i + 1; j < count; j++)
            if (overlap(&passes[i], &passes[j]) && !are_two_plays(&passes[i], &passes[j])) {
                passes[i].same_play |= (uint8_t)(1u << j);
                passes[j].same_play |= (uint8_t)(1u << i);
            }
}
