/*
 * The block transfers s1 and s2 (firmware/engine/handshake.s). Their counterpart must be running in the
 * drive. A failure leaves the lines as they are, since that code would take their release for a bit.
 */
#pragma once

#include "lib/link/link.h"

enum block_protocol {
    BLOCK_S1,
    BLOCK_S2
};

enum {
    BLOCK_TRANSFER_LIMIT = 0xffff
};

/* `link` is NULL on a back end that has none, which is an error. */
bool block_transfer_send(struct link *link, enum block_protocol protocol, const uint8_t *bytes, size_t size,
                         struct error *error);
bool block_transfer_receive(struct link *link, enum block_protocol protocol, uint8_t *bytes, size_t size,
                            struct error *error);
