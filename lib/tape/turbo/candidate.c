#include "lib/tape/turbo/candidate.h"

#include <math.h>

enum {
    THRESHOLD_COUNT = 32,
    LOWEST_THRESHOLD_TICKS = 130000 / PULSE_TICK_NS,
    LEVEL_STEP_TICKS = 8,
    LEVEL_COUNT = 1024,

    PERIOD = 8,
    MEASURED_PULSES = 32,
    MATCHED_SYNC_BYTES = 4,
    LONGEST_COUNTED_PILOT_BITS = 1024,
    LEAST_TONE_BITS = 128,
    LEAST_ECHOED_PILOT_BITS = 40,
    LEAST_UNNAMED_PILOT_BITS = 64,
};

#define THRESHOLD_STEP 1.075f
#define SPEED_TOLERANCE 0.2f
#define RATIO_TOLERANCE 0.2f
#define TONE_TOLERANCE 0.25f

struct search {
    const struct tape_pass *pass;
    unsigned pass_index;
    const struct turbo_loaders *loaders;
    struct turbo_candidates *candidates;
    const uint16_t *pulses;
    size_t first, end;
    uint32_t levels[LEVEL_COUNT]; /* for each width, a bit for each threshold that it exceeds */
};

unsigned turbo_sync_bits(const struct turbo_loader *loader)
{
    switch (loader->pilot_kind) {
    case TURBO_PILOT_BYTE: return 8 * loader->sync_size;
    case TURBO_PILOT_ECHOED: return 16;
    case TURBO_PILOT_FROM_BOOT: return 8;
    default: return 1 + 8 * loader->sync_size;
    }
}

static bool is_near(float value, float expected, float tolerance)
{
    return fabsf(value - expected) <= tolerance * expected;
}

/* A bit, or -1 for a pulse that is neither or is not there. */
static int bit_at(const struct search *search, struct turbo_widths widths, size_t index)
{
    if (index < search->first || index >= search->end)
        return -1;
    float pulse = search->pulses[index];
    if (pulse < 0.6f * widths.zero || pulse > 1.4f * widths.one)
        return -1;
    return 2 * pulse > widths.zero + widths.one;
}

static int byte_at(const struct search *search, const struct turbo_candidate *candidate, size_t index)
{
    int byte = 0;
    for (unsigned i = 0; i < 8; i++) {
        int bit = bit_at(search, candidate->widths, index + i);
        if (bit < 0)
            return -1;
        byte |= bit << (candidate->lowest_bit_first ? i : 7 - i);
    }
    return byte;
}

static bool has_sync(const struct search *search, const struct turbo_candidate *candidate, size_t index)
{
    const struct turbo_loader *loader = candidate->loader;
    for (unsigned i = 0; i < MIN(loader->sync_size, MATCHED_SYNC_BYTES); i++)
        if (byte_at(search, candidate, index + 8 * i) != loader->sync[i])
            return false;
    return true;
}

static void add(struct search *search, struct turbo_candidate candidate)
{
    candidate.pass = search->pass_index;
    candidate.time_ns = tape_pass_time_ns(search->pass, candidate.sync_pulse);
    ARRAY_PUSH(search->candidates, candidate);
}

static void try_phase(struct search *search, struct turbo_candidate candidate)
{
    const struct turbo_loader *loader = candidate.loader;
    size_t at = candidate.sync_pulse;
    int pilot = byte_at(search, &candidate, at - 8);
    if (pilot < 0 || (loader->pilot_kind == TURBO_PILOT_BYTE && pilot != loader->pilot))
        return;
    int sync = byte_at(search, &candidate, at);
    candidate.pilot = (uint8_t)pilot;
    candidate.sync = (uint8_t)sync;
    bool matches = sync >= 0;
    if (loader->pilot_kind == TURBO_PILOT_BYTE)
        matches = has_sync(search, &candidate, at);
    else if (loader->pilot_kind == TURBO_PILOT_ECHOED)
        matches = sync == (pilot ^ UINT8_MAX) && byte_at(search, &candidate, at + 8) == pilot;
    if (matches && at - search->first >= TURBO_LEAD_BITS)
        add(search, candidate);
}

