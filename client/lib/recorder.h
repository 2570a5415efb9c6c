/* Turns the daemon's notifications of edges into VCD files. */
#pragma once

#include "lib/base/json.h"
#include "lib/base/output.h"
#include "lib/rpc/edges.h"
#include "lib/timing/vcd_writer.h"

/* Starts as {0}. */
struct recorder {
    bool is_on;    /* from just before trace.start is called */
    json_t *facts; /* its answer */
    struct edge_list edges;
    struct ARRAY_OF(struct vcd_writer) writers;
    struct output file; /* if one of them writes to a file of the recorder's own */
};

void recorder_add_writer(struct recorder *recorder, FILE *stream);

/* Takes the parameters of "trace.edges". Edges that come before the first writer wait for it. */
bool recorder_take(struct recorder *recorder, const json_t *params, struct error *error);

/* Ends the writers and commits the file. `*losses` gets the number of gaps in the edges. */
bool recorder_finish(struct recorder *recorder, uint64_t *losses, struct error *error);

/* Discards a file that was not committed. */
void recorder_free(struct recorder *recorder);
