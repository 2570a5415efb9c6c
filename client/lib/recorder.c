#include "client/lib/recorder.h"

void recorder_add_writer(struct recorder *recorder, FILE *stream)
{
    struct vcd_writer writer;
    vcd_writer_start(&writer, stream, json_string_at(recorder->facts, "backend"),
                     (uint32_t)json_integer_at(recorder->facts, "sample_ps"),
                     (uint32_t)json_integer_at(recorder->facts, "line_mask"), VCD_HOST_LINES);
    ARRAY_PUSH(&recorder->writers, writer);
}

bool recorder_take(struct recorder *recorder, const json_t *params, struct error *error)
{
    struct edge_list *edges = &recorder->edges;
    if (!edges_from_json(json_object_get(params, "edges"), edges))
        return FAIL(error, ERROR_ADAPTER, "the daemon sent edges that cannot be read");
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