static unsigned count_pilot_bits(const struct search *search, struct turbo_widths widths, size_t end)
{
    unsigned count = PERIOD;
    while (count < LONGEST_COUNTED_PILOT_BITS && bit_at(search, widths, end - count - 1) >= 0 &&
           bit_at(search, widths, end - count - 1) == bit_at(search, widths, end - count - 1 + PERIOD))
        count++;
    return count;
}

static bool suits(const struct turbo_loader *loader, struct turbo_widths widths)
{
    float zero = (float)loader->zero_cycles, one = (float)loader->one_cycles;
    return is_near(widths.zero + widths.one, (zero + one) * PULSE_TICKS_PER_CYCLE, SPEED_TOLERANCE) &&
           is_near(widths.one / widths.zero - 1, one / zero - 1, 2 * RATIO_TOLERANCE);
}

/* Returns false unless the pulses before `end` fall into two narrow clusters. */
static bool measure(const struct search *search, size_t end, uint32_t threshold_bit,
                    struct turbo_widths *widths)
{
    float sums[2] = {0}, counts[2] = {0}, squares = 0;
    for (size_t i = end - MEASURED_PULSES; i < end; i++) {
        float pulse = search->pulses[i];
        bool is_one =
            search->levels[MIN(search->pulses[i] / LEVEL_STEP_TICKS, LEVEL_COUNT - 1)] & threshold_bit;
        sums[is_one] += pulse;
        counts[is_one]++;
        squares += pulse * pulse;
    }
    widths->zero = sums[0] / counts[0];
    widths->one = sums[1] / counts[1];
    widths->variance =
        MAX(squares - sums[0] * widths->zero - sums[1] * widths->one, 0) / (MEASURED_PULSES - 2);
    return 16 * widths->variance < (widths->one - widths->zero) * (widths->one - widths->zero);
}

/* The pulse at `at` is the first to break a pattern, so it lies somewhere in the first byte of the sync. */
static void try_byte_pilots(struct search *search, size_t at, uint32_t thresholds)
{
    unsigned middle = (unsigned)(__builtin_ctz(thresholds) + 31 - __builtin_clz(thresholds)) / 2;
    uint32_t above = thresholds >> middle << middle;
    struct turbo_candidate candidate = {0};
    if (!measure(search, at, above & -above, &candidate.widths) ||
        bit_at(search, candidate.widths, at) != !bit_at(search, candidate.widths, at - PERIOD))
        return;
    candidate.pilot_bits = count_pilot_bits(search, candidate.widths, at);

    for (size_t row = 0; row < search->loaders->count; row++) {
        const struct turbo_loader *loader = candidate.loader = &search->loaders->items[row];
        enum turbo_pilot kind = loader->pilot_kind;
        unsigned least_bits = kind == TURBO_PILOT_BYTE        ? 0
                              : kind == TURBO_PILOT_ECHOED    ? LEAST_ECHOED_PILOT_BITS
                              : kind == TURBO_PILOT_FROM_BOOT ? LEAST_UNNAMED_PILOT_BITS
                                                              : UINT16_MAX;
        if (candidate.pilot_bits < least_bits || !suits(loader, candidate.widths))
            continue;
        for (unsigned order = 0; order < (kind == TURBO_PILOT_FROM_BOOT ? 2 : 1); order++)
            for (unsigned phase = 0; phase < (kind == TURBO_PILOT_ECHOED ? 1 : PERIOD); phase++) {
                candidate.lowest_bit_first = loader->lowest_bit_first != (order == 1);
                candidate.sync_pulse = at - phase;
                try_phase(search, candidate);
            }
    }
}

/* The pulse at `at` ends a tone of `count` pulses. */
static void try_bit_pilots(struct search *search, size_t at, size_t count)
{
    float sum = 0, squares = 0;
    for (size_t i = at - MEASURED_PULSES; i < at; i++) {
        sum += search->pulses[i];
        squares += (float)search->pulses[i] * (float)search->pulses[i];
    }
    float tone = sum / MEASURED_PULSES, variance = MAX(squares - sum * tone, 0) / (MEASURED_PULSES - 1);
    for (size_t row = 0; row < search->loaders->count; row++) {
        const struct turbo_loader *loader = &search->loaders->items[row];
        bool of_ones = loader->pilot_kind == TURBO_PILOT_ONE_BITS;
        float ratio = (float)loader->one_cycles / (float)loader->zero_cycles;
        struct turbo_candidate candidate = {
            .loader = loader,
            .sync_pulse = at,
            .widths = {of_ones ? tone / ratio : tone, of_ones ? tone : tone * ratio, variance},
            .pilot_bits = (unsigned)MIN(count, LONGEST_COUNTED_PILOT_BITS),
            .lowest_bit_first = loader->lowest_bit_first,
        };
        if ((of_ones || loader->pilot_kind == TURBO_PILOT_ZERO_BITS) && suits(loader, candidate.widths) &&
            is_near(search->pulses[at], of_ones ? candidate.widths.zero : candidate.widths.one,
                    RATIO_TOLERANCE) &&
            has_sync(search, &candidate, at + 1))
            add(search, candidate);
    }
}

