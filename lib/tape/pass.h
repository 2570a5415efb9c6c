/* One play of a tape, ready to be decoded. */
#pragma once

#include "lib/tape/restore/time_map.h"
#include "lib/tape/rom/scan.h"

/* Starts as {0}. */
struct tape_pass {
    struct pulse_train train;
    struct rom_scanner rom; /* whoever fills the train keeps this up to date with rom_scan */
    struct time_map map;    /* to the time that all passes share */
    size_t first_pulse;     /* decoding starts here */
    uint8_t same_play;      /* a bit for each other pass that may hold the same play (restore/plays.h) */
};

/* Whether any two of these passes, a bit for each, are different plays. */
static inline bool tape_passes_confirm(const struct tape_pass *passes, unsigned read_by)
{
    for (unsigned rest = read_by; rest & (rest - 1); rest &= rest - 1)
        if (rest & (rest - 1) & ~passes[__builtin_ctz(rest)].same_play)
            return true;
    return false;
}

/* When a pulse starts in the shared time, and the first pulse at or after a shared time. */
static inline int64_t tape_pass_time_ns(const struct tape_pass *pass, size_t index)
{
    return time_map_forward(&pass->map, pulse_train_time_ns(&pass->train, index));
}

static inline size_t tape_pass_index_at(const struct tape_pass *pass, int64_t time_ns)
{
    return pulse_train_index_at(&pass->train, time_map_back(&pass->map, time_ns));
}

/* Whether it has any of the tape between two shared times. */
static inline bool tape_pass_reaches(const struct tape_pass *pass, int64_t start_ns, int64_t end_ns)
{
    return tape_pass_time_ns(pass, 0) < end_ns &&
           tape_pass_time_ns(pass, pass->train.widths.count) > start_ns;
}

static inline void tape_pass_free(struct tape_pass *pass)
{
    pulse_train_free(&pass->train);
    rom_scanner_free(&pass->rom);
    time_map_free(&pass->map);
}
