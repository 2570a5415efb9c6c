/* The options that `run` and `compare` share. */
#pragma once

#include "client/cli/cli.h"
#include "client/lib/run/run_file.h"

/* clang-format off */
#define RUN_FILE_OPTIONS \
    {"start", "ADDRESS", "take the file as a program, and enter it here: 49152 or '$c000'", 0}, \
    {"runaway", "SECONDS", "end 6502 code that runs so long with no input or output (60)", 0}, \
    {"deadline", "SECONDS", "end a wait where the C64 would hang (for a drive 300, for a modem 10 to 60)", 0}, \
    {"first-c128-rom", NULL, "with --machine c128: screen input misses the end of the line", 0}
/* clang-format on */

bool run_settings_parse(struct run_settings *settings, const struct cli *cli, struct error *error);
