/* The copy of a real disk that `compare --clone-disk` gives to the emulated drive. */
#pragma once

#include "client/lib/task.h"

/* Reads a disk into a new D64, then resets the bus, so that the drive is as fresh as its twin. */
bool disk_clone(struct cbmbridge_task *task, int device, const char *path, struct error *error);
