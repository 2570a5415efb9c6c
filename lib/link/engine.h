/*
 * Runs a program on the FPGA's bus engine (firmware/engine/engine.inc). The caller must hold the IEC claim.
 *
 * The lines keep their state when a program starts or stops. The IEC port loads its own program again when it
 * is next used, except for `lines`, which works beside any program.
 */
#pragma once

#include "lib/base/blob.h"
#include "lib/base/error.h"
#include "lib/port/lines.h"

struct link;

/*
 * Stops what was running, drops the bytes that were on their way to it and from it, and starts `program`.
 * PARAMETER + n in the program is replaced by parameters[n].
 */
bool engine_start(struct link *link, const struct blob *program, const uint32_t *parameters,
                  size_t parameter_count, struct error *error);

/* Starts the program that is loaded once more, with no round trip. It must have halted, and been read out. */
void engine_restart(struct link *link);

/* Whether `program` was the last to be started, and has not been stopped or seen to halt. */
bool engine_is_running(const struct link *link, const struct blob *program);

/* Queues all the bytes and does not wait. They go out as the program makes room, during any wait. */
bool engine_write(struct link *link, const uint8_t *bytes, size_t size, struct error *error);

/* Waits until the program has taken all that was written. Fails as engine_read does. */
bool engine_drain(struct link *link, uint64_t timeout_ns, struct error *error);

/*
 * Waits for `size` bytes, and takes none if it fails: with ERROR_TIMEOUT when no byte has come for
 * `timeout_ns`, or with ERROR_DEVICE when the program has halted short of them, by itself or by an overflow.
 * The caller should replace the text of these two. Arrived bytes are kept without limit, read or not.
 */
bool engine_read(struct link *link, uint8_t *bytes, size_t size, uint64_t timeout_ns, struct error *error);

/* Takes up to `capacity` of the bytes that have arrived, and returns how many. Never waits. */
size_t engine_take(struct link *link, uint8_t *bytes, size_t capacity);

/* As of the FPGA's latest report, which is fresh after engine_stop. */
struct engine_state {
    size_t available; /* bytes that engine_take would give */
    size_t unsent;    /* bytes written that the program has not taken */
    bool halted;
    bool overflowed;  /* e_stream found no room. All bytes before that are good. */
    unsigned address; /* of the instruction that it is at */
};

struct engine_state engine_get_state(const struct link *link);

/* Halts the program and releases the lines in `release`. What it had sent can still be taken afterwards. */
bool engine_stop(struct link *link, uint32_t release, struct error *error);
