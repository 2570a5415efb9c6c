/* Turns the edge stream (enum link_edge) into the state of the wires after each change. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Starts as {0} in each session. */
struct edge_decoder {
    uint32_t ticks;
    uint32_t signals;
};

struct edge_record {
    bool is_edge; /* if not, the record only moved the time on, and the rest is unset */
    bool is_marked, is_after_loss;
    uint32_t ticks;
    uint32_t levels, pulls;
};

/* Decodes the first record. Returns its size, or 0 if it is not all there yet. */
size_t edge_decode(struct edge_decoder *decoder, const uint8_t *bytes, size_t size,
                   struct edge_record *record);
