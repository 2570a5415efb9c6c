/* One play of a tape, ready to be decoded. */
#pragma once

#include <string.h>

#include "lib/tape/restore/time_map.h"
#include "lib/tape/rom/scan.h"

/* Where another pass may hold the same play (restore/plays.h), in the shared time. */
struct tape_same_play {
    unsigned pass;
    int64_t start_ns, end_ns;
    bool is_copy; /* its timing shows that it does, or that one of the two was never played */
};

/* Starts as {0}. */
struct tape_pass {
    struct pulse_train train;
    struct rom_scanner rom; /* whoever fills the train keeps this up to date with rom_scan */
    struct time_map map;    /* to the time that all passes share */
    size_t first_pulse;     /* decoding starts here */
    struct ARRAY_OF(struct tape_same_play) same_plays;
};

/* A bit for each other pass that may hold the same play anywhere between two shared times. */
static inline uint8_t tape_pass_same_play(const struct tape_pass *pass, int64_t start_ns, int64_t end_ns)
{
    unsigned others = 0;
    for (size_t i = 0; i < pass->same_plays.count; i++)
        if (pass->same_plays.items[i].start_ns <= end_ns && pass->same_plays.items[i].end_ns >= start_ns)
            others |= 1u << pass->same_plays.items[i].pass;
    return (uint8_t)others;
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
    free(pass->same_plays.items);
    memset(&pass->same_plays, 0, sizeof pass->same_plays);
}
