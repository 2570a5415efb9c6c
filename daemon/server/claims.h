/* Clients take turns at each port, in the order in which they asked. */
#pragma once

#include "daemon/server/job.h"

enum job_claim {
    CLAIM_IEC = 1,
    CLAIM_TAPE = 2,
    CLAIM_RS232 = 4,
};

/* Waits for the client's turn at some ports. They are given back when the job ends, unless kept. */
bool job_claim(struct job *job, unsigned claims, struct error *error);

/* Says which claimed ports this state needs past the job's end: for a transaction of several requests. */
void job_keep(struct job *job, const struct attachment *kind, unsigned claims);

/* Gives back the claims that are not kept. */
void job_release_claims(struct job *job);

/* Writes back the bench's changed media, if this client has used a port. Leaving does the same. */
bool job_save_media(struct job *job, struct error *error);
