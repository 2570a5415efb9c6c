/*
 * The pulses that a turbo block should have. Damage stays damage: a gap keeps its pulses, or is silence where
 * one pass ends and another goes on, and a weak bit that no checksum has settled lies on the threshold.
 * An outlier that put a checksum in doubt stays an outlier.
 */
#pragma once

#include "lib/tape/findings.h"
#include "lib/tape/pass.h"
#include "lib/tape/turbo/segment.h"

/* Starts as {0}. */
struct turbo_ideal {
    /* For each bit: 1 or -1 if a checksum has confirmed or changed it, 2 or -2 if it is an outlier that its
     * checksum could not confirm, or else 0. */
    struct ARRAY_OF(int8_t) settled;
};

void turbo_ideal_note_corrections(struct turbo_ideal *ideal, const struct turbo_segment *segment,
                                  const struct cursor *cursor);

/* Appends the pulses from the sync to where `end` stands to the block's ideal signal. */
void turbo_ideal_render(const struct turbo_ideal *ideal, const struct cursor *end,
                        const struct tape_pass *passes, struct tape_block *block);
void turbo_ideal_free(struct turbo_ideal *ideal);
