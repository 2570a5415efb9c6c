/*
 * Bits as they come off a tape, each with its confidence, and the places where their count is in doubt.
 *
 * With one pulse a bit and two widths, a drop-out's length says only roughly how many bits it took. Every
 * byte after it is shifted until that count is known, so a gap keeps the range that it may have, and the
 * parser picks the count that the checksums and headers after it confirm.
 */
#pragma once

#include "lib/base/memory.h"
#include <stdint.h>

enum bit_gap_kind {
    BIT_GAP_LOST,  /* `count` unknown bits come before `position` */
    BIT_GAP_SLIP,  /* a run of equal bits ends `count` later than it seems, or earlier if that is negative */
    BIT_GAP_FUSED, /* if `count` is not 0, the long pulse at `position` was `count` + 1 short ones */
};

struct bit_gap {
    enum bit_gap_kind kind;
    size_t position;
    int least, most, count; /* `count` is the best guess */
    float length, spread;   /* of a lost one, and its standard deviation, in short pulses */
    bool is_noisy;          /* bits beside it were given up as well */
    enum {
        BIT_GAP_OPEN,
        BIT_GAP_SURE,
        BIT_GAP_GUESSED
    } state;
};

/* From bit `position` on, the bits are the pulses of a pass from `pulse` on. */
struct bit_place {
    size_t position, pulse;
    unsigned pass;
};

struct bit_stream {
    struct ARRAY_OF(int8_t) bits;     /* confidence (restore/checksum.h): positive for 1, negative for 0 */
    struct ARRAY_OF(uint8_t) read_by; /* a bit for each pass that read the same; empty for a single pass */
    struct ARRAY_OF(bool) is_agreed;  /* two of those are different plays; empty likewise */
    struct ARRAY_OF(size_t) outliers; /* bits whose pulses lie far between the widths, on an even tape */
    struct ARRAY_OF(struct bit_gap) gaps;
    struct ARRAY_OF(struct bit_place) places;
    bool has_ended, ends_in_noise;
};

/* Whatever makes a stream, as it is needed. */
struct bit_source {
    struct bit_stream stream;
    void (*extend)(struct bit_source *source); /* adds at least a bit, or ends the stream */
};

/* Whether there is a bit at `position`. All gaps up to it are known afterwards. */
static inline bool bit_source_has(struct bit_source *source, size_t position)
{
    while (position >= source->stream.bits.count && !source->stream.has_ended)
        source->extend(source);
    return position < source->stream.bits.count;
}

/* A lost gap, with every count whose pulses could fill its length. `ratio` is of a long to a short pulse. */
struct bit_gap bit_gap_lost(size_t position, float length, float spread, float ratio);

/* A place where a bit or two may have been lost or gained. */
struct bit_gap bit_gap_slip(size_t position);

bool bit_stream_has_outlier(const struct bit_stream *stream, size_t position, size_t count);

/* The pass and pulse that a bit came from. */
struct bit_place bit_stream_place(const struct bit_stream *stream, size_t position);
void bit_stream_free(struct bit_stream *stream);
