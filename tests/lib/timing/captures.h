/* Edges written as other tools would write them. */
#pragma once

#include "tests/lib/timing/traffic.h"

/* A status read and its transcript. The caller frees `items`. */
struct edge_list capture_edges(void);
#define CAPTURE_TRANSCRIPT "READ 8,15 \"00, OK\\r\""

/*
 * `head`, then `row` for each edge. In it, %a, %c and %d are the levels of ATN, CLK and DATA, and in upper
 * case their inverses. %t is the time in microseconds times `scale`, with `decimals` places; %T has a decimal
 * comma.
 */
struct buffer capture_text(const struct edge_list *edges, const char *head, const char *row, double scale,
                           int decimals);

/* A sigrok session at 1 MHz. `backwards` stores its members in the wrong order. */
struct buffer capture_session(const struct edge_list *edges, size_t sample_size, bool backwards);

struct zip_member {
    const char *name;
    const void *bytes;
    size_t size;
};

struct buffer capture_zip(const struct zip_member *members, size_t count);
