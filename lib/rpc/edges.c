#include "lib/rpc/edges.h"

#include "lib/base/endian.h"

enum {
    LEVELS_AT = 8,
    PULLS_AT = 12,
    RECORD_SIZE = 16
};

json_t *edges_to_json(const struct edge *edges, size_t count)
{
    uint8_t *records = mem_alloc(count, RECORD_SIZE);
    for (size_t i = 0; i < count; i++) {
        uint8_t *record = records + i * RECORD_SIZE;
        le_put(record, 8, edges[i].time_ns);
        le_put(record + LEVELS_AT, 4, edges[i].levels);
        le_put(record + PULLS_AT, 4, edges[i].pulls);
    }
    json_t *value = json_bytes(records, count * RECORD_SIZE);
    free(records);
    return value;
}

bool edges_from_json(const json_t *value, struct edge_list *out)
{
    struct buffer records = {0};
    bool ok = json_bytes_value(value, &records) && records.size % RECORD_SIZE == 0;
    for (size_t at = 0; ok && at < records.size; at += RECORD_SIZE) {
        const uint8_t *record = records.bytes + at;
        ARRAY_PUSH(
            out, (struct edge){le_get(record, 8), le_get32(record + LEVELS_AT), le_get32(record + PULLS_AT)});
    }
    buffer_free(&records);
    return ok;
}
