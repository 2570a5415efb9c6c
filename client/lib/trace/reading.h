/* Reading a trace as the options of trace.h say. */
#pragma once

#include <cbmbridge/trace.h>

#include "client/lib/task.h"
#include "lib/timing/comparison.h"

#define TRACE_LATEST_SECONDS 1e9
#define TRACE_WIDEST_GLITCH_US 1e4

/* `side` is 'a' or 'b' for a trace of a diff, or else 0. The result points into `given`. */
bool trace_analysis_options(const struct cbmbridge_trace_options *given, char side,
                            struct analysis_options *options, struct error *error);

/* Reads with those options, and names in the task's report the back end that recorded the trace. */
struct analysis *trace_open(struct cbmbridge_task *task, const char *path,
                            const struct cbmbridge_trace_options *given, char side, bool keeps_events,
                            struct error *error);

bool trace_tolerances(const struct cbmbridge_trace_options *given, struct tolerances *tolerances,
                      struct error *error);
