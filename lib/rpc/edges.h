/* Edges, and the facts that go with a trace or a tape of them. */
#pragma once

#include "lib/base/json.h"
#include "lib/port/edge_list.h"
#include "lib/port/machine.h"

/*
 * "trace.edges" and "tape.edges": hex bytes, 16 for each edge. They are time_ns (8), levels (4) and pulls
 * (4), little-endian. Decoding appends.
 */
json_t *rpc_edges_encode(const struct edge *edges, size_t count);
bool rpc_edges_decode(const json_t *params, struct edge_list *out, struct error *error);

/* The result of trace.start. */
struct rpc_trace_facts {
    const char *backend;
    uint32_t lines, sample_ps;
};

json_t *rpc_trace_facts_encode(struct rpc_trace_facts facts);
struct rpc_trace_facts rpc_trace_facts_decode(const json_t *result);

/* "tape.started": PLAY is down. An unknown machine reads as a PAL C64. */
json_t *rpc_tape_started_encode(uint32_t sample_ps, enum machine machine);
void rpc_tape_started_decode(const json_t *params, uint32_t *sample_ps, enum machine *machine);

/* "tape.time": all edges up to then have been sent. */
json_t *rpc_tape_time_encode(uint64_t time_ns);
uint64_t rpc_tape_time_decode(const json_t *params);
