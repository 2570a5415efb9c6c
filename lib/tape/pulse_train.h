/* The pulses of one play of a tape, as the decoders read them: two bytes each, so an hour is 25 MB. */
#pragma once

#include "lib/tape/signal.h"

enum {
    PULSE_TICK_NS = 250,
    PULSE_PAUSE = UINT16_MAX, /* stands for any width of 16 ms or more */
};

struct pulse_train_pause {
    size_t index;
    uint64_t ticks;
};

/* Starts as {0}, with `in_second_half` set for a signal that is inverted. */
struct pulse_train {
    struct ARRAY_OF(uint16_t) widths; /* in ticks, with the rounding carried forward */
    bool in_second_half;

    struct ARRAY_OF(uint64_t) marks; /* the tick at which every so-manyth pulse starts */
    struct ARRAY_OF(struct pulse_train_pause) pauses;
    uint64_t fed_ns, end_ticks;
    bool joining;
};

void pulse_train_put(struct pulse_train *train, const uint32_t *half_waves_ns, size_t count);

/* The width of any pulse, a pause too. */
uint64_t pulse_train_ticks(const struct pulse_train *train, size_t index);

/* When a pulse starts. The index after the last gives the end. */
int64_t pulse_train_time_ns(const struct pulse_train *train, size_t index);

/* The first pulse that starts at or after a time; the count of pulses if none does. */
size_t pulse_train_index_at(const struct pulse_train *train, int64_t time_ns);

static inline int64_t pulse_train_duration_ns(const struct pulse_train *train)
{
    return (int64_t)train->end_ticks * PULSE_TICK_NS;
}

/* Whether both hold one play, as a capture's TAP and its edges do: no edge differs by more than rounding. */
bool pulse_train_is_same_play(const struct pulse_train *a, const struct pulse_train *b);

/* Ticks in a cycle of a PAL C64, which is the unit of every published pulse width. */
#define PULSE_TICKS_PER_CYCLE (1e9f / 985248 / PULSE_TICK_NS)

void pulse_train_free(struct pulse_train *train);
