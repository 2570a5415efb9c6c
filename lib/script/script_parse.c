#include <string.h>

#include "lib/base/text.h"
#include "lib/script/script_arguments.h"

#define CONDITION                                                                                            \
    "a, x, y, carry, zero, st, error or count [& MASK] [=, <>, < or > NUMBER], or data =, <>, starts or "    \
    "contains TEXT"

static const struct verb {
    const char *name;
    enum script_action action;
    const char *forms, *usage;
} verbs[] = {
    {"setlfs", SCRIPT_CALL, "bbb", "setlfs FILE,DEVICE,SECONDARY"},
    {"setnam", SCRIPT_SETNAM, "|d", "setnam \"NAME\""},
    {"setmsg", SCRIPT_CALL, "b", "setmsg MODE"},
    {"open", SCRIPT_OPEN, "|bb|bbb|bbbd", "open [FILE,DEVICE[,SECONDARY[,\"NAME\"]]]"},
    {"close", SCRIPT_CALL, "b|bf", "close FILE[,CARRY]"},
    {"chkin", SCRIPT_CALL, "b", "chkin FILE"},
    {"chkout", SCRIPT_CALL, "b", "chkout FILE"},
    {"clrchn", SCRIPT_CALL, "", "clrchn"},
    {"clall", SCRIPT_CALL, "", "clall"},
    {"chrin", SCRIPT_INPUT, "|m", "chrin [COUNT, line or all]"},
    {"getin", SCRIPT_INPUT, "|n", "getin [COUNT]"},
    {"chrout", SCRIPT_OUTPUT, "d", "chrout \"TEXT\" or BYTE,..."},
    {"readst", SCRIPT_CALL, "", "readst"},
    {"stop", SCRIPT_CALL, "", "stop"},
    {"load", SCRIPT_LOAD, "|w|sb|sbb|sbbw", "load \"NAME\",DEVICE[,SECONDARY[,ADDRESS]], or load [ADDRESS]"},
    {"verify", SCRIPT_VERIFY, "|w|sb|sbb|sbbw",
     "verify \"NAME\",DEVICE[,SECONDARY[,ADDRESS]], or verify [ADDRESS]"},
    {"save", SCRIPT_SAVE, "ww|sbww|sbbww", "save \"NAME\",DEVICE[,SECONDARY],START,END, or save START,END"},
    {"listen", SCRIPT_CALL, "b", "listen DEVICE"},
    {"talk", SCRIPT_CALL, "b", "talk DEVICE"},
    {"second", SCRIPT_CALL, "b", "second COMMAND, such as $6f"},
    {"tksa", SCRIPT_CALL, "b", "tksa COMMAND, such as $6f"},
    {"acptr", SCRIPT_INPUT, "|m", "acptr [COUNT, line or all]"},
    {"ciout", SCRIPT_OUTPUT, "d", "ciout \"TEXT\" or BYTE,..."},
    {"unlsn", SCRIPT_CALL, "", "unlsn"},
    {"untlk", SCRIPT_CALL, "", "untlk"},
    {"settmo", SCRIPT_CALL, "b", "settmo FLAG"},
    {"restor", SCRIPT_CALL, "", "restor"},
    {"plot", SCRIPT_CALL, "|bb", "plot [ROW,COLUMN]"},
    {"memtop", SCRIPT_CALL, "|bb", "memtop [LOW,HIGH]"},
    {"membot", SCRIPT_CALL, "|bb", "membot [LOW,HIGH]"},
    {"close_all", SCRIPT_CALL, "b", "close_all DEVICE"},
    {"sys", SCRIPT_SYS, "w|wb|wbb|wbbb", "sys ADDRESS[,A[,X[,Y]]]"},
    {"peek", SCRIPT_PEEK, "w|ww", "peek ADDRESS[,COUNT]"},
    {"poke", SCRIPT_POKE, "wd", "poke ADDRESS,\"TEXT\" or BYTE,..."},
    {"type", SCRIPT_TYPE, "d", "type \"TEXT\" or BYTE,..."},
    {"stopkey", SCRIPT_STOP_KEY, "u", "stopkey down, or stopkey up"},
    {"wait", SCRIPT_WAIT, "t", "wait TIME, such as 2s, 250ms or 40us"},
    {"drain", SCRIPT_DRAIN, "", "drain"},
    {"deck", SCRIPT_DECK, "k", "deck play, record, stop or rewind"},
    {"reset", SCRIPT_RESET, "", "reset"},
    {"expect", SCRIPT_EXPECT, "c", "expect " CONDITION},
    {"repeat", SCRIPT_REPEAT, "|n", "repeat COUNT ... end, or repeat ... until CONDITION"},
    {"while", SCRIPT_WHILE, "c", "while " CONDITION},
    {"until", SCRIPT_UNTIL, "c", "until " CONDITION},
    {"end", SCRIPT_END, "", "end"},
    {"version", SCRIPT_DECLARE_VERSION, "n", "version 1"},
};

/* What other books call them. */
static const char *const aliases[][2] = {
    {"unlisten", "unlsn"}, {"untalk", "untlk"}, {"basin", "chrin"},
    {"bsout", "chrout"},   {"ckout", "chkout"}, {"clrch", "clrchn"},
};

struct open_loop {
    size_t statement;
    unsigned column;
};

struct parser {
    struct script *script;
    struct ARRAY_OF(struct open_loop) loops;
};

static const struct verb *find_verb(const struct token *token)
{
    const char *name = buffer_text(&token->bytes);
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (strcmp(aliases[i][0], name) == 0)
            name = aliases[i][1];
    for (size_t i = 0; i < COUNT_OF(verbs) && token->kind == TOKEN_WORD; i++)
        if (strcmp(verbs[i].name, name) == 0)
            return &verbs[i];
    return NULL;
}

