#include <string.h>

#include "client/cli/disks/disk_options.h"
#include "lib/base/petscii.h"
#include "lib/disk/geometry.h"

/* The daemon checks this too, but only after the user has been asked. */
static bool check_label(const char *name, const char *id, struct error *error)
{
    struct buffer name_bytes = {0}, id_bytes = {0};
    bool ok =
        petscii_from_text(&name_bytes, name, error) && petscii_from_text(&id_bytes, id, error) &&
        ((name_bytes.size && name_bytes.size <= DISK_NAME_SIZE && id_bytes.size == DISK_ID_SIZE) ||
         FAIL(error, ERROR_INPUT, "give a name of 1 to 16 characters, a comma, and an ID of two: games,01"));
    buffer_free(&name_bytes);
    buffer_free(&id_bytes);
    return ok;
}

static bool run(const struct cli *cli, struct error *error)
{
    char *name = mem_format("%s", cli->operands[0]), *id = name;
    struct track_range range = {1, DISK_STANDARD_TRACKS};
    strsep(&id, ",");
    bool ok = check_label(name, id ? id : "", error) && disk_options_tracks(cli, &range, error) &&
              ((range.first == 1 && range.last >= DISK_STANDARD_TRACKS) ||
               FAIL(error, ERROR_INPUT, "a format takes in at least tracks 1-%d.", DISK_STANDARD_TRACKS));
    json_t *params = ok ? disk_options_request(cli, error) : NULL;
    if (params)
        json_object_update_new(params, json_pack("{s:o, s:o, s:i}", "name", json_text(name), "id",
                                                 json_text(id), "last_track", range.last));
    free(name);
    return params && disk_options_overwrite(cli, "disk.format", params, "formatted", error);
}

const struct command disk_format_command = {
    .name = "disk format",
    .operands = "NAME,ID",
    .min_operands = 1,
    .max_operands = 1,
    .group = GROUP_DISKS,
    .summary = "Format a disk, and verify it",
    .details =
        "It asks first, unless --force is given. On the bench, the image is made if it does not exist.",
    .examples =
        "cbmbridge disk format games,01\ncbmbridge --sim --drive 8=new.d64 disk format --force 'my disk,a1'",
    .options =
        (const struct option_spec[]){
            {"tracks", "1-N", "format up to track N, at most 42 (1-35)", 0},
            DISK_MODE_OPTION,
            {0},
        },
    .creates_disk = true,
    .run = run,
};
