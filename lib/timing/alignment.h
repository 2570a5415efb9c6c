/*
 * Pairs the events of two traces by what they are, whenever they came, and finds where they part.
 *
 * Each conversation is aligned by itself: the bus; TXD with the computer's handshake lines, so that their
 * order counts; RXD; all handshake lines; and the pulses written to tape. After a difference it looks ahead
 * for the nearest place where the two agree again, so one missing byte is one difference.
 */
#pragma once

#include "lib/timing/analysis.h"

enum {
    ALIGNMENT_MOST_MISMATCHES_KEPT = 100
};

/* The two traces are A and B, in this order. */
enum {
    SIDES = 2
};

struct mismatch {
    const char *conversation;
    const struct event *events[SIDES]; /* NULL on the side that lacks it */
    size_t lengths[SIDES];             /* of the stretches that do not agree */
    uint64_t at_ns[SIDES];
};

/* A moment in A, and the same moment of the protocol in B. */
struct anchor {
    uint64_t at_ns[SIDES];
};

struct alignment {
    uint64_t matches, mismatch_count;            /* stretches of an unknown protocol never count as matches */
    struct ARRAY_OF(struct mismatch) mismatches; /* the first few, in A's order */
    struct ARRAY_OF(struct anchor) anchors;      /* rising on both sides */
};

/* Both must have kept their events, to which the result points. Wires that either lacks are left out. */
struct alignment alignment_make(const struct analysis *a, const struct analysis *b);
void alignment_free(struct alignment *alignment);
