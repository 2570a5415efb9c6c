#include "lib/tape/read_mode.h"

#include <math.h>

#include "lib/tape/rom/encode.h"

enum {
    MOST_CHANNELS = 8
};

struct attempt {
    struct tape_pass pass;
    struct tape_findings findings;
    struct tape_read_mode mode;
    double worth;
    bool is_made;
};

/* Both polarities come from one play. */
struct train_pair {
    struct tape_sink sink;
    struct attempt attempts[2];
    size_t count;
};

static void fill_trains(struct tape_sink *sink, const uint32_t *half_waves_ns, size_t count)
{
    struct train_pair *pair = CONTAINER_OF(sink, struct train_pair, sink);
    for (size_t i = 0; i < pair->count; i++)
        pulse_train_put(&pair->attempts[i].pass.train, half_waves_ns, count);
}

/*
 * With no known format to go by, the right polarity has fewer and sharper clusters: the wrong one pairs the
 * halves of unlike pulses. This counts for little beside a byte that decodes.
 */
static double unknown_worth(const struct tape_findings *findings)
{
    double worth = 0;
    for (size_t i = 0; i < findings->unknown.count; i++) {
        const struct tape_stretch *stretch = &findings->unknown.items[i];
        if (stretch->kind == TAPE_STRETCH_DATA)
            worth += (double)stretch->pulse_count / 1000 * (1 - 1 / stretch->separation) /
                     (double)stretch->cluster_count;
    }
    return worth;
}

static void attempt_free(struct attempt *attempt)
{
    tape_pass_free(&attempt->pass);
    tape_findings_free(&attempt->findings);
}

static void consider(struct attempt *attempt, const struct tape_decode_settings *settings,
                     struct attempt *best)
{
    rom_scan(&attempt->pass.rom, &attempt->pass.train, true);
    tape_decode(&attempt->pass, 1, settings, &attempt->findings);
    attempt->worth = tape_files_worth(&attempt->findings.files) + unknown_worth(&attempt->findings);
    attempt->is_made = true;
    if (best->is_made && attempt->worth <= best->worth) {
        attempt_free(attempt);
        return;
    }
    attempt_free(best);
    *best = *attempt;
}

static bool try_mode(struct tape_source *source, struct tape_read_mode mode,
                     const struct tape_decode_settings *settings, struct attempt *best, struct error *error)
{
    struct train_pair pair = {.sink.put = fill_trains, .count = source->has_half_waves ? 2 : 1};
    pair.attempts[0].mode = pair.attempts[1].mode = mode;
    pair.attempts[1].mode.inverted = pair.attempts[1].pass.train.in_second_half = true;
    bool ok = tape_source_play(source, mode, &pair.sink, error);
    for (size_t i = 0; i < pair.count; i++)
        consider(&pair.attempts[i], settings, best);
    return ok;
}

/* Whether another filter might read more. */
static bool leaves_to_gain(const struct tape_findings *findings)
{
    for (size_t i = 0; i < findings->files.count; i++)
        if (findings->files.items[i].verdict == TAPE_DAMAGED)
            return true;
    for (size_t i = 0; i < findings->unknown.count; i++) {
        const struct tape_stretch *stretch = &findings->unknown.items[i];
        if (stretch->kind != TAPE_STRETCH_NOISE && stretch->end_ns - stretch->start_ns > (int64_t)NS_PER_S &&
            !stretch->is_clean)
            return true;
    }
    return !findings->files.count;
}

static bool try_all(struct tape_source *source, const struct tape_decode_settings *settings,
                    struct attempt *best, struct error *error)
{
    for (unsigned filter = 0; filter < source->filter_count && leaves_to_gain(&best->findings); filter++)
        for (unsigned channel = 0; channel < MIN(source->channel_count, MOST_CHANNELS); channel++)
            if (!try_mode(source, (struct tape_read_mode){channel, filter, false}, settings, best, error))
                return false;
    return true;
}

/* Emulators count the cycles of whatever computer they play, and most call it a C64. */
static bool names_wrong_computer(const struct tape_source *source, const struct tape_findings *findings)
{
    if (!source->container->counts_cycles || source->clock.platform != TAPE_C64 ||
        findings->platform == TAPE_C64)
        return false;
    const struct rom_timing *timing = rom_timing_of(findings->platform);
    double pair_cycles = findings->rom_pair_ns * tape_clock_hz(source->clock) / (double)NS_PER_S;
    double tolerance =
        findings->platform == TAPE_C16 ? 0.05 : 0.025; /* half of the way to the other reading */
    return fabs(pair_cycles / (timing->short_cycles + timing->medium_cycles) - 1) < tolerance;
}

bool tape_read_in_best_mode(struct tape_source *source, const struct tape_decode_settings *settings,
                            struct tape_pass *pass, struct tape_read_mode *mode,
                            struct tape_findings *findings, struct error *error)
{
    struct attempt best = {0};
    bool ok = try_all(source, settings, &best, error);
    if (ok && names_wrong_computer(source, &best.findings)) {
        source->clock.platform = best.findings.platform;
        tape_note(source->notes,
                  "%s: the header says c64, but the pulses are those of a %s and were timed so.",
                  source->path, tape_platform_names[source->clock.platform]);
        attempt_free(&best);
        best = (struct attempt){0};
        ok = try_all(source, settings, &best, error);
    }
    *pass = best.pass;
    *findings = best.findings;
    *mode = best.mode;
    return ok;
}

struct tape_clock tape_clock_for(const struct tape_source *source, const struct tape_findings *findings)
{
    if (source->container->counts_cycles || source->clock.platform != TAPE_C64)
        return source->clock;
    return (struct tape_clock){findings->platform, source->clock.video};
}
