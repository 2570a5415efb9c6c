#include "lib/tape/restore/plays.h"

#include <math.h>

enum {
    STEP_PULSES = 64,     /* that must be alike in both passes */
    READING_PULSES = 17,  /* for one reading of the speed: few, so that flutter shows, and no whole bytes */
    WINDOW_PULSES = 2048, /* that give one verdict */
    READINGS = WINDOW_PULSES / READING_PULSES,
    MOST_UNLIKE_PULSES = 10, /* in a step, from jitter */
    MOST_WIDTHS = 8,
    REACH_WINDOWS = 4, /* two decks may keep in step for so long */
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

#define LEAST_OWN_JITTER 0.12 /* of its power, likewise */
#define MOST_JITTER 3         /* of the mean; a click must not outweigh all other pulses */

enum likeness {
    UNTOLD,
    COPY,
    TWO_PLAYS
};

/* The verdict on one window, which holds from the end of the one before. */
struct finding {
    enum likeness likeness;
    int64_t end_ns;
};

struct findings ARRAY_OF(struct finding);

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

/* What is left of `errors` without their slow changes. */
static void find_jitter(const float *errors, float *jitter)
{
    float limit = 0;
    for (size_t i = 0; i < WINDOW_PULSES; i++) {
        jitter[i] = i ? errors[i] - errors[i - 1] : 0;
        limit += MOST_JITTER * fabsf(jitter[i]) / WINDOW_PULSES;
    }
    for (size_t i = 0; i < WINDOW_PULSES; i++)
        jitter[i] = MAX(MIN(jitter[i], limit), -limit);
}

/* Whether either has next to no jitter but what the other has too. */
static bool share_jitter(const float *errors_a, const float *errors_b)
{
    float a[WINDOW_PULSES], b[WINDOW_PULSES];
    double power_a = 0, power_b = 0, shared = 0;
    find_jitter(errors_a, a);
    find_jitter(errors_b, b);
    for (size_t i = 0; i < WINDOW_PULSES; i++) {
        power_a += a[i] * a[i];
        power_b += b[i] * b[i];
        shared += a[i] * b[i];
    }
    double least = MIN(power_a, power_b), tick_rounding = WINDOW_PULSES;
    return least < tick_rounding || least - shared < LEAST_OWN_JITTER * least;
}

static enum likeness judge_window(const struct window *window)
{
    const float *a = window->widths[0], *b = window->widths[1];
    float errors_a[WINDOW_PULSES], errors_b[WINDOW_PULSES], differences[WINDOW_PULSES], errors[WINDOW_PULSES];
    remove_patterns(a, a, errors_a);
    remove_patterns(b, b, errors_b);
    if (share_jitter(errors_a, errors_b))
        return COPY;
    for (size_t i = 0; i < WINDOW_PULSES; i++)
        differences[i] = a[i] - b[i];
    remove_patterns(differences, a, errors);
    double wow_a = measure_wow(errors_a, a), wow_b = measure_wow(errors_b, b);
    double least = MAX(LEAST_OWN_SHARE * MAX(wow_a, wow_b), LEAST_WOW * LEAST_WOW / 4);
    bool differ = MIN(wow_a, wow_b) > LEAST_WOW * LEAST_WOW && measure_wow(differences, a) > least &&
                  measure_wow(errors, a) > least;
    return differ ? TWO_PLAYS : UNTOLD;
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

static struct findings judge_windows(const struct tape_pass *a, const struct tape_pass *b)
{
    struct window window = {0};
    struct findings findings = {0};
    bool is_in_step = false;
    for (size_t at_a = 0, at_b = 0; at_a + STEP_PULSES <= a->train.widths.count;
         at_a += STEP_PULSES, at_b += STEP_PULSES) {
        /* In a run of equal pulses, time alone could pair each with its neighbour, and hide shared jitter. */
        if (!is_in_step || !take_step(&window, a, at_a, b, at_b)) {
            size_t by_time = tape_pass_index_at(b, tape_pass_time_ns(a, at_a) - HALF_PULSE_NS);
            if (take_step(&window, a, at_a, b, by_time)) {
                at_b = by_time;
                is_in_step = true;
            }
        }
        if (window.count == WINDOW_PULSES) {
            ARRAY_PUSH(&findings,
                       (struct finding){judge_window(&window), tape_pass_time_ns(a, at_a + STEP_PULSES)});
            window.count = 0;
        }
    }
    if (!findings.count)
        ARRAY_PUSH(&findings, (struct finding){UNTOLD, 0});
    findings.items[findings.count - 1].end_ns = INT64_MAX;
    return findings;
}

static size_t count_near(const struct findings *findings, size_t index, size_t reach, enum likeness likeness)
{
    size_t count = 0;
    for (size_t i = index - MIN(index, reach); i < MIN(index + reach + 1, findings->count); i++)
        count += findings->items[i].likeness == likeness;
    return count;
}

static void add_same_play(struct tape_pass *pass, struct tape_same_play span)
{
    struct tape_same_play *last =
        pass->same_plays.count ? &pass->same_plays.items[pass->same_plays.count - 1] : NULL;
    if (last && last->pass == span.pass && last->end_ns == span.start_ns) {
        last->end_ns = span.end_ns;
        last->is_copy |= span.is_copy;
    } else {
        ARRAY_PUSH(&pass->same_plays, span);
    }
}

static void compare(struct tape_pass *passes, unsigned a, unsigned b)
{
    struct findings findings = judge_windows(&passes[a], &passes[b]);
    bool mostly_differ = count_near(&findings, 0, findings.count, TWO_PLAYS) >
                         count_near(&findings, 0, findings.count, UNTOLD);
    for (size_t i = 0; i < findings.count; i++) {
        bool is_copy = count_near(&findings, i, 1, COPY);
        if (mostly_differ && !is_copy && count_near(&findings, i, REACH_WINDOWS, TWO_PLAYS))
            continue;
        int64_t start_ns = i ? findings.items[i - 1].end_ns : INT64_MIN, end_ns = findings.items[i].end_ns;
        add_same_play(&passes[a], (struct tape_same_play){b, start_ns, end_ns, is_copy});
        add_same_play(&passes[b], (struct tape_same_play){a, start_ns, end_ns, is_copy});
    }
    free(findings.items);
}

static bool overlap(const struct tape_pass *a, const struct tape_pass *b)
{
    return tape_pass_reaches(a, tape_pass_time_ns(b, 0), tape_pass_time_ns(b, b->train.widths.count));
}

void tape_compare_plays(struct tape_pass *passes, size_t count)
{
    for (unsigned i = 0; i < count; i++)
        for (unsigned j = i + 1; j < count; j++)
            if (overlap(&passes[i], &passes[j]))
                compare(passes, i, j);
}
