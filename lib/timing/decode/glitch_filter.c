#include "lib/timing/decode/glitch_filter.h"

#include <string.h>

/* Undoes each change of the oldest edge that a later one takes back. */
static void cancel_pulses(struct glitch_filter *filter)
{
    struct edge *held = filter->held;
    uint32_t changed = held[0].levels ^ filter->levels;
    for (size_t end = 1; changed && end < filter->count; end++) {
        uint32_t lines = (held[end].levels ^ held[0].levels) & changed;
        changed &= ~lines;
        if (!lines || filter->is_signal(filter, lines))
            continue;
        for (size_t i = 0; i < end; i++)
            held[i].levels ^= lines;
        filter->removed(filter, lines, held[0].time_ns, held[end].time_ns);
    }
}

static inline void pass_oldest(struct glitch_filter *filter)
{
    if (filter->count > 1)
        cancel_pulses(filter);
    filter->pass(filter, &filter->held[0]);
    filter->levels = filter->held[0].levels;
    if (--filter->count)
        memmove(&filter->held[0], &filter->held[1], filter->count * sizeof filter->held[0]);
}

void glitch_filter_feed(struct glitch_filter *filter, const struct edge *edges, size_t count)
{
    for (const struct edge *edge = edges; edge < edges + count; edge++) {
        while (filter->count && (edge->time_ns - filter->held[0].time_ns >= filter->shortest_ns ||
                                 filter->count == GLITCH_FILTER_DEPTH || edge->pulls & EDGE_AFTER_LOSS))
            pass_oldest(filter);
        filter->held[filter->count++] = *edge;
    }
}

void glitch_filter_drain(struct glitch_filter *filter)
{
    while (filter->count)
        pass_oldest(filter);
}
