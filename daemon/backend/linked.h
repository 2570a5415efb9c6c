/* What --ftdi, --tty and --sim have in common: everything above the transport. */
#pragma once

#include "daemon/backend/backend.h"
#include "daemon/transport/transports.h"

/* Fills in the back end. `transport` is taken over; NULL, with `error` set, just fails. */
bool linked_backend_open(struct backend *backend, struct transport *transport, struct error *error);
