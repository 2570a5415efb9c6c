#include "lib/drive/fast/raw_overlap.h"

#include <string.h>

#include "lib/disk/bits.h"
#include "lib/drive/fast/raw_reader.h"

/* In bits. */
enum {
    MIN_OVERLAP = 8 * (GCR_BLOCK_SIZE + 11), /* more than a data block, which may be all one pattern */
    ADVANCE = 8 * 140,
    DOUBT = 8 * 180, /* how far the clock may be out: under half a sector */
    SHORT_PATTERN = 8 * 8,
};

enum {
    PLAIN_PROBES = 24,
    MISSES = 4,
    MOST_PIECES = 150
};

struct overlapping {
    struct fast_drive *fast;
    double bit_ns;
    struct buffer known, piece;
    uint64_t piece_ns; /* when it was asked for */
};

static bool take_piece(struct overlapping *work, uint64_t at_ns, struct error *error)
{
    struct port_clock *clock = work->fast->wire.clock;
    struct piece_request request = {.skip = FAST_MIN_SKIP, .fetched = FAST_BUFFER_SIZE};
    struct gcr_piece piece;
    struct buffer bytes = {0};
    if (!port_sleep(clock, at_ns - MIN(at_ns, port_now_ns(clock)), error))
        return false;
    work->piece_ns = port_now_ns(clock);
    if (!fast_head_read(work->fast, &request, &piece, error))
        return false;
    gcr_piece_append(&piece, 0, piece.size, &bytes);
    buffer_truncate(&work->piece, 0);
    bits_append_bytes(&work->piece, bytes.bytes, bytes.size);
    buffer_free(&bytes);
    return true;
}

/* The place in `known`, nearest to `guess`, from which `bits` agree with it to its end or theirs; or -1. */
static long place_of(const struct buffer *known, const uint8_t *bits, size_t size, long guess, long doubt)
{
    for (long step = 0; step <= 2 * doubt; step++) {
        long at = guess + (step % 2 ? -(step + 1) / 2 : step / 2);
        if (at >= 0 && size >= MIN_OVERLAP && at + MIN_OVERLAP <= (long)known->size &&
            !memcmp(known->bytes + at, bits, MIN(size, known->size - (size_t)at)))
            return at;
    }
    return -1;
}

/* The length of a short pattern that fills the piece, or 0. */
static size_t pattern_length(const struct buffer *piece)
{
    for (size_t length = 1; length <= SHORT_PATTERN && piece->size >= MIN_OVERLAP; length++)
        if (!memcmp(piece->bytes, piece->bytes + length, piece->size - length))
            return length;
    return 0;
}

/* An erased track is one pattern all round. Otherwise this leaves a piece that has more to it. */
static bool fill_if_plain(struct overlapping *work, size_t track_bits, struct error *error)
{
    uint64_t period_ns = work->fast->period_us * NS_PER_US;
    size_t length = 1;
    for (unsigned probe = 0; length && probe < PLAIN_PROBES; probe++) {
        if (!take_piece(work, work->piece_ns + period_ns * 7 / PLAIN_PROBES, error))
            return false;
        length = pattern_length(&work->piece);
    }
    for (size_t at = 0; length && at < track_bits - track_bits % (8 * length); at++)
        buffer_push(&work->known, work->piece.bytes[at % length]);
    return true;
}

static bool grow(struct overlapping *work, size_t wanted_bits, bool *exact, struct error *error)
{
    uint64_t period_ns = work->fast->period_us * NS_PER_US, last_ns = work->piece_ns;
    long last_at = 0;
    buffer_append(&work->known, work->piece.bytes, work->piece.size);
    for (unsigned pieces = 0, misses = 0; work->known.size < wanted_bits; pieces++) {
        uint64_t turns_ns =
            (port_now_ns(work->fast->wire.clock) - last_ns) / period_ns * period_ns + period_ns;
        unsigned advance = ADVANCE >> (misses % 2);
        if (!take_piece(work, last_ns + turns_ns + (uint64_t)(advance * work->bit_ns), error))
            return false;
        long guess = last_at + (long)((double)(work->piece_ns - last_ns - turns_ns) / work->bit_ns);
        long at = place_of(&work->known, work->piece.bytes, work->piece.size, guess, DOUBT);
        if (at < 0 && ++misses < (*exact ? MISSES : 1) && pieces < MOST_PIECES)
            continue;
        if (at < 0 || pieces >= MOST_PIECES) {
            *exact = false;
            at = MAX(guess, last_at + ADVANCE);
        }
        for (size_t place = work->known.size; place < (size_t)at + work->piece.size; place++)
            buffer_push(&work->known,
                        place >= (size_t)at ? work->piece.bytes[place - (size_t)at] : place % 2);
        last_at = at;
        last_ns = work->piece_ns;
        misses = 0;
    }
    return true;
}

bool raw_overlap_read(struct fast_drive *fast, struct buffer *bytes, bool *exact, struct error *error)
{
    size_t track_bits = 8 * disk_track_capacity(fast->zone), doubt = track_bits / 25;
    struct overlapping work = {.fast = fast,
                               .bit_ns = (double)(fast->period_us * NS_PER_US) / (double)track_bits};
    *exact = true;
    bool ok = fill_if_plain(&work, track_bits, error);
    if (ok && !work.known.size) {
        ok = grow(&work, track_bits + doubt + MIN_OVERLAP, exact, error);
        long end =
            ok ? place_of(&work.known, work.known.bytes, MIN_OVERLAP, (long)track_bits, (long)doubt) : -1;
        *exact &= end >= 0;
        buffer_truncate(&work.known, MIN(work.known.size, end >= 0 ? (size_t)end : track_bits));
    }
    bits_pack_ring(&work.known, 0, bytes);
    buffer_free(&work.known);
    buffer_free(&work.piece);
    return ok;
}
