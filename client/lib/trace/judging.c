/* The operations of trace.h. */
#include "client/lib/trace/judging.h"

#include "lib/base/output.h"

bool trace_add_outputs(struct cbmbridge_task *task, const struct cbmbridge_trace_options *options,
                       struct error *error)
{
    return task_add_output(task, "html", options->html_path, error) &&
           task_add_output(task, "junit", options->junit_path, error);
}

/* Takes over `report` and `page`. */
static bool deliver(struct cbmbridge_task *task, const struct cbmbridge_trace_options *options,
                    json_t *report, struct buffer *page, struct error *error)
{
    struct buffer text = {0}, junit = {0};
    report_to_text(&text, report);
    report_to_junit(&junit, report);
    task_print(task, "%s", buffer_text(&text));
    task->flawed = report_is_flawed(report);
    json_object_update_new(task->report, report);

    bool ok = (!options->html_path ||
               output_write(options->html_path, page->bytes, page->size, task->force, error)) &&
              (!options->junit_path ||
               output_write(options->junit_path, junit.bytes, junit.size, task->force, error));
    buffer_free(&text);
    buffer_free(&junit);
    buffer_free(page);
    return ok;
}

bool trace_deliver_diff(struct cbmbridge_task *task, const struct cbmbridge_trace_options *options,
                        const struct comparison *comparison, const struct call_comparison *calls,
                        struct error *error)
{
    json_t *report = report_diff(comparison, calls);
    struct buffer page = {0};
    if (options->html_path)
        report_diff_to_html(&page, report, comparison);
    return deliver(task, options, report, &page, error);
}

static bool check(struct cbmbridge_task *task, const char *path,
                  const struct cbmbridge_trace_options *options, struct error *error)
{
    task_add_input(task, path);
    struct analysis *trace =
        trace_add_outputs(task, options, error) ? trace_open(task, path, options, 0, false, error) : NULL;
    if (!trace)
        return false;
    json_t *report = report_check(trace);
    struct buffer page = {0};
    if (options->html_path)
        report_check_to_html(&page, report, trace);
    analysis_free(trace);
    return deliver(task, options, report, &page, error);
}

static bool diff(struct cbmbridge_task *task, const char *path_a, const char *path_b,
                 const struct cbmbridge_trace_options *options, struct error *error)
{
    struct tolerances tolerances;
    task_add_input(task, path_a);
    task_add_input(task, path_b);
    if (!trace_add_outputs(task, options, error) || !trace_tolerances(options, &tolerances, error))
        return false;
    struct analysis *a = trace_open(task, path_a, options, 'a', true, error);
    struct analysis *b = a ? trace_open(task, path_b, options, 'b', true, error) : NULL;
    bool ok = b;
    if (ok) {
        struct comparison comparison = comparison_make(a, b, &tolerances);
        ok = trace_deliver_diff(task, options, &comparison, NULL, error);
        comparison_free(&comparison);
    }
    analysis_free(a);
    analysis_free(b);
    return ok;
}

enum cbmbridge_code cbmbridge_trace_check(struct cbmbridge_task *task, const char *path,
                                          const struct cbmbridge_trace_options *given)
{
    struct cbmbridge_trace_options options;
    return task_finish(task, task_options(task, &options, sizeof options, given) &&
                                 check(task, path, &options, &task->error));
}

enum cbmbridge_code cbmbridge_trace_diff(struct cbmbridge_task *task, const char *path_a, const char *path_b,
                                         const struct cbmbridge_trace_options *given)
{
    struct cbmbridge_trace_options options;
    return task_finish(task, task_options(task, &options, sizeof options, given) &&
                                 diff(task, path_a, path_b, &options, &task->error));
}
