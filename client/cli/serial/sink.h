/*
 * A deep buffer before a descriptor, emptied by a thread of its own. A reader that falls behind, or that
 * reads only once it has written, then holds up neither the input nor the daemon.
 */
#pragma once

#include "lib/base/buffer.h"
#include <stdatomic.h>

enum {
    SERIAL_SINK_LIMIT = 64 << 20
};

struct serial_sink;

struct serial_sink *serial_sink_start(int fd);

/* Fails if writing has failed, or if SERIAL_SINK_LIMIT bytes are waiting. */
bool serial_sink_write(struct serial_sink *sink, const uint8_t *bytes, size_t size, struct error *error);

/* Writes the rest and frees the sink. Once `*give_up` is true, it drops what the reader does not take at
 * once.
 */
bool serial_sink_finish(struct serial_sink *sink, const atomic_bool *give_up, struct error *error);
