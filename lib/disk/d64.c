#include "lib/disk/d64.h"

#include <string.h>

#include "lib/base/endian.h"
#include "lib/base/memory.h"

enum {
    BAM_ENTRY_SIZE = 4,
    LABEL_SIZE = 27,
    PADDING = 0xa0,
    DIRECTORY_SECTORS_IN_USE = 2
};

static const unsigned track_counts[] = {DISK_STANDARD_TRACKS, DISK_EXTENDED_TRACKS, DISK_MAX_TRACKS};

unsigned d64_tracks_of_size(uint64_t size)
{
    for (size_t i = 0; i < COUNT_OF(track_counts); i++) {
        uint64_t sectors = disk_sector_count(track_counts[i]);
        if (size == sectors * DISK_SECTOR_SIZE || size == sectors * (DISK_SECTOR_SIZE + 1))
            return track_counts[i];
    }
    return 0;
}

unsigned d64_tracks_holding(unsigned track)
{
    size_t i = 0;
    while (i + 1 < COUNT_OF(track_counts) && track_counts[i] < track)
        i++;
    return track_counts[i];
}

void d64_init(struct d64 *d64, unsigned tracks)
{
    memset(d64, 0, sizeof *d64);
    memset(d64->status, SECTOR_OK, sizeof d64->status);
    d64->layout = &layout_1541;
    d64->tracks = tracks;
}

void d64_format(struct d64 *d64, unsigned tracks, const uint8_t *name, size_t name_size,
                const uint8_t id[DISK_ID_SIZE])
{
    d64_init(d64, tracks);
    unsigned bam_index = disk_sector_index(DISK_DIRECTORY_TRACK, 0);
    uint8_t *bam = d64->data[bam_index];
    bam[0] = DISK_DIRECTORY_TRACK;
    bam[1] = 1;
    bam[2] = 'A';
    for (unsigned track = 1; track <= DISK_STANDARD_TRACKS; track++) {
        unsigned used = track == DISK_DIRECTORY_TRACK ? DIRECTORY_SECTORS_IN_USE : 0;
        unsigned sectors = disk_sectors_on(track);
        bam[BAM_ENTRY_SIZE * track] = (uint8_t)(sectors - used);
        le_put(bam + BAM_ENTRY_SIZE * track + 1, BAM_ENTRY_SIZE - 1, (1u << sectors) - (1u << used));
    }
    memset(bam + DISK_BAM_NAME_AT, PADDING, LABEL_SIZE);
    memcpy(bam + DISK_BAM_NAME_AT, name, MIN(name_size, DISK_NAME_SIZE));
    memcpy(bam + DISK_BAM_ID_AT, id, DISK_ID_SIZE);
    bam[DISK_BAM_ID_AT + 3] = '2';
    bam[DISK_BAM_ID_AT + 4] = 'A';
    d64->data[bam_index + 1][1] = 0xff;
}

bool d64_parse(struct d64 *d64, const uint8_t *bytes, size_t size, struct error *error)
{
    unsigned tracks = d64_tracks_of_size(size);
    if (!tracks)
        return FAIL(error, ERROR_INPUT,
                    "it has %zu bytes, and a D64 has 174848, 196608 or 205312, or with error bytes 175531, "
                    "197376 or 206114",
                    size);
    d64_init(d64, tracks);
    size_t sectors = disk_sector_count(tracks), data_size = sectors * DISK_SECTOR_SIZE;
    memcpy(d64->data, bytes, data_size);
    d64->has_error_bytes = size > data_size;
    if (d64->has_error_bytes)
        memcpy(d64->status, bytes + data_size, sectors);
    return true;
}

void d64_serialize(const struct d64 *d64, struct buffer *out)
{
    size_t sectors = disk_sector_count(d64->tracks);
    bool with_status = d64->has_error_bytes;
    for (size_t i = 0; i < sectors; i++)
        with_status |= d64_status_is_bad(d64->status[i]);
    buffer_append(out, d64->data, sectors * DISK_SECTOR_SIZE);
    if (with_status)
        buffer_append(out, d64->status, sectors);
}

const uint8_t *d64_id(const struct d64 *d64)
{
    return d64->data[disk_sector_index(DISK_DIRECTORY_TRACK, 0)] + DISK_BAM_ID_AT;
}

const uint8_t *d64_header_id(const struct d64 *d64)
{
    return d64->has_header_id ? d64->header_id : d64_id(d64);
}
