#include "lib/rpc/serial.h"

#include <math.h>

#include "lib/port/lines.h"
#include "lib/port/rs232_format.h"

json_t *rpc_serial_data_encode(const struct buffer *data, const struct serial_faults *faults)
{
    json_t *list = json_array();
    for (size_t i = 0; i < faults->count; i++)
        json_array_append_new(list, json_pack("{ss sI}", "kind", faults->items[i].kind, "offset",
                                              (json_int_t)faults->items[i].offset));
    return json_pack("{so so}", "data", json_bytes(data->bytes, data->size), "faults", list);
}

bool rpc_serial_data_decode(const json_t *params, struct buffer *data, struct serial_faults *faults,
                            struct error *error)
{
    const json_t *list = json_object_get(params, "faults");
    for (size_t i = 0; i < json_array_size(list); i++) {
        const json_t *fault = json_array_get(list, i);
        ARRAY_PUSH(faults,
                   (struct serial_fault){json_string_at(fault, "kind"), json_integer_at(fault, "offset")});
    }
    return json_bytes_value(json_object_get(params, "data"), data) ||
           FAIL(error, ERROR_ADAPTER, "the daemon sent serial data that cannot be read.");
}

void rpc_serial_totals_encode(const struct rs232_format *format, const struct serial_totals *totals,
                              json_t *result)
{
    char name[RS232_FORMAT_NAME_SIZE];
    rs232_format_name(format, name);
    json_object_update_new(
        result, json_pack("{sf ss sI sI sI sI sI sI sI sI s{sb sb sb sb} sb}", "baud",
                          round(rs232_format_baud(format) * 100) / 100, "format", name, "sent",
                          (json_int_t)totals->sent, "unsent", (json_int_t)totals->unsent, "received",
                          (json_int_t)totals->received, "clipped", (json_int_t)totals->clipped,
                          "parity_errors", (json_int_t)totals->parity_errors, "framing_errors",
                          (json_int_t)totals->framing_errors, "breaks", (json_int_t)totals->breaks, "losses",
                          (json_int_t)totals->losses, "lines", "cts", !!(totals->levels & LINE_CTS), "dsr",
                          !!(totals->levels & LINE_DSR), "dcd", !!(totals->levels & LINE_DCD), "ri",
                          !!(totals->levels & LINE_RI), "cancelled", totals->cancelled));
}

struct serial_totals rpc_serial_totals_decode(const json_t *result)
{
    return (struct serial_totals){
        .sent = json_integer_at(result, "sent"),
        .unsent = json_integer_at(result, "unsent"),
        .received = json_integer_at(result, "received"),
        .clipped = json_integer_at(result, "clipped"),
        .parity_errors = json_integer_at(result, "parity_errors"),
        .framing_errors = json_integer_at(result, "framing_errors"),
        .breaks = json_integer_at(result, "breaks"),
        .losses = json_integer_at(result, "losses"),
    };
}
