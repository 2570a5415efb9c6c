#include <string.h>

#include "client/cli/disks/disk_options.h"
#include "client/cli/disks/disk_report.h"
#include "client/cli/disks/manifest_file.h"
#include "lib/disk/image.h"

static bool check_image(const struct cli *cli, const struct disk_image *image, struct track_range *range,
                        struct error *error)
{
    const char *path = cli->operands[0];
    if (image->format != IMAGE_D64)
        return FAIL(
            error, ERROR_INPUT,
            "%s is a G64, and only a D64 can be written. If its sectors are all that matter, this makes "
            "one: cbmbridge --sim --drive 8=IMAGE.g64 disk read IMAGE.d64",
            path);
    *range = (struct track_range){1, image->sectors.tracks};
    return disk_options_tracks(cli, range, error) &&
           (range->last <= image->sectors.tracks ||
            FAIL(error, ERROR_INPUT, "%s has only %u tracks.", path, image->sectors.tracks));
}

/* A D64 has no place for the ID in the headers, which some loaders check. Returns false if it is in doubt. */
static bool add_header_id(const struct cli *cli, const struct d64 *d64, const struct buffer *file,
                          json_t *params)
{
    const char *path = cli->operands[0];
    bool is_there, is_sure = false;
    json_t *manifest = manifest_file_find_beside(path, &is_there), *id = json_object_get(manifest, "id");
    json_t *sha256 = json_sha256(file->bytes, file->size), *bam_id = json_petscii(d64_id(d64), DISK_ID_SIZE);
    if (is_there && (!manifest || json_integer_at(manifest, "version") > DISK_MANIFEST_VERSION)) {
        task_note(cli->task,
                  "%s.json is no manifest that this version can read, so the headers get the BAM's ID.",
                  path);
    } else if (!json_is_string(id) || json_equal(id, bam_id)) {
        is_sure = true;
    } else if (!json_equal(sha256, json_object_get(manifest, "sha256"))) {
        task_note(
            cli->task,
            "%s.json describes another image, or this one before a change. The headers get the BAM's ID, "
            "\"%s\", and not its \"%s\".",
            path, json_string_value(bam_id), json_string_value(id));
    } else {
        task_note(cli->task,
                  "the headers are to keep the ID \"%s\", which %s.json records. The BAM's is \"%s\".",
                  json_string_value(id), path, json_string_value(bam_id));
        json_object_set(params, "id", id);
        json_object_set(cli->task->report, "id", id);
        is_sure = true;
    }
    json_decref(bam_id);
    json_decref(sha256);
    json_decref(manifest);
    return is_sure;
}

static bool run(const struct cli *cli, struct error *error)
{
    struct disk_image *image = disk_image_load(cli->operands[0], NULL, error);
    struct track_range range;
    json_t *params =
        image && check_image(cli, image, &range, error) ? disk_options_request(cli, error) : NULL;
    bool knows_id = true;
    if (params) {
        struct buffer file = {0};
        disk_image_serialize(image, &file);
        json_object_update_new(params,
                               json_pack("{s:o, s:o, s:b}", "image", json_bytes(file.bytes, file.size),
                                         "tracks", track_range_json(range), "verify",
                                         options_value(&cli->options, "verify") != NULL));
        knows_id = add_header_id(cli, &image->sectors, &file, params);
        buffer_free(&file);
    }
    disk_image_free(image);
    bool ok = params && disk_options_overwrite(cli, "disk.write", params, "written", error);
    if (!knows_id)
        json_object_set_new(cli->task->report, "complete", json_false());
    return ok;
}

const struct command disk_write_command = {
    .name = "disk write",
    .operands = "IMAGE",
    .min_operands = 1,
    .max_operands = 1,
    .group = GROUP_DISKS,
    .summary = "Copy a D64 image onto a disk, and verify it",
    .details =
        "The disk need not be formatted. By the fast protocol, error bytes become real faults on the disk.\n"
        "The headers get the ID that IMAGE.json records, or else the BAM's. It refuses a drive whose disks "
        "are not a 1541's, or that turns too fast.\n"
        "It asks first, unless --force is given. The exit status is 1 if a sector does not read back, or if "
        "faults or the ID could not be written.",
    .examples =
        "cbmbridge disk write game.d64\ncbmbridge --sim --drive 8=new.g64 disk write --force game.d64",
    .options =
        (const struct option_spec[]){
            {"tracks", "A-B", "write only these, to a disk that has the image's ID (all)", 0},
            DISK_MODE_OPTION,
            {"verify", NULL, "read every sector back in full, and not only a check digit of each byte", 0},
            {0},
        },
    .creates_disk = true,
    .run = run,
};
