#include "client/cli/timing/disk_clone.h"

#include <string.h>

#include "client/cli/disks/gathered_disk.h"
#include "lib/base/output.h"

static bool notified(void *disk, const char *method, const json_t *params, struct error *error)
{
    return strcmp(method, "disk.track") != 0 || gathered_disk_add(disk, params) ||
           FAIL(error, ERROR_ADAPTER, "the daemon sent a track that cannot be read.");
}

static bool call(const struct cli *cli, const char *method, json_t *params, struct gathered_disk *disk,
                 struct error *error)
{
    json_t *result = task_call(cli->task, method, params,
                               &(struct task_stream){.notified = notified, .context = disk}, error);
    json_decref(result);
    return result != NULL;
}

bool disk_clone(const struct cli *cli, const char *path, struct error *error)
{
    struct track_range range = {1, DISK_STANDARD_TRACKS};
    struct gathered_disk *disk = mem_alloc(1, sizeof *disk);
    struct buffer image = {0};
    gathered_disk_init(disk, IMAGE_D64, false, range);
    bool ok = call(cli, "disk.read",
                   json_pack("{s:i, s:o}", "device", cli->device, "tracks", track_range_json(range)), disk,
                   error) &&
              call(cli, "drive.reset", NULL, disk, error);
    if (ok) {
        gathered_disk_serialize(disk, &image);
        ok = output_write(path, image.bytes, image.size, false, error);
    }
    buffer_free(&image);
    gathered_disk_free(disk);
    return ok;
}
