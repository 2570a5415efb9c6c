/* A job with no client, socket or thread of its own, for tests that call the daemon's code directly. */
#pragma once

#include "daemon/server/serve.h"

struct lone_job {
    struct scheduler scheduler;
    struct mailbox mailbox;
    struct request request;
    struct job job;
};

/* The caller's thread holds the baton from here on. */
void lone_job_start(struct lone_job *lone, struct backend *backend);

/* Tidies up as after a client that has gone. */
void lone_job_end(struct lone_job *lone);
