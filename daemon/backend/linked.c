#include "daemon/backend/linked.h"

#include "lib/link/link.h"

static void linked_idle(struct backend *backend)
{
    link_idle(backend->link);
}

static void linked_close(struct backend *backend)
{
    link_close(backend->link);
}

bool linked_backend_open(struct backend *backend, struct transport *transport, struct error *error)
{
    backend->link = transport ? link_open(transport, backend->ports.machine, error) : NULL;
    if (!backend->link)
        return false;
    link_get_ports(backend->link, &backend->ports);
    backend->idle = linked_idle;
    backend->close = linked_close;
    return true;
}
