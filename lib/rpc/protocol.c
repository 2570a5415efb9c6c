#include "lib/rpc/protocol.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

static const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

bool rpc_socket_address(const char *path, struct sockaddr_un *address, struct error *error)
{
    const char *name = "";
    if (!path)
        path = variable("CBMBRIDGE_SOCKET");
    if (!path) {
        path = variable("XDG_RUNTIME_DIR");
        name = "/cbmbridge.sock";
    }
    if (!path) {
        path = variable("HOME");
        name = "/.cbmbridge.sock";
    }
    if (!path || !*path)
        return FAIL(error, ERROR_INPUT, "there is no place for the daemon's socket. Give --socket PATH.");
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    size_t size = snprintf(address->sun_path, sizeof address->sun_path, "%s%s", path, name);
    return size < sizeof address->sun_path ||
           FAIL(error, ERROR_INPUT, "%s%s is too long for a socket; the limit is %zu characters.", path, name,
                sizeof address->sun_path - 1);
}

json_t *rpc_notification(const char *method, json_t *params)
{
    return json_pack("{s:s, s:o, s:o*}", "jsonrpc", "2.0", "method", json_text(method), "params", params);
}

json_t *rpc_error(json_t *id, int code, const char *message)
{
    return json_pack("{s:s, s:O?, s:{s:i, s:o}}", "jsonrpc", "2.0", "id", id, "error", "code", code,
                     "message", json_text(message));
}
