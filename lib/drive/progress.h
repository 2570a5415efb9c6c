/*
 * How work on a drive tells of its course, and learns that it is to end. With {0}, nobody listens or cancels.
 * A cancel also ends any wait for a port (lib/port/clock.h).
 */
#pragma once

#include <stdint.h>

#include "lib/base/error.h"

struct progress {
    const struct progress_calls *calls;
    void *context;
};

struct progress_calls {
    void (*step)(void *context, const char *what, uint64_t done, uint64_t total);
    void (*message)(void *context, const char *text);
    bool (*check_cancel)(void *context, struct error *error);
    void (*hold_cancel)(void *context, uint64_t grace_ns);
    void (*allow_cancel)(void *context);
};

/* `total` is 0 if it is not known. A message is a sentence for the user. */
void progress_step(struct progress progress, const char *what, uint64_t done, uint64_t total);
void progress_message(struct progress progress, const char *format, ...) PRINTF_LIKE(2);

/* Fails, once, after a cancel that is not held back. */
bool progress_check_cancel(struct progress progress, struct error *error);

/* Brackets steps that would do harm if cut in two. A cancel waits up to `grace_ns` for the outermost's end.
 */
void progress_hold_cancel(struct progress progress, uint64_t grace_ns);
void progress_allow_cancel(struct progress progress);
