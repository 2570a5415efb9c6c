#include "lib/link/edge_decoder.h"

#include "cbmbridge/link_protocol.h"
#include "lib/base/endian.h"
#include "lib/base/memory.h"
#include "lib/port/lines.h"

#define SAME_LINE(name)                                                                                      \
    _Static_assert(LINE_##name == 1 << LINK_LINE_##name, "the link numbers lines as lines.h does")
SAME_LINE(ATN);
SAME_LINE(CLK);
SAME_LINE(DATA);
SAME_LINE(RESET);
SAME_LINE(SRQ);
SAME_LINE(TAPE_READ);
SAME_LINE(TAPE_WRITE);
SAME_LINE(TAPE_SENSE);
SAME_LINE(TAPE_MOTOR_N);
SAME_LINE(TXD);
SAME_LINE(RXD);
SAME_LINE(RTS);
SAME_LINE(CTS);
SAME_LINE(DTR);
SAME_LINE(DSR);
SAME_LINE(DCD);
SAME_LINE(RI);

enum {
    WORD_SIZE = 2,
    STATE_SIZE = 6,
    TIME_MASK = (1 << LINK_EDGE_TIME_BITS) - 1,
    ERA_SHIFT = 2 * LINK_EDGE_TIME_BITS,
    WITHIN_ERA = (1 << ERA_SHIFT) - 1,
};

static uint32_t pulls_of(uint32_t signals)
{
    static const enum line beyond_iec[] = {LINE_TAPE_WRITE, LINE_TAPE_MOTOR_N, LINE_TXD, LINE_RTS, LINE_DTR};
    uint32_t pulls = signals >> LINK_LINE_COUNT & LINES_IEC;
    for (unsigned i = 0; i < COUNT_OF(beyond_iec); i++)
        if (signals >> (LINK_LINE_COUNT + LINK_IEC_LINE_COUNT + i) & 1)
            pulls |= beyond_iec[i];
    return pulls;
}

size_t edge_decode(struct edge_decoder *decoder, const uint8_t *bytes, size_t size,
                   struct edge_record *record)
{
    if (size < WORD_SIZE)
        return 0;
    uint32_t code = le_get16(bytes) >> LINK_EDGE_TIME_BITS, time = le_get16(bytes) & TIME_MASK;
    if (code == LINK_EDGE_EPOCH || code == LINK_EDGE_ERA) {
        decoder->ticks = code == LINK_EDGE_ERA ? time << ERA_SHIFT | (decoder->ticks & WITHIN_ERA)
                                               : time << LINK_EDGE_TIME_BITS | (decoder->ticks & ~WITHIN_ERA);
        record->is_edge = false;
        return WORD_SIZE;
    }

    bool is_state = code == LINK_EDGE_STATE;
    if (is_state && size < STATE_SIZE)
        return 0;
    decoder->signals = is_state ? le_get32(bytes + WORD_SIZE) : decoder->signals ^ UINT32_C(1) << code;
    decoder->ticks += (time - decoder->ticks) & TIME_MASK;
    *record = (struct edge_record){
        .is_edge = true,
        .is_marked = is_state && decoder->signals >> LINK_EDGE_MARKED & 1,
        .is_after_loss = is_state && decoder->signals >> LINK_EDGE_AFTER_LOSS & 1,
        .ticks = decoder->ticks,
        .levels = decoder->signals & LINES_ALL,
        .pulls = pulls_of(decoder->signals),
    };
    return is_state ? STATE_SIZE : WORD_SIZE;
}