static char *spell(const struct verb *verb, const struct token_line *line)
{
    struct buffer text = {0};
    buffer_printf(&text, "%s", verb->name);
    for (size_t i = 1; i < line->tokens.count; i++) {
        const struct token *token = &line->tokens.items[i];
        buffer_push(&text, token->after_comma ? ',' : ' ');
        if (token->kind == TOKEN_STRING)
            script_quote(&text, token->bytes.bytes, token->bytes.size);
        else
            buffer_append(&text, token->bytes.bytes, token->bytes.size);
    }
    return (char *)text.bytes;
}

static bool close_loop(struct parser *parser, size_t index, struct error *error)
{
    struct script_statement *statements = parser->script->items;
    bool is_until = statements[index].action == SCRIPT_UNTIL;
    if (parser->loops.count == 0)
        return FAIL(error, ERROR_INPUT, "there is no %s for this to end.",
                    is_until ? "repeat" : "repeat or while");
    size_t head = parser->loops.items[--parser->loops.count].statement;
    if (is_until && statements[head].action == SCRIPT_WHILE)
        return FAIL(error, ERROR_INPUT, "the while of line %u must finish with end.", statements[head].line);
    if (!is_until && statements[head].action == SCRIPT_REPEAT && statements[head].number_count == 0)
        return FAIL(error, ERROR_INPUT,
                    "the repeat of line %u would never finish. Give it a count, or finish it with until.",
                    statements[head].line);
    statements[head].partner = index;
    statements[index].partner = head;
    return true;
}

/* What the forms cannot say. */
static bool check_statement(struct parser *parser, unsigned column, struct error *error)
{
    size_t index = parser->script->count - 1;
    const struct script_statement *statement = &parser->script->items[index];
    size_t size = statement->action == SCRIPT_PEEK ? (size_t)statement->numbers[1] : statement->data.size;
    switch (statement->action) {
    case SCRIPT_REPEAT:
    case SCRIPT_WHILE: ARRAY_PUSH(&parser->loops, (struct open_loop){index, column}); return true;
    case SCRIPT_UNTIL:
    case SCRIPT_END: return close_loop(parser, index, error);
    case SCRIPT_DECLARE_VERSION:
        return statement->numbers[0] <= SCRIPT_VERSION ||
               FAIL(error, ERROR_INPUT,
                    "the script is of version %lld, and this cbmbridge reads up to version %d. Use a newer "
                    "cbmbridge.",
                    (long long)statement->numbers[0], SCRIPT_VERSION);
    case SCRIPT_PEEK:
    case SCRIPT_POKE:
        return (size_t)statement->numbers[0] + size <= KERNAL_MEMORY_SIZE ||
               FAIL(error, ERROR_INPUT, "these %zu bytes run past $FFFF.", size);
    case SCRIPT_SETNAM:
    case SCRIPT_OPEN:
    case SCRIPT_LOAD:
    case SCRIPT_VERIFY:
    case SCRIPT_SAVE:
        return size <= KERNAL_MAX_NAME_SIZE ||
               FAIL(error, ERROR_INPUT, "the name has %zu characters, and the KERNAL takes at most %d.", size,
                    KERNAL_MAX_NAME_SIZE);
    default: return true;
    }
}

static bool parse_statement(void *context, const struct token_line *line, struct error *error)
{
    struct parser *parser = context;
    const struct token *first = &line->tokens.items[0];
    const struct verb *verb = find_verb(first);
    if (!verb) {
        if (first->kind == TOKEN_WORD)
            error_set(error, ERROR_INPUT, "\"%.40s\" is no call or statement.", buffer_text(&first->bytes));
        else
            error_set(error, ERROR_INPUT, "a line must begin with a call, such as open or chrin.");
        error_append(error, " `cbmbridge run --help` lists them.");
        return token_fail_at(line, first->column, error);
    }
    struct script *script = parser->script;
    ARRAY_PUSH(script, (struct script_statement){
                           .action = verb->action,
                           .call = verb->action == SCRIPT_VERIFY ? kernal_call_at(KERNAL_LOAD)
                                                                 : kernal_call_named(verb->name),
                           .line = line->number,
                           .text = spell(verb, line),
                       });
    return script_take_arguments(&script->items[script->count - 1], line, verb->forms, verb->usage, error) &&
           (check_statement(parser, first->column, error) || token_fail_at(line, first->column, error));
}

static bool parse_lines(struct parser *parser, const char *text, struct error *error)
{
    struct token_syntax syntax = script_syntax(text);
    if (!token_parse_lines(text, &syntax, parse_statement, parser, error))
        return false;
    if (parser->loops.count == 0)
        return true;
    const struct open_loop *loop = &parser->loops.items[parser->loops.count - 1];
    return FAIL(error, ERROR_INPUT, "%u:%u: this loop has no end or until.",
                parser->script->items[loop->statement].line, loop->column);
}

bool script_parse(struct script *script, const uint8_t *bytes, size_t size, struct error *error)
{
    struct parser parser = {.script = script};
    struct buffer text = {0};
    *script = (struct script){0};
    bool ok = text_decode(bytes, size, &text, error) && parse_lines(&parser, buffer_text(&text), error);
    buffer_free(&text);
    free(parser.loops.items);
    return ok;
}

void script_free(struct script *script)
{
    for (size_t i = 0; i < script->count; i++) {
        free(script->items[i].text);
        buffer_free(&script->items[i].data);
    }
    free(script->items);
    *script = (struct script){0};
}
