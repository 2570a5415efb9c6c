/*
 * Reports. Each is first made as JSON, which docs/timing.md describes, and the other forms are made from
 * that. The caller releases the JSON.
 */
#pragma once

#include "lib/base/json.h"
#include "lib/timing/comparison.h"

enum {
    TIMING_REPORT_VERSION = 1
};

/* What `compare` knows beyond the wires. */
struct call_comparison {
    size_t count;
    bool stopped_early;                  /* both sides did */
    bool is_doubtful;                    /* a side did what the emulation may get wrong */
    struct ARRAY_OF(char *) differences; /* a sentence each */
};

/* An array of sentences about the file, such as that it was cut short. */
json_t *report_notes(const struct analysis *trace);

/* Only `complete`, `omissions` and `summary`, which is empty if everything was decoded. */
json_t *report_decode_verdict(const struct analysis *trace);

json_t *report_decode(const struct analysis *trace);
json_t *report_check(const struct analysis *trace);

/* `calls` may be NULL. */
json_t *report_diff(const struct comparison *comparison, const struct call_comparison *calls);

/* Whether a rule is broken or the two sides differ. */
bool report_is_flawed(const json_t *report);

/* A check or a diff, for a terminal. */
void report_to_text(struct buffer *out, const json_t *report);
void report_to_junit(struct buffer *out, const json_t *report);

/* The traces must have kept their events and edges. */
void report_check_to_html(struct buffer *out, const json_t *report, const struct analysis *trace);
void report_diff_to_html(struct buffer *out, const json_t *report, const struct comparison *comparison);

/* A decoded trace for a terminal, a transaction at a time. `brief` leaves out the commands and bytes. */
void report_transcript(const struct analysis *trace, bool brief,
                       void (*print)(void *context, const char *text), void *context);
