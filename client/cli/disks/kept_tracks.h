/*
 * Whether the tracks of an interrupted read are those of the disk that is in the drive now. Two disks may
 * differ in a single sector, so every sound sector is read again.
 */
#pragma once

#include "client/cli/disks/gathered_disk.h"

struct kept_tracks {
    struct gathered_disk *kept;
    struct gathered_disk *again;
    bool is_kept[DISK_MAX_TRACKS + 1];
    unsigned count;
    unsigned uncompared; /* sectors that were sound, and now cannot be read */
};

/*
 * Sets "compare" in the parameters of `disk.read`, and "tracks" to the rest. A track with no sound sector is
 * among the rest, since nothing could show whose it is.
 */
void kept_tracks_begin(struct kept_tracks *tracks, struct gathered_disk *kept, json_t *params);
void kept_tracks_end(struct kept_tracks *tracks);

/*
 * Once all have been added to `again`: the first track that differs or has nothing to compare, or 0. With 0,
 * kept sectors that were misread are put right, and those that could not be confirmed get error 25.
 */
unsigned kept_tracks_first_unlike(struct kept_tracks *tracks);
