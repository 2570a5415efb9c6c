#include "lib/tape/restore/differences.h"

#include "lib/tape/stretch.h"

enum {
    STEP_PULSES = 64,
    LEAST_CHANGES = 8,    /* of width in a step, for it to show that two passes are in step */
    MOST_DIFFERENCES = 6, /* in a step; more are a slip */
    HALF_PULSE_NS = 80000,
};

struct step {
    unsigned differences, changes;
    bool is_in_step;
};

static struct step compare_step(const struct tape_stretch *stretch, const struct tape_pass *own,
                                size_t at_own, const struct tape_pass *other, size_t at_other, size_t count)
{
    struct step step = {0};
    if (at_other + count > other->train.widths.count)
        return step;
    double scale = (1 + other->map.stretch) / (1 + own->map.stretch);
    int previous = STRETCH_STRAY;
    for (size_t i = 0; i < count; i++) {
        int ours = stretch_cluster_of(stretch, own->train.widths.items[at_own + i]);
        int theirs = stretch_cluster_of(stretch, other->train.widths.items[at_other + i] * scale);
        if (ours == STRETCH_STRAY || theirs == STRETCH_STRAY)
            return step;
        step.differences += ours != theirs;
        step.changes += ours != previous;
        previous = ours;
    }
    step.is_in_step = step.differences <= MOST_DIFFERENCES;
    return step;
}

/* Noise, or a slip in a run of equal bits, looks like a difference. So one counts if varied data agrees after
 * it.
 */
static size_t count_differences(const struct tape_stretch *stretch, const struct tape_pass *own,
                                const struct tape_pass *other)
{
    size_t end = tape_pass_index_at(own, stretch->end_ns - HALF_PULSE_NS), at_other = 0, sure = 0, unsure = 0;
    bool is_in_step = false;
    for (size_t at = tape_pass_index_at(own, stretch->start_ns - HALF_PULSE_NS); at < end;
         at += STEP_PULSES, at_other += STEP_PULSES) {
        if (!is_in_step)
            at_other = tape_pass_index_at(other, tape_pass_time_ns(own, at) - HALF_PULSE_NS);
        struct step step = compare_step(stretch, own, at, other, at_other, MIN(STEP_PULSES, end - at));
        bool is_telling = step.changes >= LEAST_CHANGES + 4 * step.differences;
        is_in_step = step.is_in_step && (is_in_step || (is_telling && !step.differences));
        sure += is_in_step && is_telling ? unsure : 0;
        unsure = is_in_step ? (is_telling ? 0 : unsure) + step.differences : 0;
    }
    return sure;
}

void tape_find_differences(const struct tape_pass *passes, size_t pass_count, struct tape_stretch *stretch)
{
    const struct tape_pass *own = &passes[stretch->pass];
    for (const struct tape_pass *other = passes; other < passes + pass_count; other++) {
        if (other == own || !tape_stretch_may_be_data(stretch) ||
            !tape_pass_reaches(other, stretch->start_ns, stretch->end_ns))
            continue;
        stretch->is_unmerged = true;
        stretch->is_clean = false;
        size_t count = stretch->kind == TAPE_STRETCH_DATA ? count_differences(stretch, own, other) : 0;
        stretch->differing_pulses = MAX(stretch->differing_pulses, count);
    }
}
