/* The inside of a task: what an operation uses to reach the user, the user's files and the daemon. */
#pragma once

#include <cbmbridge/task.h>
#include <locale.h>
#include <stdatomic.h>

#include "client/lib/recorder.h"
#include "lib/base/memory.h"

/* A file that the task reads, or writes because of the option named. */
struct task_file {
    const char *path, *option;
};

struct cbmbridge_task {
    struct cbmbridge_callbacks callbacks;
    bool force;

    json_t *report; /* `backend`, `simulated`, `bus_seconds` and any `error` are added to it */
    bool flawed;
    bool stdout_is_data; /* an output goes there, so results must not */

    /* With these, the task connects at its first call and records the wires. */
    bool (*connect)(void *context, struct cbmbridge **bridge, struct error *error);
    const char *trace_path;

    /* The rest is the task's own. */
    struct error error;
    bool is_done;
    bool asks_too_much;      /* it was made with a callback or a flag of a later version */
    locale_t callers_locale; /* while an operation runs */
    struct buffer report_text;
    struct ARRAY_OF(struct task_file) files;
    struct cbmbridge *_Atomic bridge;
    bool owns_bridge, has_begun, is_timed;
    atomic_bool cancelled;
    atomic_bool has_cancelled_call;   /* the one in progress */
    const struct task_stream *stream; /* of the call in progress */
    bool ends_job;                    /* that call's */
    struct recorder recorder;
};

/*
 * A public operation is `task_finish(task, task_options(...) && work(task, &task->error))`.
 * task_options copies the caller's struct, which may be NULL or of another version, over the library's own.
 */
bool task_options(struct cbmbridge_task *task, void *ours, size_t size, const void *given);
enum cbmbridge_code task_finish(struct cbmbridge_task *task, bool ok);

/* The callbacks. A note is a sentence with no line end. */
void task_print(struct cbmbridge_task *task, const char *format, ...) PRINTF_LIKE(2);
void task_note(struct cbmbridge_task *task, const char *format, ...) PRINTF_LIKE(2);
void task_progress(struct cbmbridge_task *task, const char *what, uint64_t done, uint64_t total);
void task_display(struct cbmbridge_task *task, const char *lines);

/* True under --force, or if the user says yes. Otherwise the error names --force. */
bool task_confirm(struct cbmbridge_task *task, const char *question, struct error *error);

/* cbmbridge_task_cancel, but a second one ends the job's tidying up too, and a third gives up on the daemon.
 */
void task_interrupt(struct cbmbridge_task *task);

/* Fails after a cancel. Work that makes many calls asks between them. */
bool task_carry_on(const struct cbmbridge_task *task, struct error *error);

/* Name the files that no other output may replace. A path may be NULL, and must outlive the task's work. */
void task_add_input(struct cbmbridge_task *task, const char *path);
bool task_add_output(struct cbmbridge_task *task, const char *option, const char *path, struct error *error);

/* Fails if the output `path` is the file `other`; or is one of those inputs. */
bool task_check_apart(const char *path, const char *other, struct error *error);
bool task_check_not_input(const struct cbmbridge_task *task, const char *path, struct error *error);

/* Call it before the work begins. Fails if `path` is any of those files, or could not be written. */
bool task_check_output(struct cbmbridge_task *task, const char *path, struct error *error);

/* What a call does while its job runs. Any member may be left out. */
struct task_stream {
    /* Gets each notification but "progress" and "message". If it fails, the job is cancelled. */
    bool (*notified)(void *context, const char *method, const json_t *params, struct error *error);
    void *context;

    /* What is read from this descriptor goes to the job. */
    bool has_input;
    int input_fd;

    json_t *report; /* gets what a failed method had gathered, in place of the task's */
};

/*
 * Calls a method and takes over `params`, which may be NULL, as `stream` may. The caller releases the result.
 * If it fails, what the method had gathered is added to the report.
 */
json_t *task_call(struct cbmbridge_task *task, const char *method, json_t *params,
                  const struct task_stream *stream, struct error *error);

/* Ends the running job from within `notified`. The task goes on. */
void task_end_job(struct cbmbridge_task *task);

/* Records the wires into a stream that stays the caller's, until task_disconnect. */
bool task_trace_to(struct cbmbridge_task *task, FILE *stream, struct error *error);

/* Notes the bus time, ends the traces and has the bench's media written back. task_finish does this too. */
bool task_disconnect(struct cbmbridge_task *task, struct error *error);

/*
 * That, and then a private daemon with `options`, which end with NULL, serves the calls that follow. The
 * report's `backend` and `bus_seconds` stay the first daemon's.
 */
bool task_switch_daemon(struct cbmbridge_task *task, const char *const *options, struct error *error);

/* The name of the back end in use; NULL before the first call. */
const char *task_backend(const struct cbmbridge_task *task);
