/* From sectors to a raw track and back, faults included. */
#pragma once

#include "lib/disk/d64.h"
#include "lib/disk/g64.h"

/*
 * The two blocks of a sector of a D64, spoilt so as to give its status. The data stays legible under every
 * fault.
 */
struct recorded_sector {
    uint8_t header[GCR_HEADER_SIZE];
    uint8_t block[GCR_BLOCK_SIZE];
    bool has_sync;
};

void track_record_sector(const struct d64 *d64, unsigned track, unsigned sector, struct recorded_sector *out);

/*
 * The status that the recorded sector has, where that is not the D64's; else 0. Errors 25, 26, 28 and 74 are
 * not states of a disk, and error 21 is one only of a whole track.
 */
unsigned track_changed_status(const struct d64 *d64, unsigned track, unsigned sector);

/* Replaces `out` by one revolution at 300 rpm. */
void track_record(const struct d64 *d64, unsigned track, struct gcr_track *out);

/* What was found of one sector. */
struct sector_reading {
    uint8_t status; /* enum sector_status, but never SECTOR_WRONG_ID */
    bool has_id;    /* the header is sound */
    bool has_data;  /* else `data` is zeros */
    uint8_t id[DISK_ID_SIZE];
    uint8_t data[DISK_SECTOR_SIZE];
};

struct track_reading {
    const struct disk_layout *layout;
    unsigned track;
    struct sector_reading sectors[DISK_SECTOR_LIMIT];
};

/* Nothing found yet: every sector has SECTOR_NO_SYNC. */
void track_reading_init(struct track_reading *reading, const struct disk_layout *layout, unsigned track);

/* The sector of `track` that a header names, even one whose mark or checksum is spoilt; or -1. */
int track_header_sector(const struct disk_layout *layout, unsigned track,
                        const uint8_t header[GCR_HEADER_SIZE]);

/*
 * Takes what follows a sync mark and what follows the next. If the first is a header of this track, and
 * this reading of its sector is the best so far, it is kept.
 */
void track_reading_add(struct track_reading *reading, const uint8_t header[GCR_HEADER_SIZE],
                       const uint8_t block[GCR_BLOCK_SIZE]);

void track_read(const struct gcr_track *raw, const struct disk_layout *layout, unsigned track,
                struct track_reading *reading);

/* The ID that most sound headers carry; false if there are none. The directory track's is the disk's. */
bool track_reading_id(const struct track_reading *reading, uint8_t id[DISK_ID_SIZE]);

/* A sector's status on a disk with this ID, which may be NULL. */
uint8_t sector_reading_status(const struct sector_reading *sector, const uint8_t *id);
