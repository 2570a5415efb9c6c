#include "client/cli/drive_status.h"

static bool run(const struct cli *cli, struct error *error)
{
    return show_drive_status(cli, "drive.status", json_pack("{s:i}", "device", cli->device), error);
}

const struct command status_command = {
    .name = "status",
    .group = GROUP_FILES,
    .summary = "Read and clear a drive's status",
    .details = "The exit status is 3 if the drive reports an error. Its power-on message, 73, is not one.",
    .examples = "cbmbridge status\ncbmbridge --device 9 status",
    .run = run,
};
