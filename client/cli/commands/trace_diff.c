#include "client/cli/timing/trace_options.h"
#include "client/cli/timing/trace_output.h"

static bool run(const struct cli *cli, struct error *error)
{
    struct tolerances tolerances;
    if (!trace_get_tolerances(cli, &tolerances, error))
        return false;
    struct analysis *a = trace_open(cli, cli->operands[0], 'a', true, error);
    struct analysis *b = a ? trace_open(cli, cli->operands[1], 'b', true, error) : NULL;
    bool ok = b;
    if (ok) {
        struct comparison comparison = comparison_make(a, b, &tolerances);
        ok = trace_deliver_diff(cli, &comparison, NULL, error);
        comparison_free(&comparison);
    }
    analysis_free(a);
    analysis_free(b);
    return ok;
}

static const struct option_spec options[] = {
    TRACE_TOLERANCE_OPTION,
    TRACE_REPORT_OPTIONS,
    TRACE_IMPORT_OPTIONS,
    {"map-a", "LINE=CHANNEL,...", "--map for A alone", 0},
    {"map-b", "LINE=CHANNEL,...", "--map for B alone", 0},
    {"invert-a", "LINES", "--invert for A alone", 0},
    {"invert-b", "LINES", "--invert for B alone", 0},
    TRACE_DECODE_OPTIONS,
    {0},
};

const struct command trace_diff_command = {
    .name = "trace diff",
    .operands = "A B",
    .min_operands = 2,
    .max_operands = 2,
    .group = GROUP_TIMING,
    .summary = "Show how two traces differ in behaviour and timing",
    .details =
        "The traces are aligned by their bytes, not by time. The exit status is 1 if they differ, or if only "
        "one breaks a rule. What could not be compared is named, and --strict makes it exit status 1. "
        "Waits for the disk or the computer's program are shown apart and fail nothing. --map, "
        "--invert and --sample-rate leave alone a trace that cbmbridge recorded.",
    .examples = "cbmbridge trace diff real.sr emulator.vcd --html report.html\n"
                "cbmbridge trace diff real.sr mine.vcd --tolerance 1,device.Tne=10",
    .options = options,
    .run = run,
};
