/*
 * DMP, the raw file of the DC2N recorder: a signature, version, machine, video standard, bits a sample and a
 * 32-bit sample rate, then a count for each pulse. A count of all ones carries into the next.
 */
#include <string.h>

#include "lib/base/endian.h"
#include "lib/tape/container/counter.h"
#include "lib/tape/source.h"

enum {
    SIGNATURE_SIZE = 12,
    AT_VERSION = 12,
    AT_MACHINE = 13,
    AT_VIDEO = 14,
    AT_BITS = 15,
    AT_RATE = 16,
    HEADER_SIZE = 20,

    NEWEST_VERSION = 1,
    MACHINE_MASK = 0x0f,
    HALF_WAVE_FLAG = 0x20,
    LOWEST_RATE_HZ = 10000,
    LONGEST_PAUSE_S = 3600,
};

static bool dmp_recognises(const uint8_t *head, size_t size)
{
    return size >= SIGNATURE_SIZE && memcmp(head, "DC2N-TAP-RAW", SIGNATURE_SIZE) == 0;
}

static bool dmp_open(struct tape_source *source, struct error *error)
{
    const uint8_t *header = source->bytes.bytes;
    if (source->bytes.size < HEADER_SIZE)
        return FAIL(error, ERROR_INPUT, "%s is truncated: it ends inside its DMP header, after %zu bytes.",
                    source->path, source->bytes.size);
    if (header[AT_VERSION] > NEWEST_VERSION)
        return FAIL(error, ERROR_INPUT, "%s is a DMP of version %u; versions 0 and 1 can be read.",
                    source->path, header[AT_VERSION]);
    unsigned bits = header[AT_BITS];
    uint32_t rate_hz = le_get32(header + AT_RATE);
    if (!bits || bits > 32 || bits % 8 || rate_hz < LOWEST_RATE_HZ)
        return FAIL(error, ERROR_INPUT, "%s has a broken DMP header: %u bits a sample at %u Hz.",
                    source->path, bits, rate_hz);
    size_t size = source->bytes.size - HEADER_SIZE;
    if (size < bits / 8)
        return FAIL(error, ERROR_INPUT, "%s is empty: it has a DMP header and no pulses.", source->path);
    if (size % (bits / 8))
        tape_note(source->notes, "%s is truncated: it ends inside a sample.", source->path);

    tape_source_set_clock(source, header[AT_MACHINE] & MACHINE_MASK, header[AT_VIDEO]);
    source->has_half_waves = header[AT_VERSION] > 0 && header[AT_MACHINE] & HALF_WAVE_FLAG;
    return true;
}

static bool dmp_play(struct tape_source *source, struct tape_read_mode mode, struct tape_sink *sink,
                     struct error *error)
{
    (void)mode;
    (void)error;
    const uint8_t *bytes = source->bytes.bytes;
    unsigned sample_size = bytes[AT_BITS] / 8;
    uint32_t rate_hz = le_get32(bytes + AT_RATE);
    uint64_t overflow = (UINT64_C(1) << bytes[AT_BITS]) - 1, counts = 0;
    struct counter counter;
    counter_start(&counter, rate_hz, source->has_half_waves, sink);
    for (size_t at = HEADER_SIZE; at + sample_size <= source->bytes.size; at += sample_size) {
        uint64_t sample = le_get(bytes + at, sample_size);
        counts = MIN(counts + sample, (uint64_t)rate_hz * LONGEST_PAUSE_S);
        if (sample != overflow) {
            counter_add(&counter, counts);
            counts = 0;
        }
    }
    if (counts)
        counter_add(&counter, counts);
    counter_finish(&counter);
    return true;
}

const struct tape_container dmp_container = {
    .name = "dmp", .recognises = dmp_recognises, .open = dmp_open, .play = dmp_play};
