#include "lib/disk/raw_audit.h"

#include <string.h>

#include "lib/base/memory.h"

enum {
    /* The bytes of each kind of block that its checksum covers. */
    CHECKED_HEADER_SIZE = 8,
    CHECKED_BLOCK_SIZE = 323,

    LONGEST_HEADER_GAP = 64,
    MOST_ODD_AT_SPLICES = 4, /* bytes in one gap */
    SPLICE_SIZE = 2,
    LONGEST_LEAD_IN = 5, /* from where the writing of a block begins to its sync mark */

    /* Bits in which a worn reading may differ. The headers of two sectors differ in more. */
    MOST_HEADER_FAULTS = 1,
    MOST_BLOCK_FAULTS = 64,
};

static const struct {
    const char *name, *text;
} doubts[] = {
    [RAW_EXACT] = {"none", "exact"},
    [RAW_SPLICES] = {"splices",
                     "a few bits in the gaps, where writing began or ended, are as the drive read them"},
    [RAW_SHORT_SYNC] = {"short_sync", "the lengths of sync marks under 16 bits are guessed"},
    [RAW_WORN] =
        {"worn", "the readings differ, as on a worn disk; good sectors are confirmed, but gaps may be wrong"},
    [RAW_LENGTH] = {"length", "there is no sync mark to count from, so the length may be wrong"},
    [RAW_FOREIGN] = {"foreign",
                     "outside the DOS's blocks, a sync mark of under 16 bits would have been missed"},
    [RAW_DENSITY] = {"density", "the density changes on the way round, and the image holds only one"},
    [RAW_LOST_SYNC] = {"lost_sync", "the drive saw a sync mark of under 16 bits, and the image lacks it"},
    [RAW_UNJOINED] = {"unjoined",
                      "the pieces could not be joined for certain, so parts may be missing or repeated"},
    [RAW_KEY] = {"key", "a few bytes lie within the sync, and the image lacks them"},
    [RAW_UNSTABLE] = {"unstable",
                      "the readings differ, as weak bits do, and the image holds only one of them"},
};

const char *raw_doubt_name(enum raw_doubt doubt)
{
    return doubts[doubt].name;
}

const char *raw_doubt_text(enum raw_doubt doubt)
{
    return doubts[doubt].text;
}

enum raw_doubt raw_doubt_named(const char *name)
{
    enum raw_doubt doubt = RAW_EXACT;
    while (doubt < RAW_UNSTABLE && strcmp(doubts[doubt].name, name) != 0)
        doubt++;
    return doubt;
}

static bool is_weak(uint8_t before, uint8_t byte)
{
    unsigned zeros = ~(before << 8 | byte);
    return zeros & zeros >> 1 & zeros >> 2 & 0xff;
}

size_t raw_count_weak_bytes(const uint8_t *bytes, size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < size; i++)
        count += is_weak(i ? bytes[i - 1] : 0xff, bytes[i]);
    return count;
}

static uint8_t byte_before(const struct buffer *ring, size_t at)
{
    return ring->bytes[(at + ring->size - 1) % ring->size];
}

/* The 1s that end at a byte which begins with a 0, up to 16. */
static unsigned ones_before(const struct buffer *ring, size_t at)
{
    unsigned bits = byte_before(ring, at + ring->size - 1) << 8 | byte_before(ring, at);
    return ring->bytes[at] & 0x80 ? 0 : (unsigned)__builtin_ctz(~bits);
}

static bool starts_header(const struct buffer *ring, size_t at, struct gcr_header *header)
{
    return at + GCR_HEADER_SIZE <= ring->size && gcr_decode_header(ring->bytes + at, header) == SECTOR_OK;
}

static enum sector_status block_status(const struct buffer *ring, size_t at)
{
    uint8_t data[DISK_SECTOR_SIZE];
    return at + GCR_BLOCK_SIZE <= ring->size ? gcr_decode_block(ring->bytes + at, data) : SECTOR_NO_DATA;
}

/* The size of the DOS's block at `at`, or 0. With no sync mark before it, more is asked of it. */
static size_t block_size(const struct buffer *ring, size_t at, unsigned track, bool after_sync,
                         bool after_header)
{
    struct gcr_header header;
    if (starts_header(ring, at, &header) && (after_sync || header.track == track))
        return CHECKED_HEADER_SIZE;
    enum sector_status status = after_sync || after_header ? block_status(ring, at) : SECTOR_NO_DATA;
    return status == SECTOR_OK || (status == SECTOR_DATA_CHECKSUM && after_sync) ? CHECKED_BLOCK_SIZE : 0;
}

/* The DOS's block that a gap follows. */
struct gap {
    size_t block_start;
    bool after_header, ends_track;
    unsigned odd; /* bytes in it so far */
};

/* Writing begins just before a data block's sync mark and ends just behind the block, or in a track's last
 * gap. */
