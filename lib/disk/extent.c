#include "lib/disk/extent.h"

#include "lib/base/endian.h"
#include "lib/base/memory.h"

enum {
    BAM_SIDES_AT = 3,
    BAM_TWO_SIDES = 0x80,
    BAM_ENTRY_SIZE = 4, /* the count of free sectors, and a bit for each */

    ENTRY_SIZE = 32,
    ENTRY_TYPE_AT = 2,
    ENTRY_START_AT = 3,
    TYPE_CLOSED = 0x80,
    TYPE_KIND = 0x07, /* 0 is DEL, whose start is often arbitrary */
};

static const uint8_t *sound_block(const struct d64 *d64, unsigned track, unsigned sector)
{
    if (!disk_has_sector(d64->tracks, track, sector))
        return NULL;
    unsigned index = disk_sector_index(track, sector);
    return d64_status_is_bad(d64->status[index]) ? NULL : d64->data[index];
}

bool extent_has_second_side(const struct d64 *d64)
{
    const uint8_t *bam = sound_block(d64, DISK_DIRECTORY_TRACK, 0);
    return bam && bam[BAM_SIDES_AT] == BAM_TWO_SIDES;
}

/* Five entries count if each agrees with itself. Zeros are what any other disk has there. */
static void heed_bam_entries(const uint8_t *entry, struct extent *extent)
{
    unsigned free_sectors = 0, last_used = 0;
    for (unsigned track = DISK_STANDARD_TRACKS + 1; track <= DISK_EXTENDED_TRACKS; track++) {
        uint32_t map = le_get16(entry + 1) | (uint32_t)entry[3] << 16;
        if (map >> disk_sectors_on(track) || entry[0] != __builtin_popcount(map))
            return;
        free_sectors += entry[0];
        last_used = entry[0] < disk_sectors_on(track) ? track : last_used;
        entry += BAM_ENTRY_SIZE;
    }
    if (free_sectors)
        *extent = (struct extent){DISK_EXTENDED_TRACKS, MAX(extent->last_used, last_used)};
}

/* The block that a link names, or NULL at the end of what can be followed. */
static const uint8_t *follow(const struct d64 *d64, const uint8_t link[2], bool *visited,
                             struct extent *extent)
{
    if (!disk_has_sector(DISK_MAX_TRACKS, link[0], link[1]) || visited[disk_sector_index(link[0], link[1])])
        return NULL;
    visited[disk_sector_index(link[0], link[1])] = true;
    extent->last_used = MAX(extent->last_used, link[0]);
    return sound_block(d64, link[0], link[1]);
}

static void heed_files(const struct d64 *d64, struct extent *extent)
{
    bool in_directory[DISK_MAX_SECTORS] = {0}, in_file[DISK_MAX_SECTORS] = {0};
    const uint8_t first[] = {DISK_DIRECTORY_TRACK, 1};
    for (const uint8_t *block = first; (block = follow(d64, block, in_directory, extent));) {
        for (const uint8_t *entry = block; entry < block + DISK_SECTOR_SIZE; entry += ENTRY_SIZE) {
            bool is_file = entry[ENTRY_TYPE_AT] & TYPE_CLOSED && entry[ENTRY_TYPE_AT] & TYPE_KIND;
            for (const uint8_t *link = entry + ENTRY_START_AT; is_file && link;)
                link = follow(d64, link, in_file, extent);
        }
    }
}

struct extent extent_claimed(const struct d64 *d64)
{
    static const uint8_t more_entries_at[] = {0xc0, 0xac, 0x90};
    struct extent extent = {DISK_STANDARD_TRACKS, DISK_STANDARD_TRACKS};
    const uint8_t *bam = sound_block(d64, DISK_DIRECTORY_TRACK, 0);
    for (size_t i = 0; bam && i < COUNT_OF(more_entries_at); i++)
        heed_bam_entries(bam + more_entries_at[i], &extent);
    heed_files(d64, &extent);
    extent.last_track = MAX(extent.last_track, extent.last_used);
    return extent;
}
