/* What a command of `cbmbridge` sees. */
#pragma once

#include "client/lib/task.h"
#include "lib/base/options.h"

/* A command reads its command line here, and does everything else through the task. */
struct cli {
    const struct command *command;
    struct options options;      /* the global ones and the command's own */
    const char *const *operands; /* after the command's name */
    size_t operand_count;
    bool json;
    int device;

    struct cbmbridge_task *task; /* connects at its first call; its report is what --json prints */
};

enum command_group {
    GROUP_FILES,
    GROUP_DISKS,
    GROUP_TAPES,
    GROUP_SERIAL,
    GROUP_KERNAL,
    GROUP_TIMING,
    GROUP_ADAPTER,
};

/* Where a command goes if no option names a back end or a socket. */
enum default_backend {
    DEFAULT_DAEMON,
    DEFAULT_DAEMON_OR_FTDI,
    DEFAULT_FTDI,
};

/* client/cli/commands/NAME.c defines `const struct command NAME_command`. */
struct command {
    const char *name;     /* one or two words */
    const char *operands; /* as the help shows them */
    size_t min_operands, max_operands;
    enum command_group group;
    const char *summary;  /* one line */
    const char *details;  /* paragraphs for text_print_wrapped, or NULL */
    const char *examples; /* a command a line */
    const struct option_spec *options;

    enum default_backend default_backend;
    bool creates_disk; /* an image that --drive names need not exist yet */

    /* Whether the command puts a global option to a use of its own, in place of the usual one. May be NULL.
     */
    bool (*keeps_option)(const struct options *options, const char *name);

    /* A failure's kind decides the exit status. `error` is the task's, so a public operation fills it too. */
    bool (*run)(const struct cli *cli, struct error *error);
};
