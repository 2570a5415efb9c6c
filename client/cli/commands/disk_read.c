#include <fnmatch.h>
#include <string.h>

#include "client/cli/disks/disk_report.h"
#include "client/cli/disks/kept_tracks.h"
#include "client/cli/disks/left_behind.h"
#include "client/cli/disks/manifest_file.h"
#include "client/cli/disks/progress_file.h"
#include "client/cli/disks/raw_doubts.h"
#include "lib/base/output.h"
#include "lib/base/text.h"

enum {
    MAX_RETRIES = 30
};

struct reading {
    const struct cli *cli;
    const char *path, *manifest_path;
    struct gathered_disk *disk;
    struct progress_file progress;
    struct kept_tracks kept;
    bool is_same_disk;
    json_t *request;
};

/* The extension, if it is that of a disk, tape or archive format that we would not write; else NULL. */
static const char *misleading_extension(const char *path)
{
    static const char others[] =
        "@([dgx][0-9][0-9]|d[124]m|[dg]6z|dnp|dhd|dfi|nib|nb2|nbz|scp|raw|ctr|ipf|hfe|mfm|mfi|fdi|a2r|woz|"
        "imd|td0|dsk|adf|iso|tap|t64|dmp|htp|tcrt|tzx|csw|edges|wav|flac|mp3|ogg|aif|aiff|[psur][0-9][0-9]|"
        "prg|seq|usr|rel|cvt|crt|lnx|ark|arc|sda|sfx|lbr|lha|lzh|zip|7z|rar|cab|tar|tgz|tbz|tbz2|txz|gz|bz2|"
        "xz|zst|lz|lz4|lzma|z)";
    const char *dot = strrchr(path, '.');
    int flags = FNM_EXTMATCH | FNM_CASEFOLD;
    return dot && !fnmatch(others, dot + 1, flags) && fnmatch("@(d64|d41|g64)", dot + 1, flags) ? dot : NULL;
}

static bool choose_format(const struct cli *cli, const char *path, enum image_format *format,
                          struct error *error)
{
    static const char *const formats[] = {"d64", "g64", NULL};
    const char *extension = misleading_extension(path);
    if (extension && !options_value(&cli->options, "format"))
        return FAIL(error, ERROR_INPUT,
                    "a disk is read into a .d64 or a .g64 file, not a %s. Change the name, or give --format.",
                    extension);
    int index = text_has_suffix(path, ".g64") ? IMAGE_G64 : IMAGE_D64;
    bool ok = options_choice(&cli->options, "format", formats, &index, error);
    *format = (enum image_format)index;
    return ok;
}

static bool prepare(struct reading *reading, struct error *error)
{
    const struct cli *cli = reading->cli;
    struct track_range range = {1, DISK_STANDARD_TRACKS};
    enum image_format format;
    long long retries = -1;
    bool half_tracks = options_value(&cli->options, "half-tracks");
    if (!choose_format(cli, reading->path, &format, error) || !disk_options_tracks(cli, &range, error) ||
        !options_integer(&cli->options, "retries", 0, MAX_RETRIES, &retries, error) ||
        !(reading->request = disk_options_request(cli, error)))
        return false;
    if (half_tracks && format != IMAGE_G64)
        return FAIL(error, ERROR_INPUT, "a D64 has no half-tracks. Read into a .g64 file.");
    gathered_disk_init(reading->disk, format, half_tracks, range);
    reading->disk->verified = options_value(&cli->options, "verify") != NULL;
    reading->disk->finds_tracks = !options_value(&cli->options, "tracks");
    json_object_update_new(reading->request,
                           json_pack("{s:b, s:b, s:b, s:b}", "find_tracks", reading->disk->finds_tracks,
                                     "raw", format == IMAGE_G64, "half_tracks", half_tracks, "verify",
                                     reading->disk->verified));
    if (retries >= 0)
        json_object_set_new(reading->request, "retries", json_integer(retries));
    return task_check_output(cli->task, reading->path, error) &&
           progress_file_begin(&reading->progress, reading->path, options_value(&cli->options, "resume"),
                               cli->task->force, reading->disk, error);
}

static bool check_same_disk(struct reading *reading, struct error *error)
{
    unsigned track = reading->is_same_disk ? 0 : kept_tracks_first_unlike(&reading->kept);
    reading->is_same_disk = !track;
    return !track || FAIL(error, ERROR_INPUT,
                          "the disk in drive %d is not the one that %s was read from: track %u differs, or "
                          "can no longer "
                          "be read. Put that one back, or give --force without --resume to start afresh.",
                          reading->cli->device, reading->progress.path, track);
}

/* The kept tracks come first, and nothing joins them until they have all agreed. */
static bool notified(void *context, const char *method, const json_t *params, struct error *error)
{
    struct reading *reading = context;
    bool is_compared = !strcmp(method, "disk.compared_track");
    if (!is_compared && strcmp(method, "disk.track") != 0 && strcmp(method, "disk.raw_track") != 0)
        return true;
    if (!is_compared && !check_same_disk(reading, error))
        return false;
    struct gathered_disk *disk = is_compared ? reading->kept.again : reading->disk;
    if (!gathered_disk_add(disk, params))
        return FAIL(error, ERROR_ADAPTER, "the daemon sent a track that cannot be read");
    struct buffer map = {0};
    disk_report_map(disk, &map);
    task_display(reading->cli->task, buffer_text(&map));
    buffer_free(&map);
    return is_compared || progress_file_add(&reading->progress, params, error);
}

