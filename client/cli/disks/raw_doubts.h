/* Where a G64 is not, or may not be, what is on the disk. */
#pragma once

#include "client/cli/disks/gathered_disk.h"

/*
 * Tells the user of each such track, and of what any G64 of ours lacks. Sets `cli->task->flawed` where
 * something is known to be lost. Returns whether anything but write splices is in doubt.
 */
bool raw_doubts_report(const struct cli *cli, const struct gathered_disk *disk);
