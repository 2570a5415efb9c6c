/* The part of `compare` that looks at results, and not at the wires. */
#pragma once

#include "lib/timing/report/report.h"

/*
 * Compares two outcomes of run_file_execute, each of which may also have a "failure" in words: every call,
 * the screen's output, and how the run ended.
 */
struct call_comparison outcomes_compare(json_t *const outcomes[SIDES]);
void call_comparison_free(struct call_comparison *calls);
