#include "lib/tape/container/edges.h"

#include <string.h>

#include "lib/base/endian.h"
#include "lib/tape/source.h"

enum {
    SIGNATURE_SIZE = sizeof EDGES_SIGNATURE - 1,
    KIND_BITS = 3,
    DIGIT_BITS = 7,
    MORE_DIGITS = 0x80,
    MOST_DIGITS = 7, /* 19 hours between two events */
};

void edges_encode_header(struct buffer *out, uint32_t sample_ps)
{
    buffer_append(out, EDGES_SIGNATURE, SIGNATURE_SIZE);
    buffer_push(out, EDGES_VERSION);
    le_put(buffer_extend(out, sizeof sample_ps), sizeof sample_ps, sample_ps);
}

void edges_encode_event(struct buffer *out, enum edges_event event, uint64_t since_last_ns)
{
    uint64_t number = since_last_ns << KIND_BITS | event;
    for (; number >= MORE_DIGITS; number >>= DIGIT_BITS)
        buffer_push(out, (uint8_t)(number | MORE_DIGITS));
    buffer_push(out, (uint8_t)number);
}

static bool edges_recognises(const uint8_t *head, size_t size)
{
    return size >= SIGNATURE_SIZE && memcmp(head, EDGES_SIGNATURE, SIGNATURE_SIZE) == 0;
}

static bool edges_open(struct tape_source *source, struct error *error)
{
    if (source->bytes.size <= EDGES_HEADER_SIZE)
        return FAIL(error, ERROR_INPUT, "%s is empty: it ends before its first edge.", source->path);
    unsigned version = source->bytes.bytes[SIGNATURE_SIZE];
    if (version != EDGES_VERSION)
        return FAIL(error, ERROR_INPUT,
                    "%s holds edges in version %u, and this cbmbridge reads version %d. Use a newer one.",
                    source->path, version, EDGES_VERSION);
    source->has_half_waves = true;
    return true;
}

static bool take_number(const struct buffer *bytes, size_t *at, uint64_t *number)
{
    *number = 0;
    for (unsigned digit = 0; digit < MOST_DIGITS && *at < bytes->size; digit++) {
        uint8_t byte = bytes->bytes[(*at)++];
        *number |= (uint64_t)(byte & (MORE_DIGITS - 1)) << (DIGIT_BITS * digit);
        if (!(byte & MORE_DIGITS))
            return true;
    }
    return false;
}

static bool edges_play(struct tape_source *source, struct tape_read_mode mode, struct tape_sink *sink,
                       struct error *error)
{
    (void)mode;
    (void)error;
    struct tape_signal batch = {0};
    enum edges_event awaited = EDGES_READ_ROSE; /* even half-waves are low */
    uint64_t elapsed_ns = 0, number;
    size_t at = EDGES_HEADER_SIZE, losses = 0;
    bool has_begun = false;
    while (take_number(&source->bytes, &at, &number)) {
        enum edges_event event = (enum edges_event)(number & ((1u << KIND_BITS) - 1));
        elapsed_ns += number >> KIND_BITS;
        losses += event == EDGES_LOSS;
        if (event == EDGES_READ_FELL && !has_begun) {
            if (elapsed_ns)
                tape_signal_add_pulse(&batch, elapsed_ns);
        } else if (event == awaited) {
            tape_signal_add(&batch, elapsed_ns);
            awaited = event == EDGES_READ_ROSE ? EDGES_READ_FELL : EDGES_READ_ROSE;
        } else {
            continue;
        }
        has_begun = true;
        elapsed_ns = 0;
        tape_signal_drain(&batch, sink, TAPE_BATCH_SIZE);
    }
    if (elapsed_ns)
        tape_signal_add(&batch, elapsed_ns);
    tape_signal_drain(&batch, sink, 0);
    tape_signal_free(&batch);

    if (at < source->bytes.size)
        tape_note(source->notes, "%s is corrupt at byte %zu; the rest was not read.", source->path, at);
    if (losses)
        tape_note(source->notes, "%s: the capture lost edges in %zu places.", source->path, losses);
    return true;
}

const struct tape_container edges_container = {
    .name = "edges", .recognises = edges_recognises, .open = edges_open, .play = edges_play};
