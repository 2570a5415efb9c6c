#include "lib/tape/turbo/vote.h"

#include <math.h>

#include "lib/tape/restore/checksum.h"
#include "lib/tape/turbo/resync.h"

enum {
    FIRST_RETRY_BITS = 32,
    LAST_RETRY_BITS = 512,
    SLIP_WATCH_BITS = 48,
    DIFFERENCES_OF_A_SLIP = 3,
    SAME_PLAY_BITS = 64, /* between two looks at which passes are one play */
};

#define UNSURE_SPREAD 0.5f

#define FOR_EACH_VOTER(vote, voter)                                                                          \
    for (struct turbo_voter * (voter) = (vote)->voters; (voter) < (vote)->voters + (vote)->count; (voter)++)

static struct bit_stream *stream_of(struct turbo_voter *voter)
{
    return &voter->reading.source.stream;
}

static void mark_slip(struct turbo_vote *vote)
{
    struct bit_stream *stream = &vote->source.stream;
    ARRAY_PUSH(&stream->gaps, bit_gap_slip(stream->bits.count));
}

/* Moves a voter that has no bit at its position into the gap that is there. */
static void step_out(struct turbo_voter *voter)
{
    if (voter->next_gap == stream_of(voter)->gaps.count) {
        voter->state = VOTER_ENDED;
        return;
    }
    const struct bit_gap *gap = &stream_of(voter)->gaps.items[voter->next_gap++];
    if (voter->state != VOTER_WAITING) {
        voter->gap_left = 0;
        voter->spread = voter->is_unsure ? UNSURE_SPREAD : 0;
    }
    voter->state = VOTER_WAITING;
    voter->gap_left += gap->length;
    voter->spread = hypotf(voter->spread, gap->spread);
}

/* Passes over the bits of a waiting voter that the stream has gone beyond. */
static void catch_up(struct turbo_voter *voter, float least_gap_left)
{
    while (voter->state == VOTER_WAITING && voter->gap_left < least_gap_left) {
        if (turbo_voter_clear_bits(voter, voter->position, 1))
            voter->gap_left += turbo_voter_bit_length(voter, voter->position++, voter);
        else
            step_out(voter);
    }
}

/* With nobody in step, the voter whose drop-out ends first goes on by time alone. */
static bool resume(struct turbo_vote *vote)
{
    struct turbo_voter *first = NULL;
    FOR_EACH_VOTER(vote, voter)
    {
        if (voter->state == VOTER_DUE)
            *voter = (struct turbo_voter){.state = VOTER_WAITING,
                                          .reading = voter->reading,
                                          .position = voter->position,
                                          .next_gap = voter->next_gap,
                                          .gap_left = (float)voter->countdown,
                                          .spread = (float)voter->countdown};
        catch_up(voter, -0.5f);
        if (voter->state == VOTER_WAITING && (!first || voter->gap_left < first->gap_left))
            first = voter;
    }
    if (!first)
        return false;

    struct bit_stream *stream = &vote->source.stream;
    float length = first->gap_left, spread = first->spread;
    bool has_overlap =
        !first->next_gap || stream_of(first)->gaps.items[first->next_gap - 1].position < first->position;
    first->is_unsure = has_overlap && turbo_voter_tolerance(first) >= 1;
    if (!has_overlap) {
        struct bit_gap gap = bit_gap_lost(stream->bits.count, MAX(length, 0), spread,
                                          first->reading.widths.one / first->reading.widths.zero);
        gap.is_noisy = stream_of(first)->gaps.items[first->next_gap - 1].is_noisy;
        ARRAY_PUSH(&stream->gaps, gap);
    }
    FOR_EACH_VOTER(vote, voter)
    {
        voter->gap_left -= length;
        voter->spread = hypotf(voter->spread, spread);
    }
    first->state = VOTER_IN_STEP;
    vote->reference = NULL;
    return true;
}

static struct turbo_voter *pick_reference(struct turbo_vote *vote)
{
    struct turbo_voter *reference = NULL;
    FOR_EACH_VOTER(vote, voter)
    {
        if (voter->state == VOTER_DUE && !voter->countdown)
            voter->state = VOTER_IN_STEP;
        if (voter->state == VOTER_IN_STEP && !turbo_voter_clear_bits(voter, voter->position, 1))
            step_out(voter);
        if (voter->state == VOTER_IN_STEP && (!reference || (reference->is_unsure && !voter->is_unsure)))
            reference = voter;
    }
    return vote->reference && vote->reference->state == VOTER_IN_STEP ? vote->reference : reference;
}

