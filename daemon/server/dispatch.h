/* JSON-RPC 2.0: from a request to its method, and from the outcome to a response. */
#pragma once

#include "daemon/server/job.h"

/* Runs a JSON-RPC request or batch. Returns the response, or NULL if none is due. */
json_t *job_dispatch(struct job *job, const json_t *message);
