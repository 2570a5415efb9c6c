/* The part of cbmbridge_trace_diff that `compare` shares. */
#pragma once

#include "client/lib/trace/reading.h"
#include "lib/timing/report/report.h"

/* Registers the page and the JUnit file with the task. Call it after adding the inputs. */
bool trace_add_outputs(struct cbmbridge_task *task, const struct cbmbridge_trace_options *options,
                       struct error *error);

/* Delivers the report in every form that was asked for, and gives the task its verdict. `calls` may be NULL.
 */
bool trace_deliver_diff(struct cbmbridge_task *task, const struct cbmbridge_trace_options *options,
                        const struct comparison *comparison, const struct call_comparison *calls,
                        struct error *error);
