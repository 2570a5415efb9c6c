#include "client/cli/disks/disk_options.h"

#include <string.h>

#include "lib/base/text.h"
#include "lib/disk/geometry.h"

bool disk_options_tracks(const struct cli *cli, struct track_range *range, struct error *error)
{
    const char *value = options_value(&cli->options, "tracks");
    if (!value)
        return true;
    char *first_text = mem_format("%s", value), *dash = strchr(first_text, '-');
    if (dash)
        *dash = 0;
    long long first = 0, last = 0;
    bool ok = text_integer(first_text, "the first of --tracks", 1, DISK_MAX_TRACKS, &first, error) &&
              text_integer(dash ? dash + 1 : first_text, "the last of --tracks", first, DISK_MAX_TRACKS,
                           &last, error);
    free(first_text);
    *range = (struct track_range){(unsigned)first, (unsigned)last};
    return ok;
}

json_t *track_range_json(struct track_range range)
{
    json_t *tracks = json_array();
    for (unsigned track = range.first; track <= range.last; track++)
        json_array_append_new(tracks, json_integer(track));
    return tracks;
}

json_t *disk_options_request(const struct cli *cli, struct error *error)
{
    static const char *const modes[] = {"auto", "standard", "fast", NULL};
    int mode = 0;
    if (!options_choice(&cli->options, "mode", modes, &mode, error))
        return NULL;
    return json_pack("{s:i, s:s}", "device", cli->device, "mode", modes[mode]);
}

static void name_the_cause(const struct cli *cli, const json_t *result)
{
    const double uneven = 1.01;
    double lowest = json_real_value(json_object_get(result, "lowest_rpm"));
    double highest = json_real_value(json_object_get(result, "highest_rpm"));
    if (highest > lowest * uneven)
        task_note(cli->task,
                  "the drive's speed wobbles between %.1f and %.1f rpm. Check its belt and spindle, and "
                  "that the disk turns freely.",
                  lowest, highest);
    else if (highest > 0)
        task_note(cli->task,
                  "the speed is steady, so the disk is worn or the head is dirty. Try another disk.");
    else
        task_note(cli->task,
                  "the disk may be worn, the head dirty, or the drive's speed uneven. The standard protocol "
                  "cannot tell which.");
}

static void report_writing(const struct cli *cli, json_t *result, const char *done)
{
    json_t *bad = json_object_get(result, "bad_sectors");
    int tracks = (int)json_integer_at(result, "tracks");
    json_object_update(cli->task->report, result);
    for (size_t i = 0; i < json_array_size(bad); i++)
        task_print(cli->task, "track %2d, sector %2d: does not read back as written\n",
                   (int)json_integer_at(json_array_get(bad, i), "track"),
                   (int)json_integer_at(json_array_get(bad, i), "sector"));
    bool left_out = json_is_false(json_object_get(result, "complete"));
    cli->task->flawed = json_array_size(bad) || left_out;
    if (json_array_size(bad))
        name_the_cause(cli, result);
    else
        task_print(cli->task, "%d track%s %s and verified%s.\n", tracks, tracks == 1 ? "" : "s", done,
                   left_out ? ", but not as a true copy of the image" : "");
}

bool disk_options_overwrite(const struct cli *cli, const char *method, json_t *params, const char *done,
                            struct error *error)
{
    char *question = mem_format("This overwrites the disk in drive %d.", cli->device);
    bool confirmed = task_confirm(cli->task, question, error);
    free(question);
    if (!confirmed) {
        json_decref(params);
        return false;
    }
    json_t *result = task_call(cli->task, method, params, NULL, error);
    if (result)
        report_writing(cli, result, done);
    else if (error->kind == ERROR_CANCELLED)
        error_append(error, ". The disk is only partly written.");
    json_decref(result);
    return result != NULL;
}
