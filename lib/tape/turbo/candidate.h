/*
 * Looks for the places where a pilot ends in a sync, for all loaders at once and at any speed.
 *
 * Each pulse is compared with 32 thresholds in one table look-up, which gives 32 streams of bits side by side
 * in a word. A few logical operations then tell whether any stream has been repeating every eight bits and
 * has just stopped. Only there, which is seldom, are the widths measured and the table of loaders consulted.
 */
#pragma once

#include "lib/tape/pass.h"
#include "lib/tape/turbo/loader.h"

/* How much of the pilot a reading starts with. */
enum {
    TURBO_LEAD_BITS = 24
};

/* In ticks. */
struct turbo_widths {
    float zero, one, variance;
};

/* Where a block may begin: a pilot and a sync that fit a loader. */
struct turbo_candidate {
    const struct turbo_loader *loader;
    unsigned pass;
    size_t sync_pulse; /* the first after the pilot */
    int64_t time_ns;   /* of that pulse, in shared time */
    struct turbo_widths widths;
    unsigned pilot_bits; /* without a fault, up to a limit */
    uint8_t pilot, sync; /* as found */
    bool lowest_bit_first;
};

struct turbo_candidates ARRAY_OF(struct turbo_candidate);

/* Appends those in a pass, outside of its runs in the ROM format. */
void turbo_find_candidates(const struct tape_pass *pass, unsigned pass_index,
                           const struct turbo_loaders *loaders, struct turbo_candidates *candidates);

/* The bits from `sync_pulse` to the header. */
unsigned turbo_sync_bits(const struct turbo_loader *loader);
