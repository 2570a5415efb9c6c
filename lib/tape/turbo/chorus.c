#include "lib/tape/turbo/chorus.h"

#include <math.h>

#include "lib/tape/restore/doubt.h"
#include "lib/tape/turbo/rejoin.h"

enum {
    FIRST_RETRY_BITS = 32,
    LAST_RETRY_BITS = 512,
    SLIP_WATCH_BITS = 48,
    DIFFERENCES_OF_A_SLIP = 3,
};

#define UNSURE_SPREAD 0.5f

#define FOR_EACH_VOICE(chorus, voice)                                                                        \
    for (struct chorus_voice * (voice) = (chorus)->voices; (voice) < (chorus)->voices + (chorus)->count;     \
         (voice)++)

static struct bit_stream *stream_of(struct chorus_voice *voice)
{
    return &voice->reading.source.stream;
}

static void mark_slip(struct turbo_chorus *chorus)
{
    struct bit_stream *stream = &chorus->source.stream;
    ARRAY_PUSH(&stream->gaps, bit_gap_slip(stream->bits.count));
}

/* Moves a voice that has no bit at its position into the gap that is there. */
static void step_out(struct chorus_voice *voice)
{
    if (voice->next_gap == stream_of(voice)->gaps.count) {
        voice->state = VOICE_GONE;
        return;
    }
    const struct bit_gap *gap = &stream_of(voice)->gaps.items[voice->next_gap++];
    if (voice->state != VOICE_WAITING) {
        voice->debt = 0;
        voice->spread = voice->is_unsure ? UNSURE_SPREAD : 0;
    }
    voice->state = VOICE_WAITING;
    voice->debt += gap->length;
    voice->spread = hypotf(voice->spread, gap->spread);
}

/* Passes over the bits of a waiting voice that the stream has gone beyond. */
static void catch_up(struct chorus_voice *voice, float least_debt)
{
    while (voice->state == VOICE_WAITING && voice->debt < least_debt) {
        if (voice_clear_bits(voice, voice->position, 1))
            voice->debt += voice_bit_length(voice, voice->position++, voice);
        else
            step_out(voice);
    }
}

/* With nobody in step, the voice whose drop-out ends first goes on by time alone. */
static bool resume(struct turbo_chorus *chorus)
{
    struct chorus_voice *first = NULL;
    FOR_EACH_VOICE(chorus, voice)
    {
        if (voice->state == VOICE_DUE)
            *voice = (struct chorus_voice){.state = VOICE_WAITING,
                                           .reading = voice->reading,
                                           .position = voice->position,
                                           .next_gap = voice->next_gap,
                                           .debt = (float)voice->countdown,
                                           .spread = (float)voice->countdown};
        catch_up(voice, -0.5f);
        if (voice->state == VOICE_WAITING && (!first || voice->debt < first->debt))
            first = voice;
    }
    if (!first)
        return false;

    struct bit_stream *stream = &chorus->source.stream;
    float length = first->debt, spread = first->spread;
    bool has_overlap =
        !first->next_gap || stream_of(first)->gaps.items[first->next_gap - 1].position < first->position;
    first->is_unsure = has_overlap && voice_reach(first) >= 1;
    if (!has_overlap) {
        struct bit_gap gap = bit_gap_lost(stream->bits.count, MAX(length, 0), spread,
                                          first->reading.widths.one / first->reading.widths.zero);
        gap.is_noisy = stream_of(first)->gaps.items[first->next_gap - 1].is_noisy;
        ARRAY_PUSH(&stream->gaps, gap);
    }
    FOR_EACH_VOICE(chorus, voice)
    {
        voice->debt -= length;
        voice->spread = hypotf(voice->spread, spread);
    }
    first->state = VOICE_IN_STEP;
    chorus->leader = NULL;
    return true;
}

static struct chorus_voice *pick_leader(struct turbo_chorus *chorus)
{
    struct chorus_voice *leader = NULL;
    FOR_EACH_VOICE(chorus, voice)
    {
        if (voice->state == VOICE_DUE && !voice->countdown)
            voice->state = VOICE_IN_STEP;
        if (voice->state == VOICE_IN_STEP && !voice_clear_bits(voice, voice->position, 1))
            step_out(voice);
        if (voice->state == VOICE_IN_STEP && (!leader || (leader->is_unsure && !voice->is_unsure)))
            leader = voice;
    }
    return chorus->leader && chorus->leader->state == VOICE_IN_STEP ? chorus->leader : leader;
}

/* A new leader has new bits to compare with, which may settle the voices that are unsure. */
static void hand_over(struct turbo_chorus *chorus, struct chorus_voice *leader)
{
    if (leader->is_unsure)
        mark_slip(chorus);
    leader->is_unsure = false;
    chorus->leader = leader;
    struct bit_place place = bit_stream_place(stream_of(leader), leader->position);
    place.position = chorus->source.stream.bits.count;
    ARRAY_PUSH(&chorus->source.stream.places, place);

    FOR_EACH_VOICE(chorus, voice)
    {
        if (voice->state == VOICE_IN_STEP && voice->is_unsure) {
            voice->state = VOICE_WAITING;
            voice->debt = 0;
            voice->spread = UNSURE_SPREAD;
        }
    }
}

static void call_back(struct turbo_chorus *chorus)
{
    FOR_EACH_VOICE(chorus, voice)
    {
        catch_up(voice, -voice_reach(voice));
        if (voice->state == VOICE_WAITING && voice->debt <= voice_reach(voice))
            voice_rejoin(voice, chorus->leader);
        if (voice->state == VOICE_LOST && !voice->countdown) {
            voice->countdown = voice->retry = MAX(MIN(2 * voice->retry, LAST_RETRY_BITS), FIRST_RETRY_BITS);
            voice_search(voice, (unsigned)(voice - chorus->voices), chorus->leader, chorus->passes);
        }
        if (voice->state == VOICE_DUE && !voice->countdown)
            voice->state = VOICE_IN_STEP;
    }
}