/* A new reference has new bits to compare with, which may settle the voters that are unsure. */
static void change_reference(struct turbo_vote *vote, struct turbo_voter *reference)
{
    if (reference->is_unsure)
        mark_slip(vote);
    reference->is_unsure = false;
    vote->reference = reference;
    struct bit_place place = bit_stream_place(stream_of(reference), reference->position);
    place.position = vote->source.stream.bits.count;
    ARRAY_PUSH(&vote->source.stream.places, place);

    FOR_EACH_VOTER(vote, voter)
    {
        if (voter->state == VOTER_IN_STEP && voter->is_unsure) {
            voter->state = VOTER_WAITING;
            voter->gap_left = 0;
            voter->spread = UNSURE_SPREAD;
        }
    }
}

static void resync_voters(struct turbo_vote *vote)
{
    FOR_EACH_VOTER(vote, voter)
    {
        catch_up(voter, -turbo_voter_tolerance(voter));
        if (voter->state == VOTER_WAITING && voter->gap_left <= turbo_voter_tolerance(voter))
            turbo_voter_resync(voter, vote->reference);
        if (voter->state == VOTER_LOST && !voter->countdown) {
            voter->countdown = voter->retry = MAX(MIN(2 * voter->retry, LAST_RETRY_BITS), FIRST_RETRY_BITS);
            turbo_voter_search(voter, (unsigned)(voter - vote->voters), vote->reference, vote->passes);
        }
        if (voter->state == VOTER_DUE && !voter->countdown)
            voter->state = VOTER_IN_STEP;
    }
}

static int bit_of(struct turbo_voter *voter)
{
    return stream_of(voter)->bits.items[voter->position];
}

/* Two short pulses whose middle edges are lost look like one long one. The reverse hardly happens. */
static void drop_fused(struct turbo_vote *vote)
{
    struct turbo_voter *of_zero = NULL;
    FOR_EACH_VOTER(vote, voter)
    {
        if (voter->state == VOTER_IN_STEP && !voter->is_unsure && bit_of(voter) <= -CONFIDENCE_CERTAIN)
            of_zero = voter;
    }
    FOR_EACH_VOTER(vote, voter)
    {
        if (!of_zero || voter->state != VOTER_IN_STEP || bit_of(voter) <= 0 ||
            !turbo_voter_has_fused(voter, of_zero))
            continue;
        voter->state = VOTER_WAITING;
        voter->position++;
        voter->gap_left = 2;
        voter->spread = UNSURE_SPREAD / 2;
        if (voter == vote->reference)
            change_reference(vote, of_zero);
    }
}

static void find_same_plays(struct turbo_vote *vote)
{
    struct bit_place place = bit_stream_place(stream_of(vote->reference), vote->reference->position);
    int64_t time_ns = tape_pass_time_ns(&vote->passes[place.pass], place.pulse);
    for (unsigned pass = 0; pass < vote->count; pass++)
        vote->same_play[pass] = tape_pass_same_play(&vote->passes[pass], time_ns, time_ns);
}

/* Whether any two of these passes, a bit for each, are different plays. */
static bool are_two_plays(const struct turbo_vote *vote, unsigned read_by)
{
    for (unsigned rest = read_by; rest & (rest - 1); rest &= rest - 1)
        if (rest & (rest - 1) & ~vote->same_play[__builtin_ctz(rest)])
            return true;
    return false;
}

/* A pass that lost or gained a pulse unnoticed goes on disagreeing. With no majority, either may be the one.
 */
static bool drop_slipped(struct turbo_vote *vote, unsigned read_by)
{
    bool is_uncertain = false;
    struct turbo_voter *sound = &vote->voters[__builtin_ctz(read_by)];
    FOR_EACH_VOTER(vote, voter)
    {
        if (voter->state != VOTER_IN_STEP || read_by >> (voter - vote->voters) & 1 ||
            turbo_voter_count_differences(voter, sound, SLIP_WATCH_BITS) < DIFFERENCES_OF_A_SLIP)
            continue;
        *voter = (struct turbo_voter){.state = VOTER_LOST, .reading = voter->reading};
        is_uncertain = !are_two_plays(vote, read_by);
    }
    if (is_uncertain)
        mark_slip(vote);
    return is_uncertain;
}

