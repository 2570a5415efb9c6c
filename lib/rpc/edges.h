/* Edges in JSON: hex bytes, 16 for each edge. They are time_ns (8), levels (4) and pulls (4), little-endian.
 */
#pragma once

#include "lib/base/json.h"
#include "lib/port/edge_list.h"

json_t *edges_to_json(const struct edge *edges, size_t count);

/* Appends to `out`; false if `value` is not a run of edges. */
bool edges_from_json(const json_t *value, struct edge_list *out);
