/*
 * What a reading of a raw track is worth, and what can be mended in it.
 *
 * A drive hands over bytes, and drops the bits of each sync mark. A mark of 16 bits or more leaves a pause
 * that can be timed. A shorter one leaves no trace but the two or more 1s that end the byte before it. So a
 * reading is known to be whole only where it holds the DOS's blocks, or bytes that could hide nothing.
 */
#pragma once

#include "lib/disk/track.h"

/* Why a track is not exact, from the least to the worst. */
enum raw_doubt {
    RAW_EXACT, /* up to its rotation, and the rounding of sync marks to whole bytes */
    RAW_SPLICES,
    RAW_SHORT_SYNC,
    RAW_WORN,
    RAW_LENGTH,
    RAW_FOREIGN,

    /* From here on, something is known to be lost. */
    RAW_DENSITY,
    RAW_LOST_SYNC,
    RAW_UNJOINED,
    RAW_KEY,
    RAW_UNSTABLE,
};

/* One word for reports, and a clause that follows "track 5: ". A word that is not known is the worst. */
const char *raw_doubt_name(enum raw_doubt doubt);
const char *raw_doubt_text(enum raw_doubt doubt);
enum raw_doubt raw_doubt_named(const char *name);

/* How many bytes end three 0s in a row, which are either noise or the edge of it. */
size_t raw_count_weak_bytes(const uint8_t *bytes, size_t size);

/* Puts back the short sync marks before the DOS's blocks. The ring must not begin within a block. */
enum raw_doubt raw_audit(struct buffer *ring, const struct disk_layout *layout, unsigned track);

/* Whether the ring has the bytes that were seen behind a sync mark, but only where no mark shows. */
bool raw_lacks_sync(const struct buffer *ring, const uint8_t *behind, size_t size);

/* Gives each sector that is sound in `truth` those bytes, where the ring shows its place. */
void raw_mend(struct buffer *ring, const struct track_reading *truth);
