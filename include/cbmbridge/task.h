/*
 * A task is one whole operation of disk.h, tape.h or trace.h: it does what the command of the same name does,
 * tells of its progress through callbacks, and ends with a verdict and a report.
 *
 *     struct cbmbridge_task *task = cbmbridge_task_new(bridge, NULL, 0);
 *     if (cbmbridge_disk_read(task, "game.d64", NULL))
 *         fprintf(stderr, "%s\n", cbmbridge_task_message(task));
 *     else if (cbmbridge_task_verdict(task) != CBMBRIDGE_GOOD)
 *         puts(cbmbridge_task_report(task));
 *     cbmbridge_task_free(task);
 *
 * Each struct that you fill in begins with its own `size`, so that later versions can add members:
 *
 *     struct cbmbridge_disk_read_options options = {.size = sizeof options, .verify = 1};
 *
 * A member that is 0 or NULL has its default, and NULL in place of the struct gives all the defaults. A
 * library that is older than your header refuses a flag or a member that it does not know, unless that is 0.
 */
#ifndef CBMBRIDGE_TASK_H
#define CBMBRIDGE_TASK_H

#include <cbmbridge/cbmbridge.h>

#ifdef __cplusplus
extern "C" {
#endif

struct cbmbridge_task;

/*
 * Text is UTF-8 without control codes, and lasts until the callback returns. A callback runs in the "C"
 * locale, and may call none of the library but cbmbridge_task_cancel.
 */
struct cbmbridge_callbacks {
    size_t size;
    void *context;

    /* The results in words, with their line ends: what the command prints on standard output. */
    void (*print)(void *context, const char *text);

    /* A warning, or something for the user to do, such as pressing PLAY. */
    void (*note)(void *context, const char *sentence);

    /* `total` is 0 if it is not known. */
    void (*progress)(void *context, const char *what, uint64_t done, uint64_t total);

    /* A picture in text, such as a map of the sectors, which replaces the last one. NULL erases it. */
    void (*display)(void *context, const char *lines);

    /* Asked before a disk or tape is overwritten; 0 refuses. Without it, only CBMBRIDGE_FORCE allows that. */
    int (*confirm)(void *context, const char *question);
};

enum {
    CBMBRIDGE_FORCE = 1 /* overwrite files, disks and tapes without asking */
};

/*
 * Make a task for each operation. `bridge` stays yours, and must outlive the task; it may be NULL for work
 * on files alone. `callbacks` may be NULL, and is copied. No output of the task may replace one of its
 * inputs, or a file that cbmbridge_start gave the daemon.
 */
CBMBRIDGE_API struct cbmbridge_task *
cbmbridge_task_new(struct cbmbridge *bridge, const struct cbmbridge_callbacks *callbacks, unsigned flags);

/* Takes NULL too. */
CBMBRIDGE_API void cbmbridge_task_free(struct cbmbridge_task *task);

/*
 * Ends the operation's work on a drive or a deck in good order. To call it again does no harm. Safe in a
 * signal handler and from another thread.
 */
CBMBRIDGE_API void cbmbridge_task_cancel(struct cbmbridge_task *task);

/* Later versions may add verdicts; trust the result fully only with CBMBRIDGE_GOOD. */
enum cbmbridge_verdict {
    CBMBRIDGE_GOOD = 0,
    CBMBRIDGE_INCOMPLETE = 1, /* no fault was found, but something was left out or could not be checked */
    CBMBRIDGE_FLAWED = 2,     /* data is wrong or was left behind, a rule is broken, or two sides differ */
    CBMBRIDGE_FAILED = 3,     /* the operation returned an error, or there has been none */
};

CBMBRIDGE_API enum cbmbridge_verdict cbmbridge_task_verdict(const struct cbmbridge_task *task);

/* Why the operation failed, for the user. The text belongs to the task. */
CBMBRIDGE_API const char *cbmbridge_task_message(const struct cbmbridge_task *task);

/* The JSON object that the command prints under --json, also after a failure. It belongs to the task. */
CBMBRIDGE_API const char *cbmbridge_task_report(struct cbmbridge_task *task);

#ifdef __cplusplus
}
#endif
#endif
