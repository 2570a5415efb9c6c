/* What serial.run tells its client. */
#pragma once

#include "lib/base/json.h"
#include "lib/base/memory.h"
#include "lib/port/rs232_port.h"

/* "serial.data". Decoding appends to both. */
struct serial_fault {
    const char *kind; /* "loss", "break", "parity" or "framing" */
    uint64_t offset;  /* the bytes received before it */
};

struct serial_faults ARRAY_OF(struct serial_fault);

json_t *rpc_serial_data_encode(const struct buffer *data, const struct serial_faults *faults);
bool rpc_serial_data_decode(const json_t *params, struct buffer *data, struct serial_faults *faults,
                            struct error *error);

struct serial_totals {
    uint64_t sent, unsent, received;
    uint64_t clipped; /* bytes that had more bits than the format, or no PETSCII twin */
    uint64_t parity_errors, framing_errors, breaks, losses;
    uint32_t levels; /* at the end */
    bool cancelled;
};

/* They are added to `result`. Decoding gives the counts alone. */
void rpc_serial_totals_encode(const struct rs232_format *format, const struct serial_totals *totals,
                              json_t *result);
struct serial_totals rpc_serial_totals_decode(const json_t *result);
