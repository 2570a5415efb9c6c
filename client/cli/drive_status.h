/* What `status` and `cmd` share. */
#pragma once

#include "client/cli/cli.h"

/* Calls a method that answers with the drive's status, shows that, and fails if it is an error. */
bool show_drive_status(const struct cli *cli, const char *method, json_t *params, struct error *error);
