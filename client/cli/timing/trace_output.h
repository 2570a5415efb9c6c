/* Delivers a timing report in every form that was asked for, and sets the exit status by its verdict. */
#pragma once

#include "client/cli/cli.h"
#include "lib/timing/report/report.h"

bool trace_deliver_check(const struct cli *cli, const struct analysis *trace, struct error *error);

/* `calls` may be NULL. */
bool trace_deliver_diff(const struct cli *cli, const struct comparison *comparison,
                        const struct call_comparison *calls, struct error *error);
