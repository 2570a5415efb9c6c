/* What the daemon and its clients agree on. docs/rpc.md describes the protocol. */
#pragma once

#include <sys/un.h>

#include "lib/base/json.h"

enum {
    RPC_PROTOCOL_VERSION = 1,
    RPC_MESSAGE_LIMIT = 16 << 20, /* bytes in one line from a client */
    RPC_VALUE_LIMIT = 1 << 17,    /* JSON values in it: more than the longest batch of the longest requests */

    /* The parameter "device". */
    RPC_FIRST_DEVICE = 4,
    RPC_DEFAULT_DEVICE = 8,
    RPC_LAST_DEVICE = 30,

    /* JSON-RPC's own error codes. Ours are enum error_kind. */
    RPC_PARSE_ERROR = -32700,
    RPC_INVALID_REQUEST = -32600,
    RPC_METHOD_NOT_FOUND = -32601,
    RPC_INVALID_PARAMS = -32602,
};

/* The address for `path`, or the usual one if that is NULL. */
bool rpc_socket_address(const char *path, struct sockaddr_un *address, struct error *error);

/* Takes over `params`, which may be NULL. */
json_t *rpc_notification(const char *method, json_t *params);

/* `id` is NULL if the error is about the connection and not about one request. */
json_t *rpc_error(json_t *id, int code, const char *message);
