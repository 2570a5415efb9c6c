/* files.h: sending a file's bytes to the DOS. */
#include "lib/base/petscii.h"
#include "lib/drive/files/files.h"

/* Never a whole number of blocks: a 1541 that closes a file there leaves one more block marked as used. */
enum {
    WRITE_STEP = 1023
};

/* A step takes a 1541 three seconds. */
#define STEP_GRACE_NS (10 * NS_PER_S)

static bool open_for_writing(struct unit *unit, const struct new_file *file, const char *name,
                             struct error *error)
{
    struct buffer text = {0};
    buffer_printf(&text, "0:%s", name);
    if (file->type == FILE_REL)
        buffer_printf(&text, ",L,%c\r", file->record_length);
    else
        buffer_printf(&text, ",%c,W", petscii_from_ascii((uint8_t)file_type_names[file->type][0]));
    bool ok = unit_open(unit, UNIT_DATA_CHANNEL, text.bytes, text.size, error);
    buffer_free(&text);
    return ok;
}

/*
 * Writing past the end of a REL file makes it grow, and the DOS then says that the record was not there. It
 * says "disk full" with a track for each of a disk's last three blocks, and goes on writing.
 */
static bool check_written(struct unit *unit, const struct new_file *file, struct error *error)
{
    struct unit_status status;
    if (!unit_read_status(unit, &status, error))
        return false;
    bool is_warning = status.code == DOS_DISK_FULL && status.track;
    return is_warning || (file->type == FILE_REL && status.code == DOS_RECORD_NOT_PRESENT) ||
           unit_status_confirm(unit, &status, error);
}

/* A cancel waits for the step's end, lest the file be closed at the end of a block. */
static bool write_step(struct unit *unit, const uint8_t *bytes, size_t size, struct error *error)
{
    if (!job_check_cancel(unit->job, error))
        return false;
    job_hold_cancel(unit->job, STEP_GRACE_NS);
    bool ok = unit_write(unit, UNIT_DATA_CHANNEL, bytes, size, error);
    job_allow_cancel(unit->job);
    return ok;
}

static bool write_data(struct unit *unit, const struct new_file *file, struct error *error)
{
    struct buffer name = {0};
    petscii_to_text(&name, file->name.bytes, file->name.size);
    /* EOI ends a record. In other files it means nothing, and is a place to ask how the drive is doing. */
    size_t step = file->type == FILE_REL ? file->record_length : WRITE_STEP;
    bool ok = true;
    for (size_t done = 0, part; ok && done < file->data.size; done += part) {
        part = MIN(step, file->data.size - done);
        ok = write_step(unit, file->data.bytes + done, part, error);
        /* A drive that met an error stops listening. Its own words say more than that. */
        struct error reason;
        if (ok)
            ok = check_written(unit, file, error);
        else if (error->kind == ERROR_DEVICE && !check_written(unit, file, &reason) &&
                 reason.kind == ERROR_DOS)
            *error = reason;
        job_progress(unit->job, buffer_text(&name), done + part, file->data.size);
    }
    buffer_free(&name);
    return ok;
}

bool file_write(struct unit *unit, const struct new_file *file, const char *name, struct error *error)
{
    if (!open_for_writing(unit, file, name, error))
        return false;
    bool ok = check_written(unit, file, error) && write_data(unit, file, error);
    return unit_close_after(unit, UNIT_DATA_CHANNEL, ok, error) && check_written(unit, file, error);
}
