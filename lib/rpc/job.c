#include "lib/rpc/job.h"

#include "lib/rpc/protocol.h"

json_t *rpc_progress_encode(struct rpc_progress progress)
{
    return json_pack("{s:o, s:I, s:I}", "what", json_text(progress.what), "done", (json_int_t)progress.done,
                     "total", (json_int_t)progress.total);
}

struct rpc_progress rpc_progress_decode(const json_t *params)
{
    return (struct rpc_progress){json_string_at(params, "what"), json_integer_at(params, "done"),
                                 json_integer_at(params, "total")};
}

json_t *rpc_message_encode(const char *text)
{
    return json_pack("{s:o}", "text", json_text(text));
}

const char *rpc_message_decode(const json_t *params)
{
    return json_string_at(params, "text");
}

json_t *rpc_want_encode(size_t size)
{
    return json_pack("{s:I}", "bytes", (json_int_t)size);
}

size_t rpc_want_decode(const json_t *params)
{
    return json_integer_at(params, "bytes");
}

json_t *rpc_input_encode(const uint8_t *bytes, size_t size)
{
    return size ? json_pack("{s:o}", "data", json_bytes(bytes, size)) : json_pack("{s:b}", "end", true);
}

bool rpc_input_decode(const json_t *params, struct buffer *bytes, bool *end, struct error *error)
{
    *end = json_flag_at(params, "end");
    return !json_object_get(params, "data") ||
           json_get_bytes(params, "data", RPC_MESSAGE_LIMIT, bytes, error);
}
