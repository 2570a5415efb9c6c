#include "lib/base/petscii.h"
#include "lib/drive/files/files.h"

static void report(struct iec_drive *drive, const struct directory_entry *entry, size_t size)
{
    struct buffer name = {0};
    petscii_to_text(&name, entry->name, entry->name_size);
    progress_step(drive->progress, buffer_text(&name), size / FILE_BLOCK_PAYLOAD, entry->blocks);
    buffer_free(&name);
}

/* A 1541 sends a file of one byte as four: the byte, its block's link, and the byte again. */
static bool may_be_one_byte(const struct buffer *data)
{
    return data->size == 4 && data->bytes[0] == data->bytes[3] && data->bytes[1] == 0 && data->bytes[2] == 2;
}

/* Stops, with `*whole` false, if the file is longer than its entry says: its chain may loop. */
static bool read_by_name(struct iec_drive *drive, const struct directory_entry *entry, struct buffer *data,
                         bool *whole, struct error *error)
{
    struct buffer name = {0};
    buffer_printf(&name, "0:");
    buffer_append(&name, entry->name, entry->name_size);
    buffer_printf(&name, ",%c,R", petscii_from_ascii((uint8_t)entry->type[0]));
    bool ok = iec_drive_open(drive, DRIVE_DATA_CHANNEL, name.bytes, name.size, error);
    buffer_free(&name);
    if (!ok)
        return false;

    uint8_t end = 0;
    for (ok = iec_drive_check(drive, error);
         ok && !end && data->size <= entry->blocks * (size_t)FILE_BLOCK_PAYLOAD;) {
        ok = iec_drive_read(drive, DRIVE_DATA_CHANNEL, 4 * FILE_BLOCK_PAYLOAD, data, &end, error);
        report(drive, entry, data->size);
    }
    ok = ok && iec_drive_check_read(drive, end, error);
    *whole = end && !may_be_one_byte(data);
    return iec_drive_close_after(drive, DRIVE_DATA_CHANNEL, ok, error);
}

static bool follow_chain(struct iec_drive *drive, const struct directory_entry *entry, bool (*visited)[256],
                         struct buffer *data, struct error *error)
{
    for (uint8_t track = entry->track, sector = entry->sector; track;) {
        if (visited[track][sector])
            return FAIL(error, ERROR_DOS,
                        "the file's chain of blocks loops at track %d, sector %d. "
                        "`cbmbridge disk read` saves the whole disk.",
                        track, sector);
        visited[track][sector] = true;
        uint8_t block[DISK_SECTOR_SIZE];
        struct drive_status status;
        if (!iec_drive_read_block(drive, track, sector, block, &status, error) ||
            !drive_status_check(drive, &status, error))
            return false;
        /* In a last block, the second byte is the place of the last byte in use. */
        track = block[0];
        sector = block[1];
        buffer_append(data, block + 2, track ? FILE_BLOCK_PAYLOAD : MAX(sector, 1) - 1);
        report(drive, entry, data->size);
    }
    return true;
}

/* For what the DOS cannot open, or would not give whole: odd and repeated names, unclosed files, records. */
static bool read_by_blocks(struct iec_drive *drive, const struct directory_entry *entry, struct buffer *data,
                           struct error *error)
{
    if (!iec_drive_open(drive, DRIVE_DATA_CHANNEL, "#", 1, error))
        return false;
    bool(*visited)[256] = mem_alloc(256, sizeof *visited);
    bool ok = iec_drive_check(drive, error) && follow_chain(drive, entry, visited, data, error);
    free(visited);
    return iec_drive_close_after(drive, DRIVE_DATA_CHANNEL, ok, error);
}

bool file_get(struct iec_drive *drive, const struct directory_entry *entry, struct buffer *out,
              struct error *error)
{
    struct buffer data = {0};
    bool whole = false;
    bool ok = !entry->opens_by_name || read_by_name(drive, entry, &data, &whole, error);
    if (ok && !whole) {
        buffer_truncate(&data, 0);
        ok = read_by_blocks(drive, entry, &data, error);
    }
    if (ok)
        buffer_append(out, data.bytes, data.size);
    buffer_free(&data);
    return ok;
}
