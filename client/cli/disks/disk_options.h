/* What the `disk` commands have in common, and `get` with them. */
#pragma once

#include "client/cli/cli.h"

#define DISK_MODE_OPTION                                                                                     \
    {                                                                                                        \
        "mode", "MODE", "auto (the default), standard or fast", 0                                            \
    }

struct track_range {
    unsigned first, last;
};

/* --tracks A-B, or a single track. Leaves `range` alone if the option is not given. */
bool disk_options_tracks(const struct cli *cli, struct track_range *range, struct error *error);
json_t *track_range_json(struct track_range range);

/* A request's parameters, with the device and --mode. */
json_t *disk_options_request(const struct cli *cli, struct error *error);

/* Asks, and calls a method that overwrites the disk. On the bench, its image need not exist yet. */
bool disk_options_overwrite(const struct cli *cli, const char *method, json_t *params, const char *done,
                            struct error *error);
