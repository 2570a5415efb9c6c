#include "client/cli/cli.h"

static bool run(const struct cli *cli, struct error *error)
{
    json_t *result = task_call(cli->task, "drive.reset", NULL, NULL, error);
    json_decref(result);
    return result != NULL;
}

const struct command reset_command = {
    .name = "reset",
    .group = GROUP_FILES,
    .summary = "Reset every device on the serial bus",
    .details = "Pulses RESET and waits until the drives have started. Files that were open for writing stay\n"
               "unfinished.",
    .examples = "cbmbridge reset",
    .run = run,
};