/* For a 1 and against a 0. A play counts once on each side, however many passes hold it. */
static int add_confidences(struct turbo_vote *vote)
{
    int sum = 0;
    unsigned counted[2] = {0};
    for (unsigned pass = 0; pass < vote->count; pass++) {
        int bit = vote->voters[pass].state == VOTER_IN_STEP ? bit_of(&vote->voters[pass]) : 0;
        if (bit && !(counted[bit > 0] & vote->same_play[pass])) {
            sum += bit;
            counted[bit > 0] |= 1u << pass;
        }
    }
    return sum;
}

static bool rests_on_outliers(struct turbo_vote *vote, unsigned read_by)
{
    for (unsigned pass = 0; pass < vote->count; pass++)
        if (read_by >> pass & 1 &&
            !bit_stream_has_outlier(stream_of(&vote->voters[pass]), vote->voters[pass].position, 1))
            return false;
    return true;
}

static void vote_on_bit(struct turbo_vote *vote)
{
    int sum = add_confidences(vote);
    unsigned in_step = 0, read_by = 0;
    bool is_one = sum ? sum > 0 : bit_of(vote->reference) > 0;
    FOR_EACH_VOTER(vote, voter)
    {
        unsigned pass = voter->state == VOTER_IN_STEP ? 1u << (voter - vote->voters) : 0;
        in_step |= pass;
        read_by |= pass && (bit_of(voter) > 0) == is_one ? pass : 0;
    }
    if (read_by != in_step && read_by && drop_slipped(vote, read_by))
        sum = 0;

    struct bit_stream *stream = &vote->source.stream;
    if (abs(sum) < CONFIDENCE_CERTAIN && rests_on_outliers(vote, read_by))
        ARRAY_PUSH(&stream->outliers, stream->bits.count);
    ARRAY_PUSH(&stream->bits, (int8_t)(sum ? MAX(MIN(sum, INT8_MAX), -INT8_MAX) : is_one ? 1 : -1));
    ARRAY_PUSH(&stream->read_by, (uint8_t)read_by);
    ARRAY_PUSH(&stream->is_agreed, are_two_plays(vote, read_by));
    FOR_EACH_VOTER(vote, voter)
    {
        if (voter->state == VOTER_IN_STEP)
            voter->position++;
        else if (voter->state == VOTER_WAITING)
            voter->gap_left -= is_one ? voter->reading.widths.one / voter->reading.widths.zero : 1;
        else if (voter->countdown)
            voter->countdown--;
    }
}

static void extend(struct bit_source *source)
{
    struct turbo_vote *vote = CONTAINER_OF(source, struct turbo_vote, source);
    struct turbo_voter *reference;
    while (!(reference = pick_reference(vote))) {
        if (!resume(vote)) {
            source->stream.has_ended = true;
            source->stream.ends_in_noise = !vote->reference || stream_of(vote->reference)->ends_in_noise;
            return;
        }
    }
    bool is_due = reference != vote->reference || source->stream.bits.count % SAME_PLAY_BITS == 0;
    if (reference != vote->reference)
        change_reference(vote, reference);
    if (is_due)
        find_same_plays(vote);
    resync_voters(vote);
    drop_fused(vote);
    vote_on_bit(vote);
}

void turbo_vote_start(struct turbo_vote *vote, const struct tape_pass *passes, unsigned count,
                      const struct turbo_candidate *const *candidates)
{
    *vote = (struct turbo_vote){.source.extend = extend, .passes = passes, .count = count};
    for (unsigned pass = 0; pass < count; pass++) {
        struct turbo_voter *voter = &vote->voters[pass];
        voter->state = candidates[pass] ? VOTER_IN_STEP : VOTER_LOST;
        if (candidates[pass])
            turbo_reading_start(&voter->reading, &passes[pass].train, pass,
                                candidates[pass]->sync_pulse - TURBO_LEAD_BITS, candidates[pass]->widths,
                                TURBO_READ_FOR_VOTE);
    }
}

void turbo_vote_free(struct turbo_vote *vote)
{
    FOR_EACH_VOTER(vote, voter)
    {
        bit_stream_free(stream_of(voter));
    }
    bit_stream_free(&vote->source.stream);
}
