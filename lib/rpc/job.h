/* The notifications that any job may exchange with its client. */
#pragma once

#include "lib/base/json.h"

/* "progress" */
struct rpc_progress {
    const char *what;
    uint64_t done, total;
};

json_t *rpc_progress_encode(struct rpc_progress progress);
struct rpc_progress rpc_progress_decode(const json_t *params);

/* "message": a sentence for the user. */
json_t *rpc_message_encode(const char *text);
const char *rpc_message_decode(const json_t *params);

/* "want": the job has room for this many more bytes of input. */
json_t *rpc_want_encode(size_t size);
size_t rpc_want_decode(const json_t *params);

/* "input", from the client. No bytes are its end. */
json_t *rpc_input_encode(const uint8_t *bytes, size_t size);
bool rpc_input_decode(const json_t *params, struct buffer *bytes, bool *end, struct error *error);
