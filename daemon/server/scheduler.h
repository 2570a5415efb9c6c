/*
 * One job at a time. Each client has a thread, so that its jobs can be blocking code, but only the thread
 * that holds the baton runs. The baton goes round in the order in which it was asked for. It guards the
 * back end and everything in the scheduler.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "daemon/backend/backend.h"

struct job;

enum {
    CLAIM_COUNT = 3
};

struct scheduler {
    struct backend *backend;

    pthread_mutex_t mutex;
    pthread_cond_t turn;
    atomic_ulong next_ticket, serving;
    struct job *running; /* NULL while the daemon's own work has the baton */

    struct job *owners[CLAIM_COUNT];
    struct job *queue; /* jobs that wait for a claim, oldest first */
};

/* The back end's clock calls `yield` whenever someone waits. */
void scheduler_init(struct scheduler *scheduler, struct backend *backend,
                    bool (*yield)(void *scheduler, struct error *error));
void scheduler_destroy(struct scheduler *scheduler);

void scheduler_acquire(struct scheduler *scheduler, struct job *job);
void scheduler_release(struct scheduler *scheduler);

/* Lets everyone who is waiting have a turn. */
void scheduler_pass(struct scheduler *scheduler);
