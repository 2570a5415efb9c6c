#include <string.h>

#include "lib/timing/report/parts.h"

/* Of each rule and role. The JSON and the page have more. */
enum {
    FINDINGS_SHOWN = 3
};

static void print_amount(struct buffer *out, const json_t *object, const char *key)
{
    double amount = json_number_at(object, key);
    if (json_object_get(object, key))
        buffer_printf(out, " %9.*f", amount < 100000 ? 2 : 0, amount);
    else
        buffer_printf(out, " %9s", "");
}

static void end_line(struct buffer *out)
{
    size_t size = out->size;
    while (size && out->bytes[size - 1] == ' ')
        size--;
    buffer_truncate(out, size);
    buffer_push(out, '\n');
}

static void print_traces(struct buffer *out, const json_t *traces)
{
    size_t index, number;
    const json_t *trace, *note;
    json_array_foreach(traces, index, trace)
    {
        const char *backend = json_string_at(trace, "backend");
        if (json_array_size(traces) > 1)
            buffer_printf(out, "%c: ", (int)('A' + index));
        buffer_printf(out, "%s (%s%s, %.0f edges in %.3f s", json_string_at(trace, "name"),
                      *backend ? "back end " : "", *backend ? backend : json_string_at(trace, "format"),
                      json_number_at(trace, "edges"),
                      json_number_at(trace, "end_seconds") - json_number_at(trace, "start_seconds"));
        if (json_number_at(trace, "sample_ns"))
            buffer_printf(out, ", to %.4g ns", json_number_at(trace, "sample_ns"));
        buffer_printf(out, ")\n");
        json_array_foreach(json_object_get(trace, "notes"), number, note)
            buffer_printf(out, "   %s\n", json_string_value(note));
    }
}

static void print_finding(struct buffer *out, const json_t *finding)
{
    const json_t *a = json_object_get(finding, "a"), *b = json_object_get(finding, "b");
    if (json_object_get(finding, "seconds"))
        buffer_printf(out, "%s at %.6f s: ", json_string_at(finding, "severity"),
                      json_number_at(finding, "seconds"));
    else
        buffer_printf(out,
                      strcmp(json_string_at(finding, "severity"), "error") ? "warning: " : "difference: ");
    buffer_printf(out, "%s", json_string_at(finding, "text"));
    if (a)
        buffer_printf(out, " (A at %.6f s, B at %.6f s)", json_number_at(a, "seconds"),
                      json_number_at(b, "seconds"));
    buffer_push(out, '\n');
}

static void print_findings(struct buffer *out, const json_t *findings)
{
    json_t *seen = json_object();
    size_t index, hidden = 0;
    const json_t *finding;
    json_array_foreach(findings, index, finding)
    {
        char *key = mem_format("%s %s %s", json_string_at(finding, "rule"), json_string_at(finding, "role"),
                               json_string_at(finding, "severity"));
        int64_t count = json_integer_at(seen, key);
        json_object_set_new(seen, key, json_integer(count + 1));
        free(key);
        buffer_printf(out, "%s", index ? "" : "\n");
        if (count < FINDINGS_SHOWN)
            print_finding(out, finding);
        hidden += count >= FINDINGS_SHOWN;
    }
    if (hidden)
        buffer_printf(out, "More of the same are listed by --json and --html.\n");
    json_decref(seen);
}

static void print_name(struct buffer *out, const json_t *row)
{
    buffer_printf(out, "  %-6s %-24s", json_string_at(row, "rule"), json_string_at(row, "meaning"));
}

/* Prints `columns` as a heading whenever the role changes. */
static void print_role(struct buffer *out, const json_t *row, const char **role, const char *columns)
{
    if (strcmp(*role, json_string_at(row, "role")) == 0)
        return;
    *role = json_string_at(row, "role");
    buffer_printf(out, "\n%-33s%s\n", *role, columns);
}

static void print_statistics(struct buffer *out, const json_t *statistics)
{
    buffer_printf(out, " %8.0f", json_number_at(statistics, "count"));
    print_amount(out, statistics, "min");
    print_amount(out, statistics, "median");
    print_amount(out, statistics, "max");
}

static void print_tally(struct buffer *out, const json_t *row, const char *key, const char *noun)
{
    int64_t count = json_integer_at(row, key);
    if (count)
        buffer_printf(out, "  %jd %s%s", (intmax_t)count, noun, part_plural(count));
}

static void print_limits(struct buffer *out, const json_t *row)
{
    struct buffer text = {0};
    bool has_min = json_object_get(row, "limit_min"), has_max = json_object_get(row, "limit_max");
    if (has_min)
        buffer_printf(&text, "%s%g%s", has_max ? "" : ">= ", json_number_at(row, "limit_min"),
                      has_max ? ".." : "");
    if (has_max)
        buffer_printf(&text, "%s%g", has_min ? "" : "<= ", json_number_at(row, "limit_max"));
    buffer_printf(&text, "%s", strcmp(json_string_at(row, "unit"), "%") ? "" : "%");
    buffer_printf(out, " %9s", buffer_text(&text));
    buffer_free(&text);
}

static void print_rules(struct buffer *out, const json_t *report)
{
    const char *role = "";
    size_t index;
    const json_t *row;
    json_array_foreach(json_object_get(report, "rules"), index, row)
    {
        print_role(out, row, &role, "    count    min us    median       max     limit    margin");
        if (json_object_get(row, "unit")) {
            print_name(out, row);
            print_statistics(out, row);
            print_limits(out, row);
            print_amount(out, row, "margin");
        } else {
            buffer_printf(out, "  %-31s %8.0f%50s", json_string_at(row, "rule"), json_number_at(row, "count"),
                          "");
        }
        print_tally(out, row, "errors", "error");
        print_tally(out, row, "warnings", "warning");
        end_line(out);
    }
    const json_t *unseen = json_object_get(report, "unseen");
    json_array_foreach(unseen, index, row)
        buffer_printf(out, "%s%s%s", index ? ", " : "\nNot seen in this trace: ", json_string_value(row),
                      index + 1 == json_array_size(unseen) ? ".\n" : "");
}

static void print_contrasts(struct buffer *out, const json_t *rows)
{
    const char *role = "";
    size_t index;
    const json_t *row;
    json_array_foreach(rows, index, row)
    {
        print_role(out, row, &role, "      count    min us    median       max  distance tolerance");
        print_name(out, row);
        buffer_printf(out, " A");
        print_statistics(out, json_object_get(row, "a"));
        print_amount(out, row, "distance");
        print_amount(out, row, "tolerance");
        buffer_printf(out, "%s", strcmp(json_string_at(row, "verdict"), "different") ? "" : "  DIFFERS");
        end_line(out);
        buffer_printf(out, "%33s B", "");
        print_statistics(out, json_object_get(row, "b"));
        end_line(out);
    }
}

void report_to_text(struct buffer *out, const json_t *report)
{
    const json_t *waits = json_object_get(report, "waits");
    print_traces(out, json_object_get(report, "traces"));
    print_findings(out, json_object_get(report, "findings"));
    print_rules(out, report);
    print_contrasts(out, json_object_get(report, "intervals"));
    if (json_array_size(waits))
        buffer_printf(out, "\nWaits for the disk or the computer's program, which fail nothing:\n");
    print_contrasts(out, waits);
    buffer_printf(out, "\n%s\n", json_string_at(report, "summary"));
}
