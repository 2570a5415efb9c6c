/* What a verdict does not cover. */
#include <string.h>

#include "lib/timing/report/parts.h"

static void add_count(json_t *omissions, uint64_t count, const char *one, const char *many, const char *where)
{
    if (count)
        json_array_append_new(omissions,
                              json_sprintf("%ju %s%s", (uintmax_t)count, count == 1 ? one : many, where));
}

json_t *part_omissions(const struct analysis *trace, const char *where)
{
    const struct observations *observations = &trace->observations;
    const uint64_t *counts = observations->event_counts;
    json_t *omissions = json_array();
    add_count(omissions, counts[EVENT_UNKNOWN], "stretch of an unknown protocol",
              "stretches of an unknown protocol", where);
    add_count(omissions, counts[EVENT_PARTIAL], "byte that was cut off", "bytes that were cut off", where);
    add_count(omissions, counts[EVENT_LOSS], "gap with lost edges", "gaps with lost edges", where);
    add_count(omissions,
              observations_count(observations, RULE_UNFINISHED_WAIT, ROLE_UNKNOWN, SEVERITY_WARNING),
              "wait whose end is not recorded", "waits whose ends are not recorded", where);
    if (observations->ends_in_handshake)
        json_array_append_new(omissions,
                              json_sprintf("a last byte or turn-around that does not end%s", where));
    if (trace->info.is_excerpt)
        json_array_append_new(omissions, json_sprintf("what --from or --to cut off%s", where));
    if (trace->info.cut_short)
        json_array_append_new(omissions, json_sprintf("an incomplete last line%s", where));
    return omissions;
}

void part_add_undecided(json_t *omissions, const struct analysis *trace, const char *where)
{
    struct buffer symbols = {0};
    for (enum rule_id rule = 0; rule < RULE_COUNT; rule++) {
        bool is_undecided = false;
        for (enum role role = 0; role < ROLE_COUNT; role++)
            is_undecided |= trace->observations.tallies[rule][role].is_undecided;
        if (is_undecided)
            buffer_printf(&symbols, "%s%s", symbols.size ? ", " : "", rules[rule].symbol);
    }
    if (symbols.size)
        json_array_append_new(omissions, json_sprintf("%s%s, for which a sample every %g us is too coarse",
                                                      buffer_text(&symbols), where,
                                                      (double)trace->observations.sample_ns / 1000));
    buffer_free(&symbols);
}

void part_conclude(json_t *report, struct buffer *summary, const char *verb, json_t *omissions)
{
    size_t index;
    const json_t *omission;
    if (json_array_size(omissions))
        buffer_printf(summary, "%sNot %s: ", summary->size ? " " : "", verb);
    json_array_foreach(omissions, index, omission) buffer_printf(
        summary, "%s%s", json_string_value(omission), index + 1 < json_array_size(omissions) ? "; " : ".");
    bool is_empty = !strcmp(json_string_at(report, "verdict"), "empty");
    json_object_set_new(report, "complete", json_boolean(!is_empty && !json_array_size(omissions)));
    json_object_set_new(report, "summary", part_text(summary));
    json_object_set_new(report, "omissions", omissions);
}
