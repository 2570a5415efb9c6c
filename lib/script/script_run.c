/* Loops and expectations. */
#include <string.h>

#include "lib/kernal/files.h"
#include "lib/script/script_step.h"
#include "lib/script/script_token.h"

enum {
    RUNAWAY_PASSES = 1000000,
    SHOWN_DATA_LIMIT = 100,
    RESULT_COLUMN = 32,
};

struct runner {
    struct script_state state;
    const struct script *script;
    struct script_listener *listener;
    int64_t *passes; /* for each statement that begins a loop */

    struct kernal_console console;
    struct kernal_console *users;
};

static void print(struct kernal_console *console, uint8_t petscii)
{
    struct kernal_console *users = CONTAINER_OF(console, struct runner, console)->users;
    if (users)
        users->print(users, petscii);
}

/* What the script has typed comes before what the user does. */
static bool next_key(struct kernal_console *console, bool wait, int *key, struct error *error)
{
    struct runner *runner = CONTAINER_OF(console, struct runner, console);
    uint8_t byte = 0;
    *key = buffer_take(&runner->state.keys, &byte, 1) ? byte : KERNAL_NO_KEY;
    return *key != KERNAL_NO_KEY || !runner->users || runner->users->key(runner->users, wait, key, error);
}

static int64_t value_of(const struct script_state *state, enum script_subject subject)
{
    const struct kernal_registers *registers = &state->registers;
    switch (subject) {
    case SCRIPT_A: return registers->a;
    case SCRIPT_X: return registers->x;
    case SCRIPT_Y: return registers->y;
    case SCRIPT_CARRY: return registers->carry;
    case SCRIPT_ZERO: return registers->zero;
    case SCRIPT_STATUS: return kernal_status(state->kernal);
    case SCRIPT_ERROR: return state->refused ? registers->a : 0;
    default: return (int64_t)state->data.size;
    }
}

static bool has_at(const struct buffer *data, size_t offset, const struct buffer *part)
{
    return offset + part->size <= data->size &&
           memcmp(buffer_text(data) + offset, buffer_text(part), part->size) == 0;
}

static bool data_holds(const struct buffer *data, const struct script_statement *condition)
{
    const struct buffer *part = &condition->data;
    for (size_t offset = 0; condition->relation == SCRIPT_CONTAINS && offset < data->size; offset++)
        if (has_at(data, offset, part))
            return true;
    if (condition->relation == SCRIPT_STARTS || condition->relation == SCRIPT_CONTAINS)
        return has_at(data, 0, part);
    return (data->size == part->size && has_at(data, 0, part)) == (condition->relation == SCRIPT_EQUAL);
}

static bool holds(const struct script_state *state, const struct script_statement *condition)
{
    if (condition->subject == SCRIPT_DATA)
        return data_holds(&state->data, condition);
    int64_t value = value_of(state, condition->subject) & condition->numbers[1];
    switch (condition->relation) {
    case SCRIPT_EQUAL: return value == condition->numbers[0];
    case SCRIPT_LESS: return value < condition->numbers[0];
    case SCRIPT_GREATER: return value > condition->numbers[0];
    default: return value != condition->numbers[0];
    }
}

static void describe_unmet(const struct script_state *state, const struct script_statement *statement,
                           struct buffer *unmet)
{
    long long value = value_of(state, statement->subject);
    buffer_printf(unmet, "line %u: %s, but %s is ", statement->line, statement->text,
                  script_subjects[statement->subject]);
    if (statement->subject != SCRIPT_DATA) {
        buffer_printf(unmet, "%lld ($%02llx)", value, value);
        return;
    }
    script_quote(unmet, state->data.bytes, MIN(state->data.size, SHOWN_DATA_LIMIT));
    if (state->data.size > SHOWN_DATA_LIMIT)
        buffer_printf(unmet, "...");
}

static bool goes_round(const struct runner *runner, size_t head_index)
{
    const struct script_statement *head = &runner->script->items[head_index];
    if (head->action == SCRIPT_WHILE)
        return holds(&runner->state, head);
    return head->number_count == 0 || runner->passes[head_index] < head->numbers[0];
}

