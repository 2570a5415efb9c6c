#include "daemon/backend/mounted_image.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "daemon/backend/medium.h"
#include "lib/base/memory.h"
#include "lib/base/output.h"

bool mounted_image_insert(struct mounted_image *mounted, struct drive *drive, const char *path,
                          bool write_protected, bool may_create, struct error *error)
{
    *mounted = (struct mounted_image){.path = mem_format("%s", path), .write_protected = write_protected};
    if (may_create && access(path, F_OK) && errno == ENOENT) {
        if (!output_check(path, false, error))
            return false;
        const struct image_format *format = image_format_of_path(path);
        drive_insert_image(drive, disk_image_unformatted(format && format->name ? format : IMAGE_D64),
                           write_protected);
        return true;
    }
    bool packed;
    if (!input_read(path, IMAGE_SIZE_LIMIT, disk_image_is_likely, &mounted->contents, &packed, error))
        return false;
    mounted->write_protected |= packed || !medium_is_writable(path);
    if (drive_insert(drive, mounted->contents.bytes, mounted->contents.size, mounted->write_protected, error))
        return true;
    error_prefix(error, "%s: ", path);
    return false;
}

static bool same_bytes(const struct buffer *a, const struct buffer *b)
{
    return a->size == b->size && (!a->size || !memcmp(a->bytes, b->bytes, a->size));
}

static bool changed_by_another(const struct mounted_image *mounted)
{
    if (access(mounted->path, F_OK))
        return false;
    struct buffer now = {0};
    bool same = input_read_raw(mounted->path, IMAGE_SIZE_LIMIT, &now, &(struct error){0}) &&
                same_bytes(&now, &mounted->contents);
    buffer_free(&now);
    return !same;
}

static bool write_new(const char *path, const void *medium, struct error *error)
{
    const struct buffer *file = medium;
    return output_write(path, file->bytes, file->size, false, error);
}

/* It fails even if the rescue succeeds, so that the user hears where the disk went. */
static bool rescue(struct mounted_image *mounted, struct drive *drive, const struct image_format *format,
                   const char *why, struct error *error)
{
    struct buffer file = {0};
    disk_image_serialize_as(drive_image(drive), format, &file);
    mounted->save_failed = !medium_rescue(mounted->path, format->name, why, write_new, &file, error);
    buffer_free(&file);
    return false;
}

static bool write_back(struct mounted_image *mounted, struct drive *drive, struct buffer *file, bool lossy,
                       struct error *error)
{
    const struct image_format *format = lossy ? IMAGE_G64 : drive_image(drive)->format;
    if (!same_bytes(file, &mounted->contents)) {
        int lock;
        bool is_ours = medium_lock(mounted->path, &lock) && !changed_by_another(mounted);
        bool written = is_ours && output_write(mounted->path, file->bytes, file->size, true, error);
        medium_unlock(lock);
        if (!written)
            return !is_ours && rescue(mounted, drive, format, MEDIUM_WAS_CHANGED, error);
        buffer_truncate(&mounted->contents, 0);
        buffer_append(&mounted->contents, file->bytes, file->size);
    }
    mounted->save_failed = false;
    return !lossy || rescue(mounted, drive, format, "is a D64 and cannot hold all that was written", error);
}

bool mounted_image_save(struct mounted_image *mounted, struct drive *drive, struct error *error)
{
    if (!drive_disk_changed(drive) && !mounted->save_failed)
        return true;
    struct buffer file = {0};
    bool lossy;
    drive_save(drive, &file, &lossy);
    mounted->save_failed = true;
    bool ok = write_back(mounted, drive, &file, lossy, error);
    buffer_free(&file);
    return ok;
}

void mounted_image_free(struct mounted_image *mounted)
{
    free(mounted->path);
    buffer_free(&mounted->contents);
}