static void search_byte_pilots(struct search *search)
{
    enum {
        RING = 16
    };
    uint32_t levels[RING] = {0}, breaks[RING] = {0}, in_2[RING] = {0}, in_4[RING] = {0}, in_8[RING] = {0};
    uint32_t in_24 = UINT32_MAX;
    for (size_t i = search->first; i < search->end; i++) {
        uint32_t level = search->levels[MIN(search->pulses[i] / LEVEL_STEP_TICKS, LEVEL_COUNT - 1)];
        uint32_t broken = level ^ levels[(i - PERIOD) % RING];
        if (broken & ~in_24 && i - search->first >= MEASURED_PULSES) {
            uint32_t any = 0, all = UINT32_MAX;
            for (size_t back = 1; back <= PERIOD; back++) {
                any |= levels[(i - back) % RING];
                all &= levels[(i - back) % RING];
            }
            if (broken & ~in_24 & any & ~all)
                try_byte_pilots(search, i, broken & ~in_24 & any & ~all);
        }
        /* in_N: the thresholds at which any of the last N pulses broke the pattern */
        levels[i % RING] = level;
        breaks[i % RING] = broken;
        in_2[i % RING] = broken | breaks[(i - 1) % RING];
        in_4[i % RING] = in_2[i % RING] | in_2[(i - 2) % RING];
        uint32_t newest_8 = in_4[i % RING] | in_4[(i - 4) % RING];
        in_24 = newest_8 | in_8[(i - 8) % RING] | in_8[(i - 16) % RING];
        in_8[i % RING] = newest_8;
    }
}

static void search_bit_pilots(struct search *search)
{
    enum {
        SCALE = 16
    };
    int tone = 0; /* times SCALE */
    for (size_t i = search->first, count = 0; i < search->end; i++) {
        int miss = search->pulses[i] * SCALE - tone;
        bool goes_on = abs(miss) * (int)(1 / TONE_TOLERANCE) < tone;
        if (count >= LEAST_TONE_BITS && !goes_on)
            try_bit_pilots(search, i, count);
        bool is_near_miss = 2 * abs(miss) < tone && count >= MEASURED_PULSES;
        tone += goes_on ? miss / 8 : is_near_miss ? 0 : miss;
        count = goes_on ? count + 1 : is_near_miss ? count - MIN(count, MEASURED_PULSES) : 0;
    }
}

void turbo_find_candidates(const struct tape_pass *pass, unsigned pass_index,
                           const struct turbo_loaders *loaders, struct turbo_candidates *candidates)
{
    struct search search = {.pass = pass,
                            .pass_index = pass_index,
                            .loaders = loaders,
                            .candidates = candidates,
                            .pulses = pass->train.widths.items,
                            .first = pass->first_pulse};
    float threshold = LOWEST_THRESHOLD_TICKS;
    for (unsigned bit = 0; bit < THRESHOLD_COUNT; bit++) {
        for (unsigned level = (unsigned)(threshold / LEVEL_STEP_TICKS); level < LEVEL_COUNT; level++)
            search.levels[level] |= 1u << bit;
        threshold *= THRESHOLD_STEP;
    }

    for (size_t i = 0; i <= pass->rom.runs.count; i++) {
        const struct rom_run *run = i < pass->rom.runs.count ? &pass->rom.runs.items[i] : NULL;
        search.end = run ? run->first_pulse : pass->train.widths.count;
        search_byte_pilots(&search);
        search_bit_pilots(&search);
        search.first = run ? MAX(search.first, run->end_pulse) : search.end;
    }
}
