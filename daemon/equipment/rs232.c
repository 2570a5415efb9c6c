/* --rs232 DEVICE: one of the host's serial ports takes the place of the back end's RS-232 port. */
#include "daemon/backend/backend.h"
#include "daemon/serial/host_rs232.h"

struct replacement {
    struct rs232_port *host, *replaced;
};

static bool rs232_open(struct backend *backend, void **state, struct error *error)
{
    const char *device = options_value(backend->options, "rs232");
    if (!device)
        return true;
    if (options_value(backend->options, "modem"))
        return FAIL(error, ERROR_INPUT,
                    "--rs232 and --modem both say what the RS-232 line leads to. Give one.");
    if (options_value(backend->options, "kernal-rom"))
        return FAIL(error, ERROR_INPUT,
                    "a ROM works the user port's wires itself, so --rs232 cannot stand in for them.\n"
                    "--modem %s joins that port to the wires.",
                    device);
    struct replacement replacement = {host_rs232_open(device, backend->ports.clock, error),
                                      backend->ports.rs232};
    if (!replacement.host)
        return false;
    backend->ports.rs232 = replacement.host;
    *state = mem_copy(&replacement, sizeof replacement);
    return true;
}

static void rs232_close(struct backend *backend, void *state)
{
    struct replacement *replacement = state;
    backend->ports.rs232 = replacement->replaced;
    host_rs232_close(replacement->host);
    free(replacement);
}

const struct equipment rs232_equipment = {.open = rs232_open, .close = rs232_close};
