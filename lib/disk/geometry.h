/* The layout of a 1541 disk. Tracks count from 1, sectors from 0, and half-tracks from 0 for track 1. */
#pragma once

#include "lib/disk/layout.h"

enum {
    DISK_STANDARD_TRACKS = 35,
    DISK_EXTENDED_TRACKS = 40,
    DISK_MAX_TRACKS = 42,
    DISK_HALF_TRACKS = 2 * DISK_MAX_TRACKS,
    DISK_MAX_TRACK_SECTORS = 21,
    DISK_MAX_SECTORS = 802,
    DISK_DIRECTORY_TRACK = 18,
    DISK_ZONES = 4,
    DISK_RPM = 300,
};

/* Places in sector 0 of the directory track. */
enum {
    DISK_BAM_NAME_AT = 0x90,
    DISK_BAM_ID_AT = 0xa2
};

/* The density that the DOS uses: 3 for the outer tracks, down to 0 for the inner ones. */
unsigned disk_zone_of(unsigned track);
unsigned disk_sectors_on(unsigned track);

/* How many sectors tracks 1 to `tracks` hold together. */
unsigned disk_sector_count(unsigned tracks);

/* A sector's place in a D64, counted in sectors. */
unsigned disk_sector_index(unsigned track, unsigned sector);
bool disk_has_sector(unsigned tracks, unsigned track, unsigned sector);

/* The time that a GCR byte takes, and how many fit in a revolution at 300 rpm. */
unsigned disk_byte_us(unsigned zone);
unsigned disk_track_capacity(unsigned zone);

static inline unsigned disk_half_track(unsigned track)
{
    return 2 * (track - 1);
}
