/* Puts a pass that has left a vote back in step with the reference. */
#pragma once

#include "lib/tape/turbo/vote.h"

/* How many bits, up to `limit`, a voter has from `position` to its next gap. */
size_t turbo_voter_clear_bits(struct turbo_voter *voter, size_t position, size_t limit);

/* The length of its bit at `position`, in short pulses, by the widths of `owner`. */
float turbo_voter_bit_length(const struct turbo_voter *voter, size_t position,
                             const struct turbo_voter *owner);

/* How far from zero a waiting voter's `gap_left` may be when its drop-out is really over. */
float turbo_voter_tolerance(const struct turbo_voter *voter);

/* For a waiting voter: makes it due, or lost, or leaves it waiting if the reference has too few bits.
 */
void turbo_voter_resync(struct turbo_voter *voter, struct turbo_voter *reference);

/* For a lost voter: looks for the reference's next bits where the time map says that they are. */
void turbo_voter_search(struct turbo_voter *voter, unsigned pass, struct turbo_voter *reference,
                        const struct tape_pass *passes);

/* Whether the next bit of a voter stands for two zeros of the other, after which they agree. */
bool turbo_voter_has_fused(struct turbo_voter *voter, struct turbo_voter *other);

/* How many of the next `count` bits of two voters contradict each other. */
unsigned turbo_voter_count_differences(struct turbo_voter *a, struct turbo_voter *b, size_t count);
