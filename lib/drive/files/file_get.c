#include "lib/base/petscii.h"
#include "lib/drive/files/files.h"

static void report(struct iec_drive *drive, const struct directory_entry *entry, size_t size)
{
    struct buffer name = {0};
    petscii_to_text(&name, entry->name, entry->name_size);
    progress_step(drive->progress, buffer_text(&name), size / CHAIN_PAYLOAD_SIZE, entry->blocks);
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
         ok && !end && data->size <= entry->blocks * (size_t)CHAIN_PAYLOAD_SIZE;) {
        ok = iec_drive_read(drive, DRIVE_DATA_CHANNEL, 4 * CHAIN_PAYLOAD_SIZE, data, &end, error);
        report(drive, entry, data->size);
    }
    ok = ok && iec_drive_check_read(drive, end, error);
    *whole = end && !may_be_one_byte(data);
    return iec_drive_close_after(drive, DRIVE_DATA_CHANNEL, ok, error);
}

bool file_check_chain(const struct chain *chain, struct error *error)
{
    return !chain->loops || FAIL(error, ERROR_DOS,
                                 "the file's chain of blocks loops at track %d, sector %d. "
                                 "`cbmbridge disk read` saves the whole disk.",
                                 chain->at.track, chain->at.sector);
}

static bool follow_chain(struct iec_drive *drive, const struct directory_entry *entry, struct buffer *data,
                         struct error *error)
{
    struct chain chain = {.at = {entry->track, entry->sector}};
    while (chain_next(&chain)) {
        uint8_t block[DISK_SECTOR_SIZE];
        struct drive_status status;
        if (!iec_drive_read_block(drive, chain.at.track, chain.at.sector, block, &status, error) ||
            !drive_status_check(drive, &status, error))
            return false;
        buffer_append(data, block + CHAIN_LINK_SIZE, chain_follow(&chain, block));
        report(drive, entry, data->size);
    }
    return file_check_chain(&chain, error);
}

/* For what the DOS cannot open, or would not give whole: odd and repeated names, unclosed files, records. */
static bool read_by_blocks(struct iec_drive *drive, const struct directory_entry *entry, struct buffer *data,
                           struct error *error)
{
    if (!iec_drive_open(drive, DRIVE_DATA_CHANNEL, "#", 1, error))
        return false;
    bool ok = iec_drive_check(drive, error) && follow_chain(drive, entry, data, error);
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
