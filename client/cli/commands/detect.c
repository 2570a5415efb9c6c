#include "client/cli/cli.h"

static bool run(const struct cli *cli, struct error *error)
{
    json_t *result = task_call(cli->task, "drive.detect", NULL, NULL, error);
    if (!result)
        return false;
    const json_t *devices = json_object_get(result, "devices");
    size_t count = json_array_size(devices);
    for (size_t i = 0; i < count; i++) {
        const json_t *device = json_array_get(devices, i);
        const char *name = json_string_at(device, "name");
        task_print(cli->task, "%2d: %s\n", (int)json_integer_at(device, "device"),
                   *name ? name : "(gives no name)");
    }
    json_object_update_new(cli->task->report, result);
    if (count)
        return true;
    return FAIL(error, ERROR_DEVICE, "no device is present on the serial bus. %s",
                json_flag_at(cli->task->report, "simulated")
                    ? "Put a drive on the bench with --drive 8=IMAGE."
                    : "Check the drive's power and its cable; `cbmbridge doctor` tests each line.");
}

const struct command detect_command = {
    .name = "detect",
    .group = GROUP_FILES,
    .summary = "List the devices on the serial bus",
    .details =
        "Tries the numbers 4 to 30. It resets nothing and moves no head, but it clears each drive's status.",
    .examples = "cbmbridge --ftdi detect",
    .run = run,
};
