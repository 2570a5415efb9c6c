#include "client/cli/timing/trace_options.h"
#include "lib/timing/report/report.h"

static void print(void *task, const char *text)
{
    task_print(task, "%s", text);
}

static void show(const struct cli *cli, const struct analysis *trace)
{
    report_transcript(trace, options_value(&cli->options, "brief"), print, cli->task);
    json_t *notes = report_notes(trace);
    for (size_t i = 0; i < json_array_size(notes); i++)
        task_note(cli->task, "%s: %s", trace->name, json_string_value(json_array_get(notes, i)));
    json_decref(notes);
    json_object_update_new(cli->task->report, report_decode_verdict(trace));
    if (json_is_false(json_object_get(cli->task->report, "complete")))
        task_note(cli->task, "%s: %s", trace->name, json_string_at(cli->task->report, "summary"));
    if (!trace->observations.events.count)
        task_note(cli->task, "%s has no traffic.", trace->name);
}

static bool run(const struct cli *cli, struct error *error)
{
    struct trace_settings settings;
    struct analysis *trace = trace_settings_parse(&settings, &cli->options, error)
                                 ? trace_open(cli->task, cli->operands[0], &settings.options, 0, true, error)
                                 : NULL;
    trace_settings_free(&settings);
    if (!trace)
        return false;
    if (cli->json)
        json_object_update_new(cli->task->report, report_decode(trace));
    else
        show(cli, trace);
    analysis_free(trace);
    return true;
}

static const struct option_spec options[] = {
    {"brief", NULL, "show transactions without their commands and bytes", 0},
    TRACE_IMPORT_OPTIONS,
    TRACE_DECODE_OPTIONS,
    {0},
};

const struct command trace_decode_command = {
    .name = "trace decode",
    .operands = "IN",
    .min_operands = 1,
    .max_operands = 1,
    .group = GROUP_TIMING,
    .summary = "Show the transactions and bytes in a trace",
    .details =
        "IN is VCD, a sigrok session or CSV. Times are in seconds. Traffic in another protocol, such as a "
        "fast loader's, is marked and skipped.",
    .examples =
        "cbmbridge trace decode capture.sr\ncbmbridge trace decode modem.vcd --baud 1200 --format 7E1",
    .options = options,
    .run = run,
};
