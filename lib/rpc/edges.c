#include "lib/rpc/edges.h"

#include "lib/base/endian.h"

enum {
    LEVELS_AT = 8,
    PULLS_AT = 12,
    RECORD_SIZE = 16
};

json_t *rpc_edges_encode(const struct edge *edges, size_t count)
{
    uint8_t *records = mem_alloc(count, RECORD_SIZE);
    for (size_t i = 0; i < count; i++) {
        uint8_t *record = records + i * RECORD_SIZE;
        le_put(record, 8, edges[i].time_ns);
        le_put(record + LEVELS_AT, 4, edges[i].levels);
        le_put(record + PULLS_AT, 4, edges[i].pulls);
    }
    json_t *params = json_pack("{s:o}", "edges", json_bytes(records, count * RECORD_SIZE));
    free(records);
    return params;
}

bool rpc_edges_decode(const json_t *params, struct edge_list *out, struct error *error)
{
    struct buffer records = {0};
    bool ok = json_bytes_value(json_object_get(params, "edges"), &records) && records.size % RECORD_SIZE == 0;
    for (size_t at = 0; ok && at < records.size; at += RECORD_SIZE) {
        const uint8_t *record = records.bytes + at;
        ARRAY_PUSH(
            out, (struct edge){le_get(record, 8), le_get32(record + LEVELS_AT), le_get32(record + PULLS_AT)});
    }
    buffer_free(&records);
    return ok || FAIL(error, ERROR_ADAPTER, "the daemon sent edges that cannot be read");
}

json_t *rpc_trace_facts_encode(struct rpc_trace_facts facts)
{
    return json_pack("{s:s, s:I, s:I}", "backend", facts.backend, "line_mask", (json_int_t)facts.lines,
                     "sample_ps", (json_int_t)facts.sample_ps);
}

struct rpc_trace_facts rpc_trace_facts_decode(const json_t *result)
{
    return (struct rpc_trace_facts){json_string_at(result, "backend"),
                                    (uint32_t)json_integer_at(result, "line_mask"),
                                    (uint32_t)json_integer_at(result, "sample_ps")};
}

json_t *rpc_tape_started_encode(uint32_t sample_ps, enum machine machine)
{
    return json_pack("{s:I, s:s}", "sample_ps", (json_int_t)sample_ps, "machine", machine_names[machine]);
}

void rpc_tape_started_decode(const json_t *params, uint32_t *sample_ps, enum machine *machine)
{
    int index;
    *sample_ps = (uint32_t)json_integer_at(params, "sample_ps");
    *machine = json_get_choice(params, "machine", machine_names, &index, &(struct error){0})
                   ? (enum machine)index
                   : MACHINE_C64;
}

json_t *rpc_tape_time_encode(uint64_t time_ns)
{
    return json_pack("{s:I}", "time_ns", (json_int_t)time_ns);
}

uint64_t rpc_tape_time_decode(const json_t *params)
{
    return json_integer_at(params, "time_ns");
}
