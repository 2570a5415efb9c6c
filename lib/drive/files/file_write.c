/* files.h: sending a file's bytes to the DOS. */
#include "lib/base/petscii.h"
#include "lib/drive/files/files.h"

/* Never a whole number of blocks: a 1541 that closes a file there leaves one more block marked as used. */
enum {
    WRITE_STEP = 1023
};

/* A step takes a 1541 three seconds. */
#define STEP_GRACE_NS (10 * NS_PER_S)

static bool open_for_writing(struct iec_drive *drive, const struct new_file *file, const char *name,
                             struct error *error)
{
    struct buffer text = {0};
    buffer_printf(&text, "0:%s", name);
    if (file->type == FILE_REL)
        buffer_printf(&text, ",L,%c\r", file->record_length);
    else
        buffer_printf(&text, ",%c,W", petscii_from_ascii((uint8_t)file_type_names[file->type][0]));
    bool ok = iec_drive_open(drive, DRIVE_DATA_CHANNEL, text.bytes, text.size, error);
    buffer_free(&text);
    return ok;
}

/*
 * Writing past the end of a REL file makes it grow, and the DOS then says that the record was not there. It
 * says "disk full" with a track for each of a disk's last three blocks, and goes on writing.
 */
static bool check_written(struct iec_drive *drive, const struct new_file *file, struct error *error)
{
    struct drive_status status;
    if (!iec_drive_read_status(drive, &status, error))
        return false;
    bool is_warning = status.code == DOS_DISK_FULL && status.track;
    return is_warning || (file->type == FILE_REL && status.code == DOS_RECORD_NOT_PRESENT) ||
           drive_status_confirm(drive, &status, error);
}

/* A cancel waits for the step's end, lest the file be closed at the end of a block. */
static bool write_step(struct iec_drive *drive, const uint8_t *bytes, size_t size, struct error *error)
{
    if (!progress_check_cancel(drive->progress, error))
        return false;
    progress_hold_cancel(drive->progress, STEP_GRACE_NS);
    bool ok = iec_drive_write(drive, DRIVE_DATA_CHANNEL, bytes, size, error);
    progress_allow_cancel(drive->progress);
    return ok;
}

static bool write_data(struct iec_drive *drive, const struct new_file *file, struct error *error)
{
    struct buffer name = {0};
    petscii_to_text(&name, file->name.bytes, file->name.size);
    /* EOI ends a record. In other files it means nothing, and is a place to ask how the drive is doing. */
    size_t step = file->type == FILE_REL ? file->record_length : WRITE_STEP;
    bool ok = true;
    for (size_t done = 0, part; ok && done < file->data.size; done += part) {
        part = MIN(step, file->data.size - done);
        ok = write_step(drive, file->data.bytes + done, part, error);
        /* A drive that met an error stops listening. Its own words say more than that. */
        struct error reason;
        if (ok)
            ok = check_written(drive, file, error);
        else if (error->kind == ERROR_DEVICE && !check_written(drive, file, &reason) &&
                 reason.kind == ERROR_DOS)
            *error = reason;
        progress_step(drive->progress, buffer_text(&name), done + part, file->data.size);
    }
    buffer_free(&name);
    return ok;
}

bool file_write(struct iec_drive *drive, const struct new_file *file, const char *name, struct error *error)
{
    if (!open_for_writing(drive, file, name, error))
        return false;
    bool ok = check_written(drive, file, error) && write_data(drive, file, error);
    return iec_drive_close_after(drive, DRIVE_DATA_CHANNEL, ok, error) && check_written(drive, file, error);
}
