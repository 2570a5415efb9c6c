/* What a disk has that the image of it lacks, and where the image may not be what is on the disk. */
#pragma once

#include "client/lib/task.h"
#include "lib/disk/reading.h"

/*
 * Tells the user of each such thing, and sets "left_behind" and "complete" in the report, which must hold the
 * daemon's result. The task is flawed where data is known to be lost. `uncompared` is that of struct resume.
 */
void disk_verdict(struct cbmbridge_task *task, const struct disk_reading *disk, int device,
                  unsigned uncompared);
