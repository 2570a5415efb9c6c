/* Takes short pulses out of a stream of edges, and leaves the times of all others as they are. */
#pragma once

#include "lib/port/edge_port.h"

enum {
    GLITCH_FILTER_DEPTH = 32
};

struct glitch_filter {
    /* Set by the owner. `pass` may get an edge that changes nothing. */
    uint64_t shortest_ns; /* of the pulses that pass */
    void (*pass)(struct glitch_filter *filter, const struct edge *edge);
    void (*removed)(struct glitch_filter *filter, uint32_t lines, uint64_t from_ns, uint64_t to_ns);

    /* Whether the short pulse that begins with `held[0]` is to pass after all. All earlier edges have. */
    bool (*is_signal)(struct glitch_filter *filter, uint32_t lines);
    uint32_t levels; /* those last passed on; at first, the state at the start */

    struct edge held[GLITCH_FILTER_DEPTH];
    size_t count;
};

void glitch_filter_feed(struct glitch_filter *filter, const struct edge *edges, size_t count);
void glitch_filter_drain(struct glitch_filter *filter);
