#include "client/lib/compare/outcomes.h"

#include <string.h>

#include "lib/script/script_token.h"
#include "lib/timing/transcript.h"

enum {
    EXCERPT_SIZE = 24
};

static void spell_value(struct buffer *out, const json_t *value)
{
    if (json_is_integer(value))
        buffer_printf(out, "$%02x", (unsigned)json_integer_value(value));
    else if (json_is_boolean(value))
        buffer_printf(out, "%d", json_is_true(value));
    else if (json_is_string(value))
        buffer_printf(out, "\"%s\"", json_string_value(value));
    else
        buffer_printf(out, "none");
}

/* Quotes both from just before where they part. The screen's output is text; a call's data is PETSCII in hex.
 */
static void spell_bytes(struct buffer *out, const json_t *const values[SIDES], bool is_hex)
{
    struct buffer bytes[SIDES] = {0};
    for (int side = 0; side < SIDES; side++) {
        if (is_hex)
            json_bytes_value(values[side], &bytes[side]);
        else
            buffer_append(&bytes[side], json_string_value(values[side]), json_string_length(values[side]));
    }
    size_t same = 0;
    while (same < MIN(bytes[0].size, bytes[1].size) && bytes[0].bytes[same] == bytes[1].bytes[same])
        same++;
    size_t from = same - MIN(same, EXCERPT_SIZE / 2);
    buffer_printf(out, "differs from byte %zu:", same + 1);
    for (int side = 0; side < SIDES; side++) {
        size_t size = MIN(bytes[side].size - from, EXCERPT_SIZE);
        const uint8_t *excerpt = (const uint8_t *)buffer_text(&bytes[side]) + from;
        buffer_printf(out, "%s%s", side ? " but " : " ", from ? "..." : "");
        if (is_hex) {
            script_quote(out, excerpt, size);
        } else {
            buffer_push(out, '"');
            transcript_spell(out, excerpt, size);
            buffer_push(out, '"');
        }
        buffer_printf(out, "%s in %c", from + size < bytes[side].size ? "..." : "", 'A' + side);
        buffer_free(&bytes[side]);
    }
}

static void compare_member(struct call_comparison *calls, const char *where, json_t *const objects[SIDES],
                           const char *key)
{
    const json_t *values[SIDES] = {json_object_get(objects[0], key), json_object_get(objects[1], key)};
    if (values[0] == values[1] || json_equal(values[0], values[1]))
        return;
    struct buffer text = {0};
    buffer_printf(&text, "%s, %s ", where, key);
    if (!strcmp(key, "data") || !strcmp(key, "output")) {
        spell_bytes(&text, values, !strcmp(key, "data"));
    } else {
        for (int side = 0; side < SIDES; side++) {
            buffer_printf(&text, side ? " but " : "is ");
            spell_value(&text, values[side]);
            buffer_printf(&text, " in %c", 'A' + side);
        }
    }
    ARRAY_PUSH(&calls->differences, (char *)text.bytes);
}

static void compare_call(struct call_comparison *calls, json_t *const pair[SIDES])
{
    char *where = mem_format("at line %jd (%s)", (intmax_t)json_integer_at(pair[0], "line"),
                             json_string_at(pair[0], "text"));
    json_t *members = json_copy(pair[0]), *value;
    const char *key;
    json_object_update_missing(members, pair[1]);
    json_object_foreach(members, key, value) compare_member(calls, where, pair, key);
    json_decref(members);
    free(where);
}

static void report_parting(struct call_comparison *calls, json_t *const pair[SIDES])
{
    struct buffer text = {0};
    buffer_printf(&text, "after %zu calls", calls->count);
    for (int side = 0; side < SIDES; side++) {
        buffer_printf(&text, "%s %c ", side ? " but" : ",", 'A' + side);
        if (pair[side])
            buffer_printf(&text, "goes on at line %jd (%s)", (intmax_t)json_integer_at(pair[side], "line"),
                          json_string_at(pair[side], "text"));
        else
            buffer_printf(&text, "ends");
    }
    ARRAY_PUSH(&calls->differences, (char *)text.bytes);
}

static bool has_stopped_early(const json_t *outcome)
{
    return json_object_get(outcome, "failure") || json_object_get(outcome, "unmet");
}

struct call_comparison outcomes_compare(json_t *const outcomes[SIDES])
{
    static const char *const endings[] = {"failure", "unmet", "output", "st", "a", "x", "y", "carry"};
    struct call_comparison calls = {0};
    for (;; calls.count++) {
        json_t *pair[SIDES] = {json_array_get(json_object_get(outcomes[0], "calls"), calls.count),
                               json_array_get(json_object_get(outcomes[1], "calls"), calls.count)};
        if (!pair[0] && !pair[1])
            break;
        if (json_integer_at(pair[0], "line") != json_integer_at(pair[1], "line")) {
            report_parting(&calls, pair);
            break;
        }
        compare_call(&calls, pair);
    }
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        compare_member(&calls, "at the end", outcomes, endings[i]);
    calls.stopped_early = has_stopped_early(outcomes[0]) && has_stopped_early(outcomes[1]);
    for (int side = 0; side < SIDES; side++)
        calls.is_doubtful |= json_array_size(json_object_get(outcomes[side], "doubts")) > 0;
    return calls;
}

void call_comparison_free(struct call_comparison *calls)
{
    for (size_t i = 0; i < calls->differences.count; i++)
        free(calls->differences.items[i]);
    free(calls->differences.items);
}
