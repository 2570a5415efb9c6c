#include "client/cli/drive_status.h"
#include "lib/base/petscii.h"

static bool run(const struct cli *cli, struct error *error)
{
    if (!petscii_check_text(cli->operands[0], error))
        return false;
    json_t *params = json_pack("{s:i, s:o}", "device", cli->device, "command", json_text(cli->operands[0]));
    return show_drive_status(cli, "drive.command", params, error);
}

const struct command cmd_command = {
    .name = "cmd",
    .operands = "TEXT",
    .min_operands = 1,
    .max_operands = 1,
    .group = GROUP_FILES,
    .summary = "Send a DOS command and show the answer",
    .details =
        "Write the command in lower case, and any other byte as %xx. An answer that is data, as after\n"
        "m-r, is shown in hex.",
    .examples = "cbmbridge cmd 's:old*'\ncbmbridge cmd 'r:new=old'\ncbmbridge cmd 'm-r%00%03%08'",
    .run = run,
};
