/* Runs a script or a program on the task's back end and on an emulated twin, and compares the two. */
#pragma once

#include <cbmbridge/trace.h>

#include "client/lib/compare/twin.h"
#include "client/lib/run/run_file.h"

/* A path may be NULL. */
struct compare_settings {
    struct run_settings run;
    struct twin_settings twin;
    const struct cbmbridge_trace_options *timing;
    const char *keys_path;                    /* what is typed on both keyboards */
    const char *trace_path, *twin_trace_path; /* where each side's trace is kept */
};

/* The report and the verdict are those of cbmbridge_trace_diff, with the calls' results added. */
bool compare_run(struct cbmbridge_task *task, const char *path, const struct compare_settings *settings,
                 struct error *error);
