/* A set of small numbers, such as the tracks of a disk or the sectors of a track. It starts empty as {0}. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum {
    BITSET_SIZE = 128 /* every member is less */
};

struct bitset {
    uint64_t words[2];
};

static inline bool bitset_has(struct bitset set, unsigned number)
{
    return number < BITSET_SIZE && set.words[number / 64] >> number % 64 & 1;
}

static inline void bitset_put(struct bitset *set, unsigned number, bool is_member)
{
    set->words[number / 64] ^= (uint64_t)(bitset_has(*set, number) != is_member) << number % 64;
}

static inline void bitset_add(struct bitset *set, unsigned number)
{
    bitset_put(set, number, true);
}

/* Both ends are included. It is empty if `last` is the lesser. */
static inline struct bitset bitset_range(unsigned first, unsigned last)
{
    struct bitset set = {0};
    while (first <= last)
        bitset_add(&set, first++);
    return set;
}

static inline struct bitset bitset_and(struct bitset a, struct bitset b)
{
    return (struct bitset){{a.words[0] & b.words[0], a.words[1] & b.words[1]}};
}

static inline struct bitset bitset_or(struct bitset a, struct bitset b)
{
    return (struct bitset){{a.words[0] | b.words[0], a.words[1] | b.words[1]}};
}

static inline struct bitset bitset_without(struct bitset a, struct bitset b)
{
    return (struct bitset){{a.words[0] & ~b.words[0], a.words[1] & ~b.words[1]}};
}

static inline unsigned bitset_count(struct bitset set)
{
    return (unsigned)(__builtin_popcountll(set.words[0]) + __builtin_popcountll(set.words[1]));
}

/* The least member; BITSET_SIZE if there is none. */
static inline unsigned bitset_first(struct bitset set)
{
    unsigned number = 0;
    while (number < BITSET_SIZE && !bitset_has(set, number))
        number++;
    return number;
}

/* The greatest member; 0 if there is none. */
static inline unsigned bitset_last(struct bitset set)
{
    unsigned number = BITSET_SIZE - 1;
    while (number && !bitset_has(set, number))
        number--;
    return number;
}
