/* The link's frames: flags, escapes and the CRC. A frame here is its type and its body. */
#pragma once

#include "cbmbridge/link_protocol.h"
#include "lib/base/buffer.h"

enum {
    FRAME_SIZE_MAX = 3 + LINK_PAYLOAD_MAX
};

void frame_encode(const uint8_t *frame, size_t size, struct buffer *wire);

/* Starts as {0}. */
struct frame_decoder {
    uint8_t bytes[FRAME_SIZE_MAX + LINK_CRC_SIZE];
    size_t filled;
    bool escaped, too_long;
    size_t size; /* of the sound frame that has just ended; it is in `bytes` */
};

enum frame_end {
    FRAME_NOT_YET,
    FRAME_SOUND,
    FRAME_DAMAGED,
};

enum frame_end frame_decode(struct frame_decoder *decoder, uint8_t byte);
