/* The FPGA's ticks, and nanoseconds. */
#pragma once

#include "cbmbridge/link_protocol.h"
#include "lib/port/clock.h"

enum {
    TICKS_PER_US = LINK_TICK_HZ / 1000000,
    TICKS_PER_LINK_BIT = LINK_TICK_HZ / LINK_BAUD,
    LINK_BITS_PER_BYTE = 10,
};

/* Rounds down. */
static inline uint64_t ticks_to_ns(uint64_t ticks)
{
    return ticks * NS_PER_US / TICKS_PER_US;
}

/* The first tick that ticks_to_ns puts at or after `ns`. */
static inline uint64_t ticks_from_ns(uint64_t ns)
{
    return (ns * TICKS_PER_US + NS_PER_US - 1) / NS_PER_US;
}

static inline uint64_t ticks_nearest_ns(uint64_t ns)
{
    return (ns * TICKS_PER_US + NS_PER_US / 2) / NS_PER_US;
}

/* The count with these low 32 bits that is nearest to `near`. */
static inline uint64_t ticks_unwrap(uint32_t low, uint64_t near)
{
    return near + (uint64_t)(int64_t)(int32_t)(low - (uint32_t)near);
}
