#include "daemon/iec/block_transfer.h"

#include "firmware/engine/handshake.h"
#include "lib/link/engine.h"

/* Enough for drive code that tries a bad sector again and again, with bumps. */
enum {
    PATIENCE_S = 60
};

extern const struct blob engine_handshake_program;

static bool begin(struct link *link, enum handshake_operation operation, size_t size, struct error *error)
{
    if (!link)
        return FAIL(error, ERROR_UNSUPPORTED,
                    "s1 and s2 run on the adapter's bus engine, which --emu does not have. Use --sim, or the "
                    "standard protocol (-t original).");
    const uint8_t request[] = {(uint8_t)operation, (uint8_t)size, (uint8_t)(size >> 8)};
    return (engine_is_running(link, &engine_handshake_program) ||
            engine_start(link, &engine_handshake_program, NULL, 0, error)) &&
           engine_write(link, request, sizeof request, error);
}

static bool abandon(struct link *link, enum block_protocol protocol, struct error *error)
{
    if (error->kind == ERROR_TIMEOUT)
        error_set(error, ERROR_TIMEOUT,
                  "the drive did not answer an %s transfer within %d s. %sReset the bus.",
                  protocol == BLOCK_S1 ? "s1" : "s2", PATIENCE_S,
                  protocol == BLOCK_S2 ? "For s2 it must be the only device. " : "");
    if (link)
        engine_stop(link, 0, &(struct error){0});
    return false;
}

bool block_transfer_send(struct link *link, enum block_protocol protocol, const uint8_t *bytes, size_t size,
                         struct error *error)
{
    uint8_t acknowledgement;
    return size == 0 ||
           (begin(link, protocol == BLOCK_S1 ? HANDSHAKE_S1_SEND : HANDSHAKE_S2_SEND, size, error) &&
            engine_write(link, bytes, size, error) && engine_drain(link, PATIENCE_S * NS_PER_S, error) &&
            engine_read(link, &acknowledgement, 1, PATIENCE_S * NS_PER_S, error)) ||
           abandon(link, protocol, error);
}

bool block_transfer_receive(struct link *link, enum block_protocol protocol, uint8_t *bytes, size_t size,
                            struct error *error)
{
    return size == 0 ||
           (begin(link, protocol == BLOCK_S1 ? HANDSHAKE_S1_RECEIVE : HANDSHAKE_S2_RECEIVE, size, error) &&
            engine_read(link, bytes, size, PATIENCE_S * NS_PER_S, error)) ||
           abandon(link, protocol, error);
}
