/* directory.h: directories whose chain of blocks comes back on itself. */
#include <string.h>

#include "lib/disk/geometry.h"
#include "lib/drive/files/directory.h"

enum {
    LINK_SIZE = 2
};

size_t directory_count_repeats(const struct buffer *bytes, size_t size)
{
    size_t count = 0;
    for (size_t at = size; at + size <= bytes->size; at += size) {
        size_t earlier = 0;
        while (memcmp(bytes->bytes + earlier, bytes->bytes + at, size) != 0)
            earlier += size;
        count += earlier < at;
    }
    return count;
}

/* Appends the start of a block, or nothing if the DOS cannot read it. */
static bool read_start(struct iec_drive *drive, unsigned track, unsigned sector, size_t size,
                       struct buffer *out, struct error *error)
{
    struct drive_status status;
    return iec_drive_load_block(drive, track, sector, &status, error) &&
           (drive_status_is_error(&status) ||
            iec_drive_read(drive, DRIVE_DATA_CHANNEL, size, out, NULL, error));
}

/* Reads `size` bytes of each block from the header on, and appends to `raw` what follows the link. */
static bool walk(struct iec_drive *drive, size_t size, struct buffer *raw, bool *loops, struct error *error)
{
    bool visited[DISK_MAX_SECTORS] = {0}, ok = true;
    struct buffer block = {0};
    unsigned track = DISK_DIRECTORY_TRACK, sector = 0;
    *loops = false;
    for (bool is_header = true; !*loops && disk_has_sector(DISK_MAX_TRACKS, track, sector);
         is_header = false) {
        buffer_truncate(&block, 0);
        ok = read_start(drive, track, sector, size, &block, error);
        /* On another kind of disk, this is some file's block. */
        if (!ok || block.size < size || (is_header && block.bytes[0] != DISK_DIRECTORY_TRACK))
            break;
        buffer_append(raw, block.bytes + LINK_SIZE, size - LINK_SIZE);
        visited[disk_sector_index(track, sector)] = true;
        track = block.bytes[0];
        sector = is_header ? 1 : block.bytes[1];
        *loops = disk_has_sector(DISK_MAX_TRACKS, track, sector) && visited[disk_sector_index(track, sector)];
    }
    buffer_free(&block);
    return ok;
}

bool directory_read_loop(struct iec_drive *drive, struct buffer *raw, struct error *error)
{
    struct drive_status status;
    if (!iec_drive_open(drive, DRIVE_DATA_CHANNEL, "#", 1, error))
        return false;
    bool loops = false;
    bool ok = iec_drive_read_status(drive, &status, error) &&
              (drive_status_is_error(&status) || walk(drive, LINK_SIZE, raw, &loops, error)) &&
              (!loops || walk(drive, DISK_SECTOR_SIZE, raw, &loops, error));
    if (!loops)
        buffer_truncate(raw, 0);
    return iec_drive_close_after(drive, DRIVE_DATA_CHANNEL, ok, error);
}
