#include "lib/link/frame.h"

#include <zlib.h>

#include "lib/base/endian.h"

static void append_escaped(struct buffer *wire, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        bool is_special = bytes[i] == LINK_FLAG || bytes[i] == LINK_ESCAPE;
        if (is_special)
            buffer_push(wire, LINK_ESCAPE);
        buffer_push(wire, is_special ? bytes[i] ^ LINK_ESCAPE_XOR : bytes[i]);
    }
}

void frame_encode(const uint8_t *frame, size_t size, struct buffer *wire)
{
    uint8_t sum[LINK_CRC_SIZE];
    le_put(sum, sizeof sum, crc32_z(0, frame, size));
    buffer_push(wire, LINK_FLAG);
    append_escaped(wire, frame, size);
    append_escaped(wire, sum, sizeof sum);
    buffer_push(wire, LINK_FLAG);
}

static enum frame_end end_frame(struct frame_decoder *decoder)
{
    size_t filled = decoder->filled;
    bool is_whole = filled > LINK_CRC_SIZE && !decoder->escaped && !decoder->too_long;
    decoder->filled = 0;
    decoder->escaped = decoder->too_long = false;
    if (!is_whole)
        return filled ? FRAME_DAMAGED : FRAME_NOT_YET;

    decoder->size = filled - LINK_CRC_SIZE;
    bool is_sound = crc32_z(0, decoder->bytes, decoder->size) == le_get32(decoder->bytes + decoder->size);
    return is_sound ? FRAME_SOUND : FRAME_DAMAGED;
}

enum frame_end frame_decode(struct frame_decoder *decoder, uint8_t byte)
{
    if (byte == LINK_FLAG)
        return end_frame(decoder);
    if (decoder->filled == sizeof decoder->bytes)
        decoder->too_long = true;
    else if (byte != LINK_ESCAPE)
        decoder->bytes[decoder->filled++] = decoder->escaped ? byte ^ LINK_ESCAPE_XOR : byte;
    decoder->escaped = byte == LINK_ESCAPE;
    return FRAME_NOT_YET;
}