/* At either end of a loop: moves `*index` into it or past it. */
static bool steer(struct runner *runner, size_t *index, struct error *error)
{
    const struct script_statement *statement = &runner->script->items[*index];
    size_t head = MIN(*index, statement->partner), tail = MAX(*index, statement->partner);
    runner->passes[head] = *index == head ? 0 : runner->passes[head] + 1;
    bool again =
        goes_round(runner, head) && !(statement->action == SCRIPT_UNTIL && holds(&runner->state, statement));
    *index = (again ? head : tail) + 1;
    if (again && runner->passes[head] >= RUNAWAY_PASSES)
        return FAIL(error, ERROR_INPUT, "this loop has run %d times, and its condition may never be met.",
                    RUNAWAY_PASSES);
    struct port_clock *clock = runner->state.kernal->ports->clock;
    return !clock || port_yield(clock, error);
}

static bool take_statement(struct runner *runner, size_t *index, struct buffer *unmet, struct error *error)
{
    const struct script_statement *statement = &runner->script->items[*index];
    switch (statement->action) {
    case SCRIPT_REPEAT:
    case SCRIPT_WHILE:
    case SCRIPT_UNTIL:
    case SCRIPT_END: return steer(runner, index, error);
    case SCRIPT_DECLARE_VERSION: ++*index; return true;
    case SCRIPT_EXPECT:
        if (!holds(&runner->state, statement))
            describe_unmet(&runner->state, statement, unmet);
        ++*index;
        return true;
    default: break;
    }

    json_t *result = json_pack("{s:i, s:s}", "line", (int)statement->line, "text", statement->text);
    bool ok = script_step(&runner->state, statement, result, error);
    if (!ok)
        json_object_set_new(result, "failed", json_true());
    runner->listener->result(runner->listener, result);
    ++*index;
    return ok;
}

bool script_run(const struct script *script, struct kernal *kernal, struct script_listener *listener,
                struct buffer *unmet, struct error *error)
{
    struct runner runner = {
        .state.kernal = kernal,
        .script = script,
        .listener = listener,
        .passes = mem_alloc(script->count + 1, sizeof *runner.passes),
        .console = {print, next_key},
        .users = kernal->console,
    };
    kernal->console = &runner.console;
    bool ok = true;
    for (size_t index = 0; ok && index < script->count && unmet->size == 0;) {
        const struct script_statement *statement = &script->items[index];
        ok = take_statement(&runner, &index, unmet, error);
        if (!ok)
            error_prefix(error, "line %u (%.60s): ", statement->line, statement->text);
    }
    kernal->console = runner.users;
    buffer_free(&runner.state.data);
    buffer_free(&runner.state.keys);
    free(runner.passes);
    return ok;
}

void script_format_result(struct buffer *out, const json_t *result)
{
    static const char *const bytes[] = {"a", "x", "y"};
    static const char *const flags[] = {"carry", "zero"};
    size_t start = out->size;
    buffer_printf(out, "%-*s", RESULT_COLUMN, json_string_at(result, "text"));

    struct buffer data = {0};
    if (json_bytes_value(json_object_get(result, "data"), &data)) {
        buffer_push(out, ' ');
        script_quote(out, data.bytes, data.size);
    }
    buffer_free(&data);
    for (size_t i = 0; i < COUNT_OF(bytes); i++)
        if (json_object_get(result, bytes[i]))
            buffer_printf(out, " %s=$%02x", bytes[i], (unsigned)json_integer_at(result, bytes[i]));
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        if (json_object_get(result, flags[i]))
            buffer_printf(out, " %s=%d", flags[i], json_flag_at(result, flags[i]));
    if (json_object_get(result, "st"))
        buffer_printf(out, " st=$%02x", (unsigned)json_integer_at(result, "st"));
    uint8_t refusal = (uint8_t)json_integer_at(result, "error");
    if (json_object_get(result, "error"))
        buffer_printf(out, " error %u: %s", refusal, kernal_refusal_text(refusal));
    if (json_flag_at(result, "failed"))
        buffer_printf(out, " failed");
    while (out->size > start && out->bytes[out->size - 1] == ' ')
        buffer_truncate(out, out->size - 1);
}
