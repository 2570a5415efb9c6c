/*
 * usb_probe ftdi|tty NAME SECONDS [PAUSE_SECONDS]: reads the rig's counter through a bare transport, and
 * prints what it saw as JSON. With a pause, it then polls without waiting, as an idle daemon does.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cbmbridge/link_protocol.h"
#include "daemon/transport/transports.h"
#include "lib/port/clock.h"
#include "tests/daemon/transport/counter.h"

static size_t count_gaps(const struct buffer *received)
{
    size_t gaps = 0;
    for (size_t i = 1; i < received->size; i++)
        gaps += received->bytes[i] != (received->bytes[i - 1] + 1) % COUNTER_PERIOD;
    return gaps;
}

static bool listen_to(struct transport *transport, double seconds, bool wait, struct buffer *received,
                      bool *overrun, struct error *error)
{
    uint64_t end_ns = transport->now_ns(transport) + (uint64_t)(seconds * (double)NS_PER_S);
    while (transport->now_ns(transport) < end_ns)
        if (!transport->read(transport, wait ? end_ns : 0, received, overrun, error))
            return false;
    return true;
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return EXIT_FAILURE;
    struct buffer received = {0};
    struct error error;
    bool overrun = false;
    struct transport *transport =
        (strcmp(argv[1], "tty") == 0 ? tty_transport_open : ftdi_transport_open)(argv[2], LINK_BAUD, &error);
    bool ok = transport && transport->write(transport, (const uint8_t *)"go", 2, &error) &&
              listen_to(transport, strtod(argv[3], NULL), true, &received, &overrun, &error) &&
              listen_to(transport, argv[4] ? strtod(argv[4], NULL) : 0, false, &received, &overrun, &error);
    printf("{\"received\": %zu, \"gaps\": %zu, \"overrun\": %s}\n", received.size, count_gaps(&received),
           overrun ? "true" : "false");
    if (!ok)
        fprintf(stderr, "%s\n", error.text);
    if (transport)
        transport->close(transport);
    buffer_free(&received);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
