#include "client/cli/disks/kept_tracks.h"

#include <string.h>

static bool has_misread(const struct gathered_disk *disk)
{
    for (unsigned index = 0; disk->format == IMAGE_D64 && index < DISK_MAX_SECTORS; index++)
        if (disk->sectors.status[index] == SECTOR_VERIFY_FAILED ||
            (disk->sectors.status[index] == SECTOR_OK && (disk->retries[index] || disk->voted[index])))
            return true;
    return false;
}

void kept_tracks_begin(struct kept_tracks *tracks, struct gathered_disk *kept, json_t *params)
{
    *tracks = (struct kept_tracks){.kept = kept, .again = mem_alloc(1, sizeof *kept)};
    gathered_disk_init(tracks->again, IMAGE_D64, false, kept->range);
    json_t *compare = json_array(), *rest = json_array();
    for (unsigned track = kept->range.first; track <= kept->range.last; track++) {
        for (unsigned sector = 0; sector < disk_sectors_on(track); sector++)
            tracks->is_kept[track] |= gathered_disk_is_sound(kept, track, sector);
        json_array_append_new(tracks->is_kept[track] ? compare : rest, json_integer(track));
    }
    tracks->count = (unsigned)json_array_size(compare);
    json_object_update_new(params, json_pack("{s:o, s:o, s:b}", "compare", compare, "tracks", rest, "misread",
                                             has_misread(kept)));
}

void kept_tracks_end(struct kept_tracks *tracks)
{
    gathered_disk_free(tracks->again);
}

/* A few errors that cancel in the checksum, on a disk whose new readings have all been confirmed. */
static bool was_misread(const struct kept_tracks *tracks, unsigned index)
{
    enum {
        MOST_WRONG_BYTES = 8
    };
    const uint8_t *kept = tracks->kept->sectors.data[index], *again = tracks->again->sectors.data[index];
    unsigned wrong = 0;
    for (size_t at = 0; at < DISK_SECTOR_SIZE; at++)
        wrong += kept[at] != again[at];
    return tracks->kept->format == IMAGE_D64 && wrong <= MOST_WRONG_BYTES &&
           gcr_checksum(kept, DISK_SECTOR_SIZE) == gcr_checksum(again, DISK_SECTOR_SIZE) &&
           (has_misread(tracks->kept) || has_misread(tracks->again));
}

static void correct(struct kept_tracks *tracks, unsigned track)
{
    struct d64 *kept = &tracks->kept->sectors;
    for (unsigned sector = 0; sector < disk_sectors_on(track); sector++) {
        unsigned index = disk_sector_index(track, sector);
        if (!gathered_disk_is_sound(tracks->kept, track, sector))
            continue;
        if (gathered_disk_is_sound(tracks->again, track, sector))
            memcpy(kept->data[index], tracks->again->sectors.data[index], DISK_SECTOR_SIZE);
        else if (!tracks->kept->verified)
            kept->status[index] = SECTOR_VERIFY_FAILED;
    }
}

static bool agrees(struct kept_tracks *tracks, unsigned track)
{
    unsigned compared = 0;
    for (unsigned sector = 0; sector < disk_sectors_on(track); sector++) {
        unsigned index = disk_sector_index(track, sector);
        if (!gathered_disk_is_sound(tracks->kept, track, sector))
            continue;
        if (!gathered_disk_is_sound(tracks->again, track, sector))
            tracks->uncompared++;
        else if (!memcmp(tracks->kept->sectors.data[index], tracks->again->sectors.data[index],
                         DISK_SECTOR_SIZE))
            compared++;
        else if (!was_misread(tracks, index))
            return false;
    }
    return compared > 0;
}

unsigned kept_tracks_first_unlike(struct kept_tracks *tracks)
{
    tracks->uncompared = 0;
    for (unsigned track = 1; track <= DISK_MAX_TRACKS; track++)
        if (tracks->is_kept[track] && !agrees(tracks, track))
            return track;
    for (unsigned track = 1; tracks->kept->format == IMAGE_D64 && track <= DISK_MAX_TRACKS; track++)
        if (tracks->is_kept[track])
            correct(tracks, track);
    return 0;
}
