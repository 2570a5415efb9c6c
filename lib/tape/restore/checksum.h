/*
 * What an 8-bit checksum can and cannot settle.
 *
 * Trying changes until the checksum holds always succeeds: one wrong guess in 256 passes. So no change is
 * made because it passes. Each doubtful bit or byte comes with the odds against its other value, measured
 * from the pulses. Over all sets of changes we add up the odds of those that satisfy the checksum, and add a
 * share for faults that the pulses do not show. The likeliest set is believed only if it outweighs all the
 * rest by thousands to one. The same test can refuse a checksum that holds as it is, as when two weak bits
 * of an XOR lie in one column.
 */
#pragma once

#include <stdint.h>

#include "lib/base/memory.h"

/* Confidence is the natural logarithm of the odds that a value is right. */
enum {
    CONFIDENCE_WEAK = 5,     /* wrong once in 150 times: without a checksum, not good enough */
    CONFIDENCE_CERTAIN = 14, /* too sure to be worth correcting */
    CONFIDENCE_LIMIT = 30,   /* the most that one pulse can give, since real errors are not Gaussian */
};

/* A change that might be right. */
struct checksum_correction {
    uint32_t offset; /* of the byte */
    uint8_t flip;    /* the XOR that gives its other value */
    uint8_t effect;  /* what that does to the syndrome */
    uint8_t confidence;
    bool is_chosen;
};

struct checksum_corrections ARRAY_OF(struct checksum_correction);

enum checksum_result {
    CHECKSUM_CONFIRMS,      /* with the chosen changes, if any, the bytes are right */
    CHECKSUM_MAY_BE_CHANCE, /* the checksum holds as it is, but might do so by chance */
    CHECKSUM_FAILS,
};

/* `syndrome` is 0 if the checksum holds. Effects are added to it if `adds`, and otherwise XORed. */
enum checksum_result checksum_settle(struct checksum_corrections *corrections, uint8_t syndrome, bool adds);
