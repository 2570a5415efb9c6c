#include "client/cli/timing/trace_output.h"

#include "lib/base/output.h"

static bool write_if_asked(const struct cli *cli, const char *option, struct buffer *contents,
                           struct error *error)
{
    const char *path = options_value(&cli->options, option);
    return !path || output_write(path, contents->bytes, contents->size, cli->task->force, error);
}

/* Takes over both. */
static bool deliver(const struct cli *cli, json_t *report, struct buffer *page, struct error *error)
{
    struct buffer text = {0}, junit = {0};
    report_to_text(&text, report);
    report_to_junit(&junit, report);
    task_print(cli->task, "%s", buffer_text(&text));
    cli->task->flawed = report_is_flawed(report);
    json_object_update_new(cli->task->report, report);

    bool ok = write_if_asked(cli, "html", page, error) && write_if_asked(cli, "junit", &junit, error);
    buffer_free(&text);
    buffer_free(&junit);
    buffer_free(page);
    return ok;
}

bool trace_deliver_check(const struct cli *cli, const struct analysis *trace, struct error *error)
{
    json_t *report = report_check(trace);
    struct buffer page = {0};
    if (options_value(&cli->options, "html"))
        report_check_to_html(&page, report, trace);
    return deliver(cli, report, &page, error);
}

bool trace_deliver_diff(const struct cli *cli, const struct comparison *comparison,
                        const struct call_comparison *calls, struct error *error)
{
    json_t *report = report_diff(comparison, calls);
    struct buffer page = {0};
    if (options_value(&cli->options, "html"))
        report_diff_to_html(&page, report, comparison);
    return deliver(cli, report, &page, error);
}
