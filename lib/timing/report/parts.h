/* Pieces of JSON that several reports have. */
#pragma once

#include "lib/timing/report/report.h"

/* The members that every report starts with. `traces` has one or two. */
json_t *part_report(const char *kind, const struct analysis *const *traces, size_t count);
json_t *part_event(const struct event *event);

/* `rule`, `role`, `meaning` and, unless it is a fault, `unit`. */
json_t *part_rule(enum rule_id rule, enum role role);

/* `count`, and `min`, `median` and `max` if there are values. */
json_t *part_statistics(const struct distribution *values);

void part_describe_finding(struct buffer *text, const struct finding *finding);

/* An array of phrases for what was not understood in a trace. Each ends with `where`. */
json_t *part_omissions(const struct analysis *trace, const char *where);

/* Adds the rules that the sampling was too coarse to judge. */
void part_add_undecided(json_t *omissions, const struct analysis *trace, const char *where);

/* Sets `complete`, `omissions` and `summary`, which gets "Not `verb`: ..." added. Takes over both. */
void part_conclude(json_t *report, struct buffer *summary, const char *verb, json_t *omissions);

json_t *part_seconds(uint64_t time_ns);

/* A rule's value in its unit. */
json_t *part_amount(double thousandths);

/* Takes the text, and leaves the buffer empty. */
json_t *part_text(struct buffer *text);

/* "" for one, else "s". */
const char *part_plural(uint64_t count);

/* "the device's ", or "" if the role is unknown. */
const char *part_whose(enum role role);
