#include "client/cli/disks/raw_doubts.h"

static void tell_tracks(const struct cli *cli, const struct gathered_disk *disk, enum raw_doubt doubt)
{
    unsigned step = disk->half_tracks ? 1 : 2, count = 0;
    struct buffer tracks = {0};
    for (unsigned first = 0, last; first < DISK_HALF_TRACKS; first = last + step) {
        for (last = first;
             last + step < DISK_HALF_TRACKS && disk->doubts[last + step] == disk->doubts[first];)
            last += step;
        if (disk->doubts[first] != doubt)
            continue;
        buffer_printf(&tracks, count ? ", %g" : "%g", 1 + first / 2.0);
        if (last > first)
            buffer_printf(&tracks, "-%g", 1 + last / 2.0);
        count += 1 + (last > first);
    }
    if (count)
        task_print(cli->task, "track%s %s: %s\n", count > 1 ? "s" : "", buffer_text(&tracks),
                   raw_doubt_text(doubt));
    buffer_free(&tracks);
}

static bool has_headers_of(const struct gathered_disk *disk, unsigned track, unsigned other)
{
    struct track_reading reading;
    track_read(&disk->raw.tracks[disk_half_track(track)], other, &reading);
    return track_reading_id(&reading, (uint8_t[DISK_ID_SIZE]){0});
}

/* Two tracks that were written as one carry the same headers. */
static bool tell_fat_tracks(const struct cli *cli, const struct gathered_disk *disk)
{
    bool found = false;
    for (unsigned track = disk->range.first; track < disk->range.last; track++) {
        if (!(has_headers_of(disk, track, track) && has_headers_of(disk, track + 1, track)) &&
            !(has_headers_of(disk, track, track + 1) && has_headers_of(disk, track + 1, track + 1)))
            continue;
        task_note(
            cli->task,
            "tracks %u and %u have the same headers, as a fat track does. What lies between them is not in "
            "the image: read it with --half-tracks.",
            track, track + 1);
        found = true;
    }
    if (found)
        json_array_append_new(json_object_get(cli->task->report, "left_behind"), json_string("half_tracks"));
    return found;
}

bool raw_doubts_report(const struct cli *cli, const struct gathered_disk *disk)
{
    enum raw_doubt worst = RAW_EXACT;
    for (unsigned half = 0; half < DISK_HALF_TRACKS; half++)
        worst = MAX(worst, disk->doubts[half]);
    for (enum raw_doubt doubt = worst; doubt > RAW_EXACT; doubt--)
        tell_tracks(cli, disk, doubt);
    bool lacks_half_tracks = !disk->half_tracks && tell_fat_tracks(cli, disk);
    task_note(cli->task, "sync marks are rounded to whole bytes, and the skew between tracks is not kept.%s",
              disk->half_tracks ? "" : " Half-tracks were not read: --half-tracks reads them.");
    cli->task->flawed |= lacks_half_tracks || worst >= RAW_DENSITY;
    return worst > RAW_SPLICES;
}
