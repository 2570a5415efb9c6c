#include "client/cli/disks/kept_tracks.h"

#include <string.h>

void kept_tracks_begin(struct kept_tracks *tracks, const struct gathered_disk *kept, json_t *params)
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
    json_object_update_new(params, json_pack("{s:o, s:o}", "compare", compare, "tracks", rest));
}

void kept_tracks_end(struct kept_tracks *tracks)
{
    gathered_disk_free(tracks->again);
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
        else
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
    return 0;
}
