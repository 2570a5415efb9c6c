#include "client/cli/disks/left_behind.h"

#include <string.h>

#include "lib/disk/extent.h"

static void list(const struct cli *cli, const char *what)
{
    json_array_append_new(json_object_get(cli->task->report, "left_behind"), json_string(what));
}

static void tell_second_side(const struct cli *cli)
{
    task_note(cli->task,
              "the BAM says that this is a 1571's disk with a second side, which is not in the image. A "
              "1541 cannot read that side, even with the disk turned over.");
    list(cli, "second_side");
    cli->task->flawed = true;
}

static void tell_claimed_tracks(const struct cli *cli, const struct gathered_disk *disk)
{
    struct extent claimed = extent_claimed(&disk->sectors);
    unsigned last = MAX(disk->range.last, DISK_STANDARD_TRACKS);
    if (claimed.last_track <= last)
        return;
    bool looked = json_object_get(cli->task->report, "last_track");
    bool saw_nothing = looked && !json_array_size(json_object_get(cli->task->report, "other_id_tracks")) &&
                       !json_array_size(json_object_get(cli->task->report, "other_format_tracks"));
    const char *why = "The drive found no sectors of this disk there";
    if (!disk->finds_tracks)
        why = "--tracks leaves them out";
    else if (!looked)
        why = "The standard protocol cannot reach them";
    task_note(cli->task,
              "the BAM or a file shows that the disk has tracks beyond %u, which are not in the image. %s. "
              "By the fast protocol, --tracks 1-%u reads them.",
              last, why, d64_tracks_holding(claimed.last_track));
    list(cli, "tracks");
    /* A link to a blank track is more likely a stray one. */
    cli->task->flawed |=
        !saw_nothing && claimed.last_used > last && disk->range.first == 1 && disk->range.last == last;
}

static void tell_unread_tracks(const struct cli *cli, const char *kind, const char *holding,
                               const char *image)
{
    const json_t *tracks = json_object_get(cli->task->report, kind);
    struct buffer numbers = {0};
    int last = 0;
    for (size_t i = 0; i < json_array_size(tracks); i++) {
        last = (int)json_integer_value(json_array_get(tracks, i));
        buffer_printf(&numbers, i ? ", %d" : "%d", last);
    }
    if (last) {
        task_note(cli->task,
                  "left out for holding %s: track%s %s. To keep that too, read --tracks 1-%d into %s.",
                  holding, json_array_size(tracks) > 1 ? "s" : "", buffer_text(&numbers), last, image);
        list(cli, kind);
    }
    buffer_free(&numbers);
}

static void tell_header_id(const struct cli *cli, const struct gathered_disk *disk)
{
    const json_t *id = json_object_get(cli->task->report, "id");
    if (!id || disk->format != IMAGE_D64 || !gathered_disk_is_sound(disk, DISK_DIRECTORY_TRACK, 0))
        return;
    json_t *shown = json_petscii(d64_id(&disk->sectors), DISK_ID_SIZE);
    if (!json_equal(id, shown)) {
        task_note(cli->task,
                  "the headers have the ID \"%s\", and the BAM \"%s\". A D64 holds only the BAM's, so keep "
                  "the manifest with it, or read into a .g64 file.",
                  json_string_value(id), json_string_value(shown));
        list(cli, "header_id");
    }
    json_decref(shown);
}

bool left_behind_report(const struct cli *cli, const struct gathered_disk *disk)
{
    json_object_set_new(cli->task->report, "left_behind", json_array());
    /* On two sides, the tracks from 36 on are the second's. */
    if (extent_has_second_side(&disk->sectors))
        tell_second_side(cli);
    else
        tell_claimed_tracks(cli, disk);
    tell_unread_tracks(cli, "other_id_tracks", "sectors with another ID, probably of an earlier format",
                       "an image");
    tell_unread_tracks(cli, "other_format_tracks", "something other than sectors", "a .g64 file");
    tell_header_id(cli, disk);
    return json_array_size(json_object_get(cli->task->report, "left_behind")) > 0;
}
