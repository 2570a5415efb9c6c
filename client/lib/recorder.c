#include "client/lib/recorder.h"

void recorder_add_writer(struct recorder *recorder, FILE *stream)
{
    struct vcd_writer writer;
    struct rpc_trace_facts facts = rpc_trace_facts_decode(recorder->facts);
    vcd_writer_start(&writer, stream, facts.backend, facts.sample_ps, facts.lines, VCD_HOST_LINES);
    ARRAY_PUSH(&recorder->writers, writer);
}

bool recorder_take(struct recorder *recorder, const json_t *params, struct error *error)
{
    struct edge_list *edges = &recorder->edges;
    if (!rpc_edges_decode(params, edges, error))
        return false;
    for (size_t writer = 0; writer < recorder->writers.count; writer++)
        for (size_t i = 0; i < edges->count; i++)
            vcd_writer_edge(&recorder->writers.items[writer], &edges->items[i]);
    if (recorder->writers.count)
        edges->count = 0;
    return true;
}

bool recorder_finish(struct recorder *recorder, uint64_t *losses, struct error *error)
{
    for (size_t i = 0; i < recorder->writers.count; i++)
        vcd_writer_finish(&recorder->writers.items[i]);
    *losses = recorder->writers.items[0].losses;
    return !recorder->file.stream || output_commit(&recorder->file, error);
}

void recorder_free(struct recorder *recorder)
{
    output_discard(&recorder->file);
    json_decref(recorder->facts);
    free(recorder->edges.items);
    free(recorder->writers.items);
    *recorder = (struct recorder){0};
}