static int bit_of(struct chorus_voice *voice)
{
    return stream_of(voice)->bits.items[voice->position];
}

/* Two short pulses whose middle edges are lost look like one long one. The reverse hardly happens. */
static void drop_fused(struct turbo_chorus *chorus)
{
    struct chorus_voice *of_zero = NULL;
    FOR_EACH_VOICE(chorus, voice)
    {
        if (voice->state == VOICE_IN_STEP && !voice->is_unsure && bit_of(voice) <= -CONFIDENCE_CERTAIN)
            of_zero = voice;
    }
    FOR_EACH_VOICE(chorus, voice)
    {
        if (!of_zero || voice->state != VOICE_IN_STEP || bit_of(voice) <= 0 ||
            !voice_has_fused(voice, of_zero))
            continue;
        voice->state = VOICE_WAITING;
        voice->position++;
        voice->debt = 2;
        voice->spread = UNSURE_SPREAD / 2;
        if (voice == chorus->leader)
            hand_over(chorus, of_zero);
    }
}

/* A pass that lost or gained a pulse unnoticed goes on disagreeing. With no majority, either may be the one.
 */
static bool expel_slipped(struct turbo_chorus *chorus, unsigned witnesses)
{
    bool is_in_doubt = false;
    struct chorus_voice *sound = &chorus->voices[__builtin_ctz(witnesses)];
    FOR_EACH_VOICE(chorus, voice)
    {
        if (voice->state != VOICE_IN_STEP || witnesses >> (voice - chorus->voices) & 1 ||
            voice_count_differences(voice, sound, SLIP_WATCH_BITS) < DIFFERENCES_OF_A_SLIP)
            continue;
        *voice = (struct chorus_voice){.state = VOICE_LOST, .reading = voice->reading};
        is_in_doubt = !tape_passes_confirm(chorus->passes, witnesses);
    }
    if (is_in_doubt)
        mark_slip(chorus);
    return is_in_doubt;
}

/* For a 1 and against a 0. A play counts once on each side, however many passes hold it. */
static int add_confidences(struct turbo_chorus *chorus)
{
    int sum = 0;
    unsigned counted[2] = {0};
    for (unsigned pass = 0; pass < chorus->count; pass++) {
        int bit = chorus->voices[pass].state == VOICE_IN_STEP ? bit_of(&chorus->voices[pass]) : 0;
        if (bit && !(counted[bit > 0] & chorus->passes[pass].same_play)) {
            sum += bit;
            counted[bit > 0] |= 1u << pass;
        }
    }
    return sum;
}

static void vote(struct turbo_chorus *chorus)
{
    int sum = add_confidences(chorus);
    unsigned voters = 0, witnesses = 0;
    bool is_one = sum ? sum > 0 : bit_of(chorus->leader) > 0;
    FOR_EACH_VOICE(chorus, voice)
    {
        unsigned pass = voice->state == VOICE_IN_STEP ? 1u << (voice - chorus->voices) : 0;
        voters |= pass;
        witnesses |= pass && (bit_of(voice) > 0) == is_one ? pass : 0;
    }
    if (witnesses != voters && witnesses && expel_slipped(chorus, witnesses))
        sum = 0;

    struct bit_stream *stream = &chorus->source.stream;
    ARRAY_PUSH(&stream->bits, (int8_t)(sum ? MAX(MIN(sum, INT8_MAX), -INT8_MAX) : is_one ? 1 : -1));
    ARRAY_PUSH(&stream->witnesses, (uint8_t)witnesses);
    FOR_EACH_VOICE(chorus, voice)
    {
        if (voice->state == VOICE_IN_STEP)
            voice->position++;
        else if (voice->state == VOICE_WAITING)
            voice->debt -= is_one ? voice->reading.widths.one / voice->reading.widths.zero : 1;
        else if (voice->countdown)
            voice->countdown--;
    }
}

static void extend(struct bit_source *source)
{
    struct turbo_chorus *chorus = CONTAINER_OF(source, struct turbo_chorus, source);
    struct chorus_voice *leader;
    while (!(leader = pick_leader(chorus))) {
        if (!resume(chorus)) {
            source->stream.has_ended = true;
            source->stream.ends_in_noise = !chorus->leader || stream_of(chorus->leader)->ends_in_noise;
            return;
        }
    }
    if (leader != chorus->leader)
        hand_over(chorus, leader);
    call_back(chorus);
    drop_fused(chorus);
    vote(chorus);
}

void turbo_chorus_start(struct turbo_chorus *chorus, const struct tape_pass *passes, unsigned count,
                        const struct turbo_sighting *const *sightings)
{
    *chorus = (struct turbo_chorus){
        .source = {.stream.passes = passes, .extend = extend}, .passes = passes, .count = count};
    for (unsigned pass = 0; pass < count; pass++) {
        struct chorus_voice *voice = &chorus->voices[pass];
        voice->state = sightings[pass] ? VOICE_IN_STEP : VOICE_LOST;
        if (sightings[pass])
            turbo_reading_start(&voice->reading, &passes[pass].track, pass,
                                sightings[pass]->sync_pulse - TURBO_LEAD_BITS, sightings[pass]->widths,
                                TURBO_IN_COMPANY);
    }
}

void turbo_chorus_free(struct turbo_chorus *chorus)
{
    FOR_EACH_VOICE(chorus, voice)
    {
        bit_stream_free(stream_of(voice));
    }
    bit_stream_free(&chorus->source.stream);
}
