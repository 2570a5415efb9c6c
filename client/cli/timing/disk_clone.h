/* The copy of a real disk that `compare --clone-disk` gives to the emulated drive. */
#pragma once

#include "client/cli/cli.h"

/* Reads the disk in --device into a new D64, then resets the bus, so that the drive is as fresh as its twin.
 */
bool disk_clone(const struct cli *cli, const char *path, struct error *error);
