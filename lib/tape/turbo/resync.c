#include "lib/tape/turbo/resync.h"

#include <math.h>

#include "lib/tape/restore/checksum.h"

enum {
    ROUND_BITS = 64,
    LEAST_COMPARED_BITS = 12,
    LEAST_SEARCHED_BITS = 96,
    MOST_SEARCHED_BITS = 4096,
    MOST_COMPARED_BITS = 1 << 17,
    DECISIVE_DIFFERENCES = 2,
    MOST_SHIFT_BITS = 2048,
    SEARCH_MARGIN_NS = 30 * NS_PER_MS,
    MOST_SEARCH_MARGIN_NS = 400 * NS_PER_MS,
};

#define DEVIATIONS 4.5f
#define MAP_ERROR 0.03

/* One way to line two voters up. */
struct fit {
    size_t reference_skip, own_skip;
    float time_miss;
    size_t compared, differences;
};

struct fits ARRAY_OF(struct fit);

size_t turbo_voter_clear_bits(struct turbo_voter *voter, size_t position, size_t limit)
{
    const struct bit_stream *stream = &voter->reading.source.stream;
    bit_source_has(&voter->reading.source, position + limit);
    size_t end = voter->next_gap < stream->gaps.count ? stream->gaps.items[voter->next_gap].position
                                                      : stream->bits.count;
    return end > position ? MIN(end - position, limit) : 0;
}

static const int8_t *bits_of(const struct turbo_voter *voter, size_t position)
{
    return voter->reading.source.stream.bits.items + position;
}

float turbo_voter_bit_length(const struct turbo_voter *voter, size_t position,
                             const struct turbo_voter *owner)
{
    return *bits_of(voter, position) > 0 ? owner->reading.widths.one / owner->reading.widths.zero : 1;
}

float turbo_voter_tolerance(const struct turbo_voter *voter)
{
    return DEVIATIONS * voter->spread + 0.1f;
}

static unsigned count_differences(const int8_t *a, const int8_t *b, size_t count)
{
    unsigned differences = 0;
    for (size_t i = 0; i < count; i++)
        differences += a[i] * b[i] < -CONFIDENCE_WEAK * CONFIDENCE_WEAK;
    return differences;
}

unsigned turbo_voter_count_differences(struct turbo_voter *a, struct turbo_voter *b, size_t count)
{
    count = MIN(turbo_voter_clear_bits(a, a->position, count), turbo_voter_clear_bits(b, b->position, count));
    return count_differences(bits_of(a, a->position), bits_of(b, b->position), count);
}

bool turbo_voter_has_fused(struct turbo_voter *voter, struct turbo_voter *other)
{
    size_t count = MIN(turbo_voter_clear_bits(voter, voter->position + 1, ROUND_BITS),
                       turbo_voter_clear_bits(other, other->position + 2, ROUND_BITS));
    return count >= LEAST_COMPARED_BITS && *bits_of(other, other->position + 1) < -CONFIDENCE_WEAK &&
           !count_differences(bits_of(voter, voter->position + 1), bits_of(other, other->position + 2),
                              count);
}

/* Returns whether there was anything left to compare. */
static bool compare_more(struct fit *fit, struct turbo_voter *voter, struct turbo_voter *reference)
{
    size_t own = voter->position + fit->own_skip + fit->compared;
    size_t theirs = reference->position + fit->reference_skip + fit->compared;
    size_t count = MIN(turbo_voter_clear_bits(voter, own, ROUND_BITS),
                       turbo_voter_clear_bits(reference, theirs, ROUND_BITS));
    if (count)
        fit->differences += count_differences(bits_of(voter, own), bits_of(reference, theirs), count);
    fit->compared += count;
    return count > 0;
}

/* Compares on until one fit is left, or none, or the bits run out. */
static void sift(struct fits *fits, struct turbo_voter *voter, struct turbo_voter *reference,
                 size_t least_bits, size_t most_bits)
{
    bool has_more = true;
    for (size_t done = 0; has_more && done < most_bits && (fits->count > 1 || done < least_bits);
         done += ROUND_BITS) {
        size_t fewest = SIZE_MAX, kept = 0;
        has_more = false;
        for (size_t i = 0; i < fits->count; i++) {
            has_more |= compare_more(&fits->items[i], voter, reference);
            fewest = MIN(fewest, fits->items[i].differences);
        }
        for (size_t i = 0; i < fits->count; i++) {
            struct fit fit = fits->items[i];
            if (fit.differences < fewest + DECISIVE_DIFFERENCES && fit.differences <= fit.compared / 32)
                fits->items[kept++] = fit;
        }
        fits->count = kept;
    }
}

