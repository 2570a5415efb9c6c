#include <string.h>

#include "client/cli/cli.h"
#include "lib/disk/gcr.h"

enum {
    MAX_REVOLUTIONS = 100000
};

static bool notified(void *context, const char *method, const json_t *params, struct error *error)
{
    (void)error;
    if (strcmp(method, "disk.speed") != 0)
        return true;
    char *line = mem_format("%.2f rpm", json_number_at(params, "rpm"));
    task_display(context, line);
    free(line);
    return true;
}

static bool run(const struct cli *cli, struct error *error)
{
    long long track = layout_1541.directory.track, revolutions = 10;
    if (!options_integer(&cli->options, "track", 1, layout_1541.last_track, &track, error) ||
        !options_integer(&cli->options, "revolutions", 1, MAX_REVOLUTIONS, &revolutions, error))
        return false;
    json_t *params = json_pack("{s:i, s:I, s:I}", "device", cli->device, "track", (json_int_t)track,
                               "revolutions", (json_int_t)revolutions);
    json_t *result = task_call(cli->task, "disk.rpm", params,
                               &(struct task_stream){.notified = notified, .context = cli->task}, error);
    if (!result)
        return false;
    task_print(cli->task, "%.2f rpm (%.2f to %.2f in %lld revolutions; it should be %d)\n",
               json_number_at(result, "rpm"), json_number_at(result, "lowest_rpm"),
               json_number_at(result, "highest_rpm"), revolutions, GCR_RPM);
    json_object_update_new(cli->task->report, result);
    return true;
}

const struct command disk_rpm_command = {
    .name = "disk rpm",
    .group = GROUP_DISKS,
    .summary = "Measure how fast a 1541 turns",
    .details =
        "It times a header on any formatted disk by the drive's own crystal, and writes nothing. On a\n"
        "terminal each revolution is shown as it comes, so the drive can be adjusted meanwhile.",
    .examples = "cbmbridge disk rpm\ncbmbridge disk rpm --revolutions 1000",
    .options =
        (const struct option_spec[]){
            {"track", "N", "the track to time (18)", 0},
            {"revolutions", "N", "how many (10)", 0},
            {0},
        },
    .run = run,
};