/* One job both compares and reads, so that the drive watches for a swap from the one to the other. */
static bool read_tracks(struct reading *reading, struct error *error)
{
    const struct cli *cli = reading->cli;
    kept_tracks_begin(&reading->kept, reading->disk, reading->request);
    json_object_set_new(cli->task->report, "resumed_tracks", json_integer(reading->kept.count));
    if (reading->kept.count)
        task_note(cli->task, "the kept tracks are read again first, to be sure that this is the same disk.");
    json_t *result = task_call(cli->task, "disk.read", json_incref(reading->request),
                               &(struct task_stream){.notified = notified, .context = reading}, error);
    if (result)
        json_object_update(cli->task->report, result);
    json_decref(result);
    return result && check_same_disk(reading, error);
}

/* Returns whether there is any. */
static bool tell_doubts(const struct reading *reading)
{
    const struct cli *cli = reading->cli;
    bool unwatched = json_flag_at(cli->task->report, "disk_unwatched");
    if (unwatched)
        task_note(
            cli->task,
            "drive %d could not watch for a swap of disks all the time. If you left the disk in, all is "
            "well.",
            cli->device);
    if (reading->kept.uncompared)
        task_note(cli->task,
                  "%u kept sectors can no longer be read, so they were not compared with this disk.",
                  reading->kept.uncompared);
    json_object_set_new(cli->task->report, "uncompared_sectors", json_integer(reading->kept.uncompared));
    return unwatched || reading->kept.uncompared;
}

static bool save(struct reading *reading, struct error *error)
{
    const struct cli *cli = reading->cli;
    struct buffer file = {0}, text = {0};
    gathered_disk_serialize(reading->disk, &file);
    bool ok = output_write(reading->path, file.bytes, file.size, cli->task->force, error);
    if (ok) {
        cli->task->flawed = disk_report_manifest(reading->disk, reading->path, &file, cli->task->report);
        json_object_set_new(cli->task->report, "verified", json_boolean(reading->disk->verified));
        disk_report_text(reading->disk, reading->path, &text);
        task_print(cli->task, "%s", buffer_text(&text));
        bool lacks_parts = left_behind_report(cli, reading->disk), has_doubts = tell_doubts(reading);
        has_doubts |= reading->disk->format == IMAGE_G64 && raw_doubts_report(cli, reading->disk);
        json_object_set_new(
            cli->task->report, "complete",
            json_boolean(reading->disk->finds_tracks && !cli->task->flawed && !lacks_parts && !has_doubts));
    }
    buffer_free(&file);
    buffer_free(&text);
    return ok;
}

/* The bus time is known only once the connection has ended. */
static bool save_manifest(struct reading *reading, struct error *error)
{
    const struct cli *cli = reading->cli;
    struct buffer text = {0};
    bool ok = task_disconnect(cli->task, error);
    json_to_buffer(&text, cli->task->report, true);
    if (reading->manifest_path)
        ok = output_write(reading->manifest_path, text.bytes, text.size, cli->task->force, error) && ok;
    else
        manifest_file_put_beside(cli, reading->path, &text);
    buffer_free(&text);
    return ok;
}

static bool run(const struct cli *cli, struct error *error)
{
    struct reading reading = {
        .cli = cli,
        .path = cli->operands[0],
        .manifest_path = options_value(&cli->options, "manifest"),
        .disk = mem_alloc(1, sizeof(struct gathered_disk)),
    };
    bool ok = prepare(&reading, error) && read_tracks(&reading, error) && save(&reading, error);
    progress_file_end(&reading.progress, ok, error);
    ok = ok && save_manifest(&reading, error);
    kept_tracks_end(&reading.kept);
    gathered_disk_free(reading.disk);
    json_decref(reading.request);
    return ok;
}

const struct command disk_read_command = {
    .name = "disk read",
    .operands = "OUT",
    .min_operands = 1,
    .max_operands = 1,
    .group = GROUP_DISKS,
    .summary = "Copy a whole disk into a D64 or G64 image",
    .details =
        "A D64 holds the sectors, with error bytes if any is bad. A G64, which a name ending in .g64 asks\n"
        "for, holds the raw tracks. Tracks that are left out are zeros in a D64, and absent from a G64.\n"
        "Until the image is whole, what has been read is kept in OUT.part. A manifest, OUT.json, records\n"
        "the drive, its speed, retries and hashes.\n"
        "The exit status is 1 if a sector is bad, or if a second side or tracks in use are left behind.",
    .examples = "cbmbridge disk read game.d64\n"
                "cbmbridge disk read --verify diary.d64\n"
                "cbmbridge disk read --half-tracks original.g64",
    .options =
        (const struct option_spec[]){
            {"tracks", "A-B", "the tracks to read, up to 42 (all that the disk has)", 0},
            DISK_MODE_OPTION,
            {"format", "FORMAT", "d64 or g64, whatever the name ends in", 0},
            {"half-tracks", NULL, "in a G64, also read between the tracks", 0},
            {"verify", NULL, "read everything twice, and compare", 0},
            {"retries", "N", "how often to read a bad sector again, by the fast protocol (5)", 0},
            {"resume", NULL, "finish an interrupted read", 0},
            {"manifest", "FILE", "write the manifest here, and not to OUT.json", 0},
            {0},
        },
    .run = run,
};
