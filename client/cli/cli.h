/* What a command of `cbmbridge` sees. */
#pragma once

#include "lib/base/exit_status.h"
#include "lib/base/json.h"
#include "lib/base/options.h"

struct cli {
    struct options options;      /* the global ones and the command's own */
    const char *const *operands; /* after the command's name */
    size_t operand_count;
    bool json, force;
    int device;

    json_t *report; /* what --json prints; `backend`, `bus_seconds` and any `error` are added to it */
    bool flawed; /* set it for EXIT_FLAWED; under --strict, "complete": false in the report does the same */

    /* Back-end options that the command uses itself, and the daemon must not get. Ends with NULL. */
    const char *const *withheld;

    struct cli_daemon *daemon;
    unsigned live_lines; /* on the terminal now */
    bool stdout_is_data; /* set it before writing a file there: results then go to standard error */
    int stdout_errno;    /* why it first failed */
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

    /* A failure's kind decides the exit status. */
    bool (*run)(struct cli *cli, struct error *error);
};

/* Standard output, unless a file is written there. */
static inline FILE *cli_results(const struct cli *cli)
{
    return cli->stdout_is_data ? stderr : stdout;
}

/* Fails once standard output has. A job that only shows things asks, so that it ends when nobody reads them.
 */
bool cli_flush(struct cli *cli, struct error *error);
/* A result, unless --json is given. Neither this nor cli_note passes control codes to the terminal. */
void cli_print(struct cli *cli, const char *format, ...) PRINTF_LIKE(2);

/* A sentence on standard error, with the program's name before it and a line end after. */
void cli_note(struct cli *cli, const char *format, ...) PRINTF_LIKE(2);

/* A progress bar on standard error, if that is a terminal. `total` is 0 if unknown. */
void cli_progress(struct cli *cli, const char *what, uint64_t done, uint64_t total);

/* The same for a display of several lines, which replaces the last one. NULL erases it. */
void cli_live(struct cli *cli, const char *lines);

/* True under --force, or if the user at a terminal says yes. Otherwise the error names --force. */
bool cli_confirm(struct cli *cli, const char *question, struct error *error);

/* What a call does while its job runs. Any member may be left out. */
struct cli_stream {
    /* Gets each notification but "progress" and "message". If it fails, the job is cancelled. */
    bool (*notified)(void *context, const char *method, const json_t *params, struct error *error);
    void *context;

    /* What is read from this descriptor goes to job_input. */
    bool has_input;
    int input_fd;
};

/*
 * Calls a method and takes over `params`, which may be NULL, as `stream` may. The first call connects to the
 * daemon or starts a private one, and starts --trace. Ctrl-C cancels the job and waits for its answer.
 * The caller releases the result. If it fails, what the method had gathered is added to the report.
 */
json_t *cli_call(struct cli *cli, const char *method, json_t *params, const struct cli_stream *stream,
                 struct error *error);

/* Ends the running job from within `notified`, as Ctrl-C would. */
void cli_cancel(struct cli *cli);

/* Whether the user has pressed Ctrl-C. */
bool cli_interrupted(void);
/* Fails if so. A command that makes many calls asks between them. */
bool cli_carry_on(struct error *error);

/* Does what --trace does, into a stream that stays the caller's. It ends with the connection. */
bool cli_trace_to(struct cli *cli, FILE *stream, struct error *error);

/*
 * Ends the connection in good order, and starts a private daemon with `options`, which end with NULL, for
 * the calls that follow. The report's `backend` and `bus_seconds` stay the first daemon's.
 */
bool cli_switch_daemon(struct cli *cli, const char *const *options, struct error *error);

/* Ends the traces, has the bench's media written back, and disconnects. The framework calls it last. */
bool cli_disconnect(struct cli *cli, struct error *error);

/* The name of the back end in use; NULL before the first call. */
const char *cli_backend(const struct cli *cli);
