/* A script or a 6502 program, read once and run on one back end or several. */
#pragma once

#include "client/cli/cli.h"

/* --start, --runaway, --deadline and --first-c128-rom, which run_file_load looks at. */
#define RUN_FILE_OPTIONS                                                                                     \
    {"start", "ADDRESS", "take the file as a program, and enter it here: 49152 or '$c000'", 0},              \
        {"runaway", "SECONDS", "end 6502 code that runs so long with no input or output (60)", 0},           \
        {"deadline", "SECONDS",                                                                              \
         "end a wait where the C64 would hang (for a drive 300, for a modem 10 to 60)", 0},                  \
    {                                                                                                        \
        "first-c128-rom", NULL, "with --machine c128: screen input misses the end of the line", 0            \
    }

struct run_file {
    const char *path;
    bool is_program;
    json_t *params;
};

/* Also checks it, so a mistake is found before any device is touched. Free it after a failure too. */
bool run_file_load(struct run_file *file, const struct cli *cli, const char *path, struct error *error);
void run_file_free(struct run_file *file);

struct run_setup {
    bool shows_screen, shows_calls; /* on standard output, as they happen */
    bool has_keyboard;
    int keyboard_fd;
};

/*
 * Runs it, and adds to `outcome`, after a failure too:
 *
 *     calls    an object for each statement: line, text, and what the call defines of a, x, y, carry,
 *              zero, error, data and st. None of it depends on the back end. Empty for a program
 *     output   what was printed on the screen, as text
 *     screen   the 25 rows at the end
 *     st       and, for a program that returned, a, x, y and carry
 *     unmet    if an expectation ended the script: what was seen
 */
bool run_file_execute(const struct run_file *file, const struct cli *cli, const struct run_setup *setup,
                      json_t *outcome, struct error *error);
