/* The emulated side of `compare`: its daemon's options, and its private copies of the media. */
#pragma once

#include "client/cli/cli.h"

/* It starts as {0}. */
struct twin {
    struct ARRAY_OF(char *) words; /* ends with NULL once it is prepared */
    struct ARRAY_OF(char *) files;
    char *folder;
};

/*
 * Call it before the first side runs, so that both start from the same media. It also keeps from the first
 * side's daemon the options that are the twin's alone, and under --clone-disk reads the disk.
 */
bool twin_prepare(struct twin *twin, const struct cli *cli, struct error *error);

/* Removes the copies. The twin's daemon must have ended. */
void twin_free(struct twin *twin);

/* The options that are the twin's alone, or compare's own: for `struct command`. */
bool twin_keeps_option(const struct options *options, const char *name);
