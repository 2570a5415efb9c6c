#include <string.h>

#include "lib/base/endian.h"
#include "lib/tape/container/counter.h"
#include "lib/tape/container/tap.h"
#include "lib/tape/source.h"

/* Version 0 does not say how long a pause is. Emulators take this. */
enum {
    VERSION_0_PAUSE_CYCLES = 20000
};

static bool is_for_c16(const uint8_t *head)
{
    return memcmp(head, "C16-TAPE-RAW", TAP_SIGNATURE_SIZE) == 0;
}

static bool tap_recognises(const uint8_t *head, size_t size)
{
    return size >= TAP_SIGNATURE_SIZE &&
           (memcmp(head, "C64-TAPE-RAW", TAP_SIGNATURE_SIZE) == 0 || is_for_c16(head));
}

static bool tap_open(struct tape_source *source, struct error *error)
{
    const uint8_t *header = source->bytes.bytes;
    if (source->bytes.size < TAP_HEADER_SIZE)
        return FAIL(error, ERROR_INPUT, "%s is truncated: it ends inside its TAP header, after %zu bytes.",
                    source->path, source->bytes.size);
    if (header[TAP_AT_VERSION] > TAP_HALF_WAVE_VERSION)
        return FAIL(error, ERROR_INPUT, "%s is a TAP of version %u; versions 0, 1 and 2 can be read.",
                    source->path, header[TAP_AT_VERSION]);
    size_t size = source->bytes.size - TAP_HEADER_SIZE;
    if (!size)
        return FAIL(error, ERROR_INPUT, "%s is empty: it has a TAP header and no pulses.", source->path);

    uint32_t promised = le_get32(header + TAP_AT_LENGTH);
    source->is_cut_short = promised > size;
    if (promised != size)
        tape_note(source->notes, "%s: the header's length is %u bytes but %zu follow it; %s.", source->path,
                  promised, size, promised > size ? "the file may be truncated" : "all were read");

    unsigned platform = header[TAP_AT_PLATFORM];
    tape_source_set_clock(source, is_for_c16(header) ? TAPE_C16 : platform, header[TAP_AT_VIDEO]);
    source->has_half_waves = header[TAP_AT_VERSION] == TAP_HALF_WAVE_VERSION;
    return true;
}

static bool tap_play(struct tape_source *source, struct tape_read_mode mode, struct tape_sink *sink,
                     struct error *error)
{
    (void)mode;
    (void)error;
    const uint8_t *bytes = source->bytes.bytes;
    struct counter counter;
    counter_start(&counter, tape_clock_hz(source->clock), source->has_half_waves, sink);
    for (size_t at = TAP_HEADER_SIZE; at < source->bytes.size;) {
        uint64_t cycles = (uint64_t)bytes[at++] * TAP_UNIT_CYCLES;
        if (!cycles && bytes[TAP_AT_VERSION] == 0) {
            cycles = VERSION_0_PAUSE_CYCLES;
        } else if (!cycles) {
            if (source->bytes.size - at < TAP_PAUSE_SIZE) {
                tape_note(source->notes, "%s is truncated: it ends inside a pause.", source->path);
                break;
            }
            cycles = le_get(bytes + at, TAP_PAUSE_SIZE);
            at += TAP_PAUSE_SIZE;
        }
        counter_add(&counter, cycles);
    }
    counter_finish(&counter);
    return true;
}

const struct tape_container tap_container = {
    .name = "tap", .counts_cycles = true, .recognises = tap_recognises, .open = tap_open, .play = tap_play};
