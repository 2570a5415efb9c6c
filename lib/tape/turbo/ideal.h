/*
 * The pulses that a turbo block should have. Damage stays damage: a gap keeps its pulses, or is silence where
 * one pass ends and another goes on, and a weak bit that no checksum has settled lies on the threshold.
 */
#pragma once

#include "lib/tape/findings.h"
#include "lib/tape/pass.h"
#include "lib/tape/turbo/segment.h"

/* Starts as {0}. */
struct turbo_ideal {
    struct ARRAY_OF(
        int8_t) settled; /* for each bit: 0, or 1 or -1 if a checksum has confirmed or changed it */
};

void turbo_ideal_note_corrections(struct turbo_ideal *ideal, const struct turbo_segment *segment,
                                  const struct cursor *cursor);

/* Appends the pulses from the sync to where `end` stands to the block's ideal signal. */
void turbo_ideal_render(const struct turbo_ideal *ideal, const struct cursor *end,
                        const struct tape_pass *passes, struct tape_block *block);
void turbo_ideal_free(struct turbo_ideal *ideal);
