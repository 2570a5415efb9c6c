#include <string.h>

#include "lib/timing/report/parts.h"

static void add_limits(json_t *row, const struct tally *tally)
{
    int64_t margin = INT64_MAX;
    if (tally->range.low != INT64_MIN) {
        json_object_set_new(row, "limit_min", part_amount((double)tally->range.low));
        margin = tally->values.least.value - tally->range.low;
    }
    if (tally->range.high != INT64_MAX) {
        json_object_set_new(row, "limit_max", part_amount((double)tally->range.high));
        margin = MIN(margin, tally->range.high - tally->values.most.value);
    }
    if (margin != INT64_MAX)
        json_object_set_new(row, "margin", part_amount((double)margin));
}

static json_t *rule_rows(const struct observations *observations)
{
    json_t *rows = json_array();
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        for (enum rule_id rule = 0; rule < RULE_COUNT; rule++) {
            const struct tally *tally = &observations->tallies[rule][role];
            uint64_t errors = tally->findings[SEVERITY_ERROR], warnings = tally->findings[SEVERITY_WARNING];
            if (!tally->values.count && !errors && !warnings)
                continue;
            json_t *row = part_rule(rule, role);
            json_object_update_new(row, part_statistics(&tally->values));
            if (tally->values.count)
                add_limits(row, tally);
            else
                json_object_set_new(row, "count", json_integer((json_int_t)errors + (json_int_t)warnings));
            json_object_set_new(row, "errors", json_integer((json_int_t)errors));
            json_object_set_new(row, "warnings", json_integer((json_int_t)warnings));
            json_array_append_new(rows, row);
        }
    }
    return rows;
}

/* The bus's rules that the traffic gave no chance to check. */
static json_t *unseen_rules(const struct observations *observations)
{
    json_t *symbols = json_array();
    for (enum rule_id rule = 0; rule <= RULE_LAST_OF_BUS && observations->event_counts[EVENT_COMMAND];
         rule++) {
        uint64_t count = 0;
        for (enum role role = 0; role < ROLE_COUNT; role++)
            count += observations->tallies[rule][role].values.count;
        if (!count && rules[rule].limits[0].severity != SEVERITY_NONE)
            json_array_append_new(symbols, json_string(rules[rule].symbol));
    }
    return symbols;
}

static json_t *finding_rows(const struct observations *observations)
{
    json_t *rows = json_array();
    for (size_t i = 0; i < observations->findings.count; i++) {
        const struct finding *finding = &observations->findings.items[i];
        struct buffer text = {0};
        part_describe_finding(&text, finding);
        json_t *row = json_pack("{s:s, s:s, s:s, s:o, s:o, s:o}", "severity",
                                severity_names[finding->severity], "rule", rules[finding->rule].symbol,
                                "role", role_names[finding->role], "text", part_text(&text), "seconds",
                                part_seconds(finding->from_ns), "end_seconds", part_seconds(finding->to_ns));
        if (finding->limit) {
            json_object_set_new(row, "value", part_amount((double)finding->value));
            json_object_set_new(row, "limit", part_amount(finding->limit->value));
        }
        if (finding->has_subject)
            json_object_set_new(row, "byte", part_event(&finding->subject));
        if (finding->bit != NO_BIT)
            json_object_set_new(row, "bit", json_integer(finding->bit));
        json_array_append_new(rows, row);
    }
    return rows;
}

static void conclude(json_t *report, const struct analysis *trace)
{
    const struct observations *observations = &trace->observations;
    uint64_t errors = observations->totals[SEVERITY_ERROR], warnings = observations->totals[SEVERITY_WARNING];
    json_t *omissions = part_omissions(trace, "");
    part_add_undecided(omissions, trace, "");
    const char *passed = json_array_size(omissions) ? "No error in what could be checked" : "Passed";
    struct buffer summary = {0};
    if (errors)
        buffer_printf(&summary, "Failed: %ju error%s and %ju warning%s.", (uintmax_t)errors,
                      part_plural(errors), (uintmax_t)warnings, part_plural(warnings));
    else if (!analysis_has_traffic(trace))
        buffer_printf(&summary, "Nothing was checked: the trace has no traffic in a protocol that we know.");
    else if (warnings)
        buffer_printf(&summary, "%s, with %ju warning%s.", passed, (uintmax_t)warnings,
                      part_plural(warnings));
    else
        buffer_printf(&summary, "%s.", passed);
    part_conclude(report, &summary, "checked", omissions);
}

json_t *report_check(const struct analysis *trace)
{
    const struct observations *observations = &trace->observations;
    uint64_t errors = observations->totals[SEVERITY_ERROR], warnings = observations->totals[SEVERITY_WARNING];
    json_t *report = part_report("check", &trace, 1);
    json_object_set_new(report, "verdict",
                        json_string(errors                        ? "fail"
                                    : analysis_has_traffic(trace) ? "pass"
                                                                  : "empty"));
    conclude(report, trace);
    json_object_set_new(report, "errors", json_integer((json_int_t)errors));
    json_object_set_new(report, "warnings", json_integer((json_int_t)warnings));
    json_object_set_new(report, "findings", finding_rows(observations));
    json_object_set_new(report, "rules", rule_rows(observations));
    json_object_set_new(report, "unseen", unseen_rules(observations));
    return report;
}

bool report_is_flawed(const json_t *report)
{
    const char *verdict = json_string_at(report, "verdict");
    return !strcmp(verdict, "fail") || !strcmp(verdict, "different");
}
