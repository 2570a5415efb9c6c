#include "lib/script/script_arguments.h"

#include <math.h>
#include <string.h>

enum {
    MAX_COUNT = 1000000
};

#define LONGEST_WAIT_NS (86400 * (double)NS_PER_S)

const char *const script_subjects[] = {"a", "x", "y", "carry", "zero", "st", "error", "count", "data", NULL};

struct reader {
    const struct token_line *line;
    size_t next;
    struct script_statement *statement;
    struct error *error; /* its text stays empty where the usage says it all */
};

static const struct token *peek(const struct reader *reader, enum token_kind kind)
{
    const struct token_line *line = reader->line;
    bool fits = reader->next < line->tokens.count && line->tokens.items[reader->next].kind == kind;
    return fits ? &line->tokens.items[reader->next] : NULL;
}

static bool at_end(const struct reader *reader)
{
    return reader->next == reader->line->tokens.count;
}

/* The index of the next token in `words`, which it then passes, or -1. */
static int take_word(struct reader *reader, const char *const *words)
{
    const struct token *token = peek(reader, TOKEN_WORD);
    for (int i = 0; token && words[i]; i++) {
        if (strcmp(words[i], buffer_text(&token->bytes)) == 0) {
            reader->next++;
            return i;
        }
    }
    return -1;
}

static bool take_integer(struct reader *reader, int64_t highest, int64_t *value)
{
    const struct token *token = peek(reader, TOKEN_NUMBER);
    if (!token)
        return false;
    if (token->number < 0 || token->number > (double)highest || token->number != floor(token->number))
        return FAIL(reader->error, ERROR_INPUT, "%s is not a whole number from 0 to %lld. ",
                    buffer_text(&token->bytes), (long long)highest);
    *value = (int64_t)token->number;
    reader->next++;
    return true;
}

static bool take_data(struct reader *reader, bool is_one_name)
{
    struct script_statement *statement = reader->statement;
    statement->has_data = true;
    do {
        const struct token *string = peek(reader, TOKEN_STRING);
        int64_t byte = 0;
        if (string) {
            buffer_append(&statement->data, string->bytes.bytes, string->bytes.size);
            reader->next++;
        } else if (!is_one_name && take_integer(reader, UINT8_MAX, &byte)) {
            buffer_push(&statement->data, (uint8_t)byte);
        } else {
            return false;
        }
    } while (!is_one_name && !at_end(reader));
    return true;
}

static bool take_time(struct reader *reader, int64_t *duration_ns)
{
    static const char *const units[] = {"ms", "s", "us", NULL};
    static const uint64_t units_ns[] = {NS_PER_MS, NS_PER_S, NS_PER_US};
    const struct token *token = peek(reader, TOKEN_NUMBER);
    if (!token)
        return false;
    size_t place = reader->next++;
    int unit = take_word(reader, units);
    double time_ns = token->number * (double)units_ns[MAX(unit, 0)];
    if (time_ns < 0 || time_ns > LONGEST_WAIT_NS) {
        reader->next = place;
        return FAIL(reader->error, ERROR_INPUT, "a wait lasts from no time to a day. ");
    }
    *duration_ns = llround(time_ns);
    return true;
}

static bool take_choice(struct reader *reader, const char *const *words, int64_t *index)
{
    *index = take_word(reader, words);
    return *index >= 0;
}

static bool take_amount(struct reader *reader, int64_t *amount)
{
    static const char *const words[] = {"line", "all", NULL};
    int word = take_word(reader, words);
    *amount = word == 0 ? SCRIPT_TO_LINE_END : SCRIPT_TO_FILE_END;
    return word >= 0 || take_integer(reader, MAX_COUNT, amount);
}

/* With no relation a value means "equal to", and with no value either it means "not 0". */
static bool take_condition(struct reader *reader)
{
    static const char *const mask_sign[] = {"&", NULL};
    static const char *const for_numbers[] = {"=", "<>", "<", ">", "==", "!=", NULL};
    static const char *const for_data[] = {"=", "<>", "starts", "contains", "==", "!=", NULL};
    enum {
        SPELLINGS = 4
    };

    struct script_statement *statement = reader->statement;
    int subject = take_word(reader, script_subjects);
    if (subject < 0)
        return false;
    statement->subject = (enum script_subject)subject;
    bool is_data = subject == SCRIPT_DATA;
    statement->numbers[1] = INT64_MAX;
    if (!is_data && take_word(reader, mask_sign) == 0 &&
        !take_integer(reader, UINT8_MAX, &statement->numbers[1]))
        return false;
    statement->relation = SCRIPT_UNEQUAL;
    if (!is_data && at_end(reader))
        return true;

    int relation = take_word(reader, is_data ? for_data : for_numbers);
    relation = MAX(relation, 0) % SPELLINGS;
    if (is_data && relation > SCRIPT_UNEQUAL)
        relation += SCRIPT_STARTS - SCRIPT_LESS;
    statement->relation = (enum script_relation)relation;
    if (is_data)
        return take_data(reader, false);
    return take_integer(reader, subject == SCRIPT_COUNT ? INT32_MAX : UINT8_MAX, &statement->numbers[0]);
}

static bool take_argument(struct reader *reader, char letter)
{
    static const char *const deck_keys[] = {[TAPE_PRESS_PLAY] = "play",
                                            [TAPE_PRESS_RECORD] = "record",
                                            [TAPE_PRESS_STOP] = "stop",
                                            [TAPE_REWIND] = "rewind",
                                            NULL};
    static const char *const key_positions[] = {"up", "down", NULL};

    struct script_statement *statement = reader->statement;
    if (letter == 'c')
        return take_condition(reader);
    if (letter == 'd' || letter == 's')
        return take_data(reader, letter == 's');

    int64_t *number = &statement->numbers[statement->number_count++];
    switch (letter) {
    case 'b': return take_integer(reader, UINT8_MAX, number);
    case 'w': return take_integer(reader, UINT16_MAX, number);
    case 'f': return take_integer(reader, 1, number);
    case 'n': return take_integer(reader, MAX_COUNT, number);
    case 'm': return take_amount(reader, number);
    case 't': return take_time(reader, number);
    case 'k': return take_choice(reader, deck_keys, number);
    default: return take_choice(reader, key_positions, number);
    }
}

static bool take_form(struct reader *reader, const char *form)
{
    struct script_statement *statement = reader->statement;
    memset(statement->numbers, 0, sizeof statement->numbers);
    statement->number_count = 0;
    statement->has_data = false;
    buffer_free(&statement->data);
    for (; *form && *form != '|'; form++)
        if (!take_argument(reader, *form))
            return false;
    return at_end(reader);
}

/* If no form fits, the error is that of the one that got furthest. */
bool script_take_arguments(struct script_statement *statement, const struct token_line *line,
                           const char *forms, const char *usage, struct error *error)
{
    size_t furthest = 0;
    for (const char *form = forms; form; form = strchr(form, '|') ? strchr(form, '|') + 1 : NULL) {
        struct error complaint = {0};
        struct reader reader = {line, 1, statement, &complaint};
        if (take_form(&reader, form))
            return true;
        if (reader.next > furthest || (reader.next == furthest && complaint.text[0]))
            *error = complaint;
        furthest = MAX(furthest, reader.next);
    }
    bool is_short = furthest == line->tokens.count;
    if (!error->text[0])
        error_set(error, ERROR_INPUT, "%s ",
                  is_short ? "something is missing." : "this does not belong here.");
    error_append(error, "Write: %s", usage);
    return token_fail_at(line, is_short ? line->end_column : line->tokens.items[furthest].column, error);
}
