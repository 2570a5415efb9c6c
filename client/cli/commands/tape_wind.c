#include "client/cli/cli.h"

static bool run(const struct cli *cli, struct error *error)
{
    json_t *result = task_call(cli->task, "tape.wind", NULL, NULL, error);
    json_decref(result);
    return result != NULL;
}

const struct command tape_wind_command = {
    .name = "tape wind",
    .group = GROUP_TAPES,
    .summary = "Power the deck's motor, to rewind or wind on",
    .details =
        "The deck has no power of its own, so REWIND and F.FWD work only while this runs. It waits for a "
        "key, and ends at STOP. On the bench it rewinds.",
    .examples = "cbmbridge --ftdi tape wind",
    .run = run,
};
