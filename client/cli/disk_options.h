/* What the `disk` commands have in common, and `get` with them. */
#pragma once

#include "client/cli/cli.h"

#define DISK_MODE_OPTION                                                                                     \
    {                                                                                                        \
        "mode", "MODE", "auto (the default), standard or fast", 0                                            \
    }

/* --tracks A-B, or a single track. Leaves both alone if the option is not given. */
bool disk_options_tracks(const struct cli *cli, int *first_track, int *last_track, struct error *error);
