/* A disk, as its tracks arrive from the daemon or from an interrupted read. */
#pragma once

#include "client/cli/disks/disk_options.h"
#include "lib/disk/image.h"
#include "lib/disk/raw_audit.h"

/* Large: allocate it, zeroed, and call gathered_disk_init. */
struct gathered_disk {
    enum image_format format;
    bool half_tracks;
    bool verified;     /* set it if every track must have been read twice */
    bool finds_tracks; /* set it if the range is to grow with the tracks that come */
    struct track_range range;

    struct d64 sectors; /* of a G64: what its tracks decode to */
    struct g64 raw;
    bool has[DISK_HALF_TRACKS];
    enum raw_doubt doubts[DISK_HALF_TRACKS];
    uint8_t retries[DISK_MAX_SECTORS];
    bool voted[DISK_MAX_SECTORS];
};

void gathered_disk_init(struct gathered_disk *disk, enum image_format format, bool half_tracks,
                        struct track_range range);
void gathered_disk_free(struct gathered_disk *disk);

/* Takes the parameters of "disk.track" or "disk.raw_track". False if they are not of that form. */
bool gathered_disk_add(struct gathered_disk *disk, const json_t *track);

/* Whether a track has come, and with it its half-track if those are wanted. */
bool gathered_disk_has(const struct gathered_disk *disk, unsigned track);

bool gathered_disk_is_sound(const struct gathered_disk *disk, unsigned track, unsigned sector);

/* Whether a sector counts as damaged. In a G64, a track beyond 35 need not have sectors. */
bool gathered_disk_is_bad(const struct gathered_disk *disk, unsigned track, unsigned sector);

void gathered_disk_serialize(const struct gathered_disk *disk, struct buffer *out);
