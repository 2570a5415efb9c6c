/*
 * Several passes read in step and voting on each bit, as one stream of bits.
 *
 *     pass 1   0110100.......1101000000000000000000110
 *     pass 2   0110100101110011010000........000000110
 *     pass 3          ......01101000000000000000000110      its sync was lost; it is found by the time map
 *     stream   0110100101110011010000000000000000000110
 *
 * The confidences of all passes that are in step are added up. A pass that meets a drop-out steps out, and
 * counts its length down against the bits that the others read. It comes back at the one place near that time
 * where its next bits agree with theirs. Inside a run of equal bits many places agree, and time must choose;
 * if such a pass is later the only one left, the stream is marked as one that may have slipped. Where all
 * have stepped out, the stream has a gap.
 */
#pragma once

#include "lib/tape/turbo/reading.h"

/* One pass in the vote. */
struct turbo_voter {
    enum {
        VOTER_ENDED,
        VOTER_LOST,
        VOTER_WAITING,
        VOTER_DUE,
        VOTER_IN_STEP
    } state;
    struct turbo_reading reading;
    size_t position, next_gap;
    float gap_left, spread;  /* waiting: how much of its drop-out is left, in short pulses */
    size_t countdown, retry; /* due or lost: bits until it joins or is looked for, and the wait after that */
    bool is_unsure;          /* time alone chose its place */
};

struct turbo_vote {
    struct bit_source source;
    const struct tape_pass *passes;
    struct turbo_voter voters[TAPE_MAX_PASSES];
    unsigned count;
    uint8_t same_play[TAPE_MAX_PASSES]; /* of each pass, at the place that the vote has reached */
    struct turbo_voter *reference;      /* the one in step that the others are lined up with */
};

/* `candidates` has for each pass where it saw this sync, or NULL; at least one is not. */
void turbo_vote_start(struct turbo_vote *vote, const struct tape_pass *passes, unsigned count,
                      const struct turbo_candidate *const *candidates);
void turbo_vote_free(struct turbo_vote *vote);
