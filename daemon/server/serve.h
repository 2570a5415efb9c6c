/* A client's life, from its first request to the tidying up after it. */
#pragma once

#include "daemon/server/dispatch.h"
#include "daemon/server/job_state.h"

/* Every table of daemon/methods/, then NULL. */
extern const struct method *const method_tables[];

/* A client's thread: runs its requests until there are no more, then tidies up. */
void job_serve(struct scheduler *scheduler, struct mailbox *mailbox);

/* Closes what the client has left open, and gives back its ports. */
void job_tidy_up(struct job *job);
