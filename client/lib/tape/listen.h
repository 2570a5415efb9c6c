/* Plays the deck through the daemon, and hands over its edges as they come. */
#pragma once

#include "client/lib/task.h"
#include "lib/port/edge_port.h"
#include "lib/tape/signal.h"

struct deck_listener {
    struct cbmbridge_task *task;

    /* PLAY is down, and `clock` and `sample_ps` are set. May be NULL. */
    void (*start)(struct deck_listener *listener);
    void (*take)(struct deck_listener *listener, const struct edge *edges, size_t count);

    /* All edges up to this time were taken. Returns whether the tape should go on. */
    bool (*advance)(struct deck_listener *listener, uint64_t now_ns);

    struct tape_clock clock;
    uint32_t sample_ps;
    bool enough;      /* `advance` said so */
    bool interrupted; /* by a cancel */
};

/* Returns when the motor is off again: after STOP, a cancel or `advance`'s word. None of them is a failure.
 */
bool deck_listen(struct deck_listener *listener, struct error *error);