static bool is_splice(const struct buffer *ring, size_t at, const struct gap *gap)
{
    size_t offset = at - gap->block_start;
    if (gap->after_header)
        return offset <= GCR_HEADER_SIZE ||
               memchr(ring->bytes + at, GCR_SYNC_BYTE, MIN(LONGEST_LEAD_IN + 1, ring->size - at));
    uint8_t behind = ring->bytes[(at + SPLICE_SIZE) % ring->size];
    bool gap_goes_on = behind == GCR_GAP_BYTE || behind == (uint8_t)~GCR_GAP_BYTE || behind == GCR_SYNC_BYTE;
    return offset <= GCR_BLOCK_SIZE + SPLICE_SIZE || (gap->ends_track && gap_goes_on);
}

static struct gap gap_behind(const struct buffer *ring, size_t at, unsigned sectors, const struct gap *before)
{
    struct gcr_header header;
    if (starts_header(ring, at, &header))
        return (struct gap){at, true, header.sector + 1u == sectors, 0};
    return (struct gap){at, false, before->after_header && before->ends_track, 0};
}

enum raw_doubt raw_audit(struct buffer *ring, const struct disk_layout *layout, unsigned track)
{
    enum raw_doubt doubt = RAW_EXACT;
    struct buffer whole = {0};
    struct gap gap = {.odd = MOST_ODD_AT_SPLICES};
    for (size_t at = 0; at < ring->size;) {
        unsigned ones = ones_before(ring, at);
        bool after_sync = ones >= GCR_SYNC_BITS, may_hide_sync = ones >= 2 && !after_sync;
        bool after_header = gap.after_header && at < gap.block_start + LONGEST_HEADER_GAP;
        size_t size = ones >= 2 ? block_size(ring, at, track, after_sync, after_header) : 0;
        if (size) {
            gap = gap_behind(ring, at, layout_sectors_on(layout, track), &gap);
        } else if (may_hide_sync || is_weak(byte_before(ring, at), ring->bytes[at])) {
            bool is_harmless = ++gap.odd <= MOST_ODD_AT_SPLICES && is_splice(ring, at, &gap);
            doubt = MAX(doubt, is_harmless ? RAW_SPLICES : RAW_FOREIGN);
        }
        if (size && may_hide_sync) {
            buffer_push(&whole, GCR_SYNC_BYTE);
            doubt = MAX(doubt, RAW_SHORT_SYNC);
        }
        buffer_append(&whole, ring->bytes + at, MAX(size, 1));
        at += MAX(size, 1);
    }
    buffer_free(ring);
    *ring = whole;
    return doubt;
}

bool raw_lacks_sync(const struct buffer *ring, const uint8_t *behind, size_t size)
{
    bool is_hidden = false;
    for (size_t at = 0; at + size <= ring->size; at++) {
        if (memcmp(ring->bytes + at, behind, size) != 0)
            continue;
        if (ones_before(ring, at) >= GCR_SYNC_BITS)
            return false;
        is_hidden |= ones_before(ring, at) >= 2;
    }
    return is_hidden;
}

/* Overwrites the first block from `*at` up to `end` that is nearly `right`, and leaves `*at` behind it. */
static bool mend_block(struct buffer *ring, size_t *at, size_t end, const uint8_t *right, size_t size,
                       unsigned most_faults)
{
    for (size_t start = *at; start < end && start + size <= ring->size; start++) {
        unsigned faults = 0;
        if (byte_before(ring, start) != GCR_SYNC_BYTE)
            continue;
        for (size_t i = 0; i < size; i++)
            faults += (unsigned)__builtin_popcount(ring->bytes[start + i] ^ right[i]);
        if (faults > most_faults)
            continue;
        memcpy(ring->bytes + start, right, size);

        /* A lost reversal may have cut the sync mark in two. */
        uint8_t *first = memchr(ring->bytes + *at, GCR_SYNC_BYTE, start - *at);
        if (size == CHECKED_BLOCK_SIZE && first)
            memset(first, GCR_SYNC_BYTE, (size_t)(ring->bytes + start - first));
        *at = start + size;
        return true;
    }
    return false;
}

void raw_mend(struct buffer *ring, const struct track_reading *truth)
{
    for (unsigned sector = 0; sector < layout_sectors_on(truth->layout, truth->track); sector++) {
        const struct sector_reading *found = &truth->sectors[sector];
        if (found->status != SECTOR_OK)
            continue;
        uint8_t header[GCR_HEADER_SIZE], block[GCR_BLOCK_SIZE];
        gcr_encode_header(
            &(struct gcr_header){(uint8_t)truth->track, (uint8_t)sector, {found->id[0], found->id[1]}},
            header);
        gcr_encode_block(found->data, block);
        size_t at = 0;
        if (mend_block(ring, &at, ring->size, header, CHECKED_HEADER_SIZE, MOST_HEADER_FAULTS))
            mend_block(ring, &at, at + LONGEST_HEADER_GAP, block, CHECKED_BLOCK_SIZE, MOST_BLOCK_FAULTS);
    }
}
