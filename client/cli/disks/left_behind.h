/* What a disk has that the image of it lacks. */
#pragma once

#include "client/cli/disks/gathered_disk.h"

/*
 * Tells the user of each such thing, and lists them as "left_behind" in the report, which must hold the
 * daemon's result. Sets `cli->task->flawed` where data is known to be among them. Returns whether there is
 * any.
 */
bool left_behind_report(const struct cli *cli, const struct gathered_disk *disk);
