/* directory.h: directories whose chain of blocks comes back on itself. */
#include <string.h>

#include "lib/disk/chain.h"
#include "lib/drive/files/directory.h"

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
    const struct disk_layout *layout = &layout_1541;
    struct chain chain = {.at = layout->header};
    struct buffer block = {0};
    bool ok = true;
    for (bool is_header = true;
         layout_has_sector(layout, layout->last_track, chain.at.track, chain.at.sector) && chain_next(&chain);
         is_header = false) {
        buffer_truncate(&block, 0);
        ok = read_start(drive, chain.at.track, chain.at.sector, size, &block, error);
        /* On another kind of disk, this is some file's block. */
        if (!ok || block.size < size || (is_header && block.bytes[0] != layout->directory.track))
            break;
        buffer_append(raw, block.bytes + CHAIN_LINK_SIZE, size - CHAIN_LINK_SIZE);
        chain_follow(&chain, block.bytes);
        if (is_header)
            chain.at = layout->directory;
    }
    *loops = chain.loops;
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
              (drive_status_is_error(&status) || walk(drive, CHAIN_LINK_SIZE, raw, &loops, error)) &&
              (!loops || walk(drive, DISK_SECTOR_SIZE, raw, &loops, error));
    if (!loops)
        buffer_truncate(raw, 0);
    return iec_drive_close_after(drive, DRIVE_DATA_CHANNEL, ok, error);
}