static void adopt(struct turbo_voter *voter, const struct fits *fits)
{
    const struct fit *best = fits->items;
    for (const struct fit *fit = best; fit < fits->items + fits->count; fit++)
        if (fit->differences < best->differences ||
            (fit->differences == best->differences && fabsf(fit->time_miss) < fabsf(best->time_miss)))
            best = fit;
    voter->state = VOTER_DUE;
    voter->position += best->own_skip;
    voter->countdown = best->reference_skip;
    voter->is_unsure = fits->count > 1;
}

/* Returns false if the reference's next gap hides some of them. */
static bool list_timely_fits(struct fits *fits, struct turbo_voter *voter, struct turbo_voter *reference)
{
    float tolerance = turbo_voter_tolerance(voter), gap_left = voter->gap_left;
    for (size_t skip = 0; gap_left >= -tolerance && skip < MOST_SHIFT_BITS; skip++) {
        if (turbo_voter_clear_bits(reference, reference->position + skip, LEAST_COMPARED_BITS) <
            LEAST_COMPARED_BITS)
            return false;
        if (gap_left <= tolerance)
            ARRAY_PUSH(fits, (struct fit){.reference_skip = skip, .time_miss = gap_left});
        gap_left -= turbo_voter_bit_length(reference, reference->position + skip, voter);
    }
    gap_left = voter->gap_left;
    for (size_t skip = 1; skip < MOST_SHIFT_BITS && turbo_voter_clear_bits(voter, voter->position + skip, 1);
         skip++) {
        gap_left += turbo_voter_bit_length(voter, voter->position + skip - 1, voter);
        if (gap_left > tolerance)
            break;
        if (gap_left >= -tolerance)
            ARRAY_PUSH(fits, (struct fit){.own_skip = skip, .time_miss = gap_left});
    }
    return true;
}

void turbo_voter_resync(struct turbo_voter *voter, struct turbo_voter *reference)
{
    struct fits fits = {0};
    if (list_timely_fits(&fits, voter, reference)) {
        sift(&fits, voter, reference, 1, MOST_COMPARED_BITS);
        if (fits.count)
            adopt(voter, &fits);
        else
            *voter = (struct turbo_voter){.state = VOTER_LOST, .reading = voter->reading};
    }
    free(fits.items);
}

static struct turbo_widths widths_for(const struct tape_pass *pass, const struct tape_pass *other,
                                      struct turbo_widths widths)
{
    float scale = (float)((1 + other->map.stretch) / (1 + pass->map.stretch));
    float distance = (widths.one - widths.zero) * scale;
    return (struct turbo_widths){widths.zero * scale, widths.one * scale, distance * distance / 200};
}

static bool is_varied(struct turbo_voter *reference)
{
    enum {
        LEAST_CHANGES = 4
    };
    if (turbo_voter_clear_bits(reference, reference->position, LEAST_SEARCHED_BITS) < LEAST_SEARCHED_BITS)
        return false;
    const int8_t *bits = bits_of(reference, reference->position);
    return count_differences(bits, bits + 1, LEAST_SEARCHED_BITS - 1) >= LEAST_CHANGES;
}

/* The whole margin must be free of gaps: the true place might lie in one, and a likeness be taken for it. */
void turbo_voter_search(struct turbo_voter *voter, unsigned pass, struct turbo_voter *reference,
                        const struct tape_pass *passes)
{
    if (!is_varied(reference))
        return;
    const struct tape_pass *own = &passes[pass], *other = &passes[reference->reading.pass];
    int64_t time_ns = tape_pass_time_ns(
        other, bit_stream_place(&reference->reading.source.stream, reference->position).pulse);
    int64_t distance_ns =
        time_map_distance_ns(&own->map, time_ns) + time_map_distance_ns(&other->map, time_ns);
    int64_t margin_ns =
        MIN(SEARCH_MARGIN_NS + (int64_t)(MAP_ERROR * (double)distance_ns), MOST_SEARCH_MARGIN_NS);
    size_t first = tape_pass_index_at(own, time_ns - margin_ns);
    size_t count = tape_pass_index_at(own, time_ns + margin_ns) - first;

    bit_stream_free(&voter->reading.source.stream);
    turbo_reading_start(&voter->reading, &own->train, pass, first,
                        widths_for(own, other, reference->reading.widths), TURBO_READ_FOR_VOTE);
    voter->position = voter->next_gap = 0;
    if (turbo_voter_clear_bits(voter, 0, count + LEAST_SEARCHED_BITS) < count + LEAST_SEARCHED_BITS)
        return;

    struct fits fits = {0};
    for (size_t skip = 0; skip < count; skip++)
        ARRAY_PUSH(&fits, (struct fit){.own_skip = skip});
    sift(&fits, voter, reference, LEAST_SEARCHED_BITS, MOST_SEARCHED_BITS);
    if (fits.count == 1)
        adopt(voter, &fits);
    free(fits.items);
}
