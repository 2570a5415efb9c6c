#include "lib/bench/modem/script.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "lib/base/text.h"
#include "lib/base/token.h"
#include "lib/port/lines.h"

#define HEADING "modem-script"

enum {
    DURATION_LIMIT_S = 86400,
};

struct parser {
    struct modem_script *script;
    bool has_heading;
    const struct token *next, *end; /* of the line */
    char *word;
};

static bool at_end(const struct parser *parser)
{
    return parser->next == parser->end;
}

/* `what` says what is missing if there is no word. */
static bool take_word(struct parser *parser, const char *what, struct error *error)
{
    if (at_end(parser))
        return FAIL(error, ERROR_INPUT, "%s is missing.", what);
    if (parser->next->kind == TOKEN_STRING)
        return FAIL(error, ERROR_INPUT, "%s must not be in quotes.", what);
    parser->word = (char *)parser->next++->bytes.bytes;
    return true;
}

static bool word_is(const struct parser *parser, const char *word)
{
    return strcasecmp(parser->word, word) == 0;
}

static bool take_integer(struct parser *parser, const char *what, long long low, long long high,
                         long long *value, struct error *error)
{
    return take_word(parser, what, error) && text_integer(parser->word, what, low, high, value, error);
}

/* Cuts `suffix` off the word if it is there. */
static bool strip_suffix(struct parser *parser, const char *suffix)
{
    if (!text_has_suffix(parser->word, suffix))
        return false;
    parser->word[strlen(parser->word) - strlen(suffix)] = 0;
    return true;
}

static bool parse_format(struct parser *parser, struct modem_step *step, struct error *error)
{
    double baud;
    return take_word(parser, "the rate", error) &&
           text_real(parser->word, "the rate", RS232_MIN_BAUD, RS232_MAX_BAUD, &baud, error) &&
           take_word(parser, "a format such as 8N1", error) &&
           rs232_format_parse(&step->format, baud, parser->word, error);
}

static bool parse_percent(struct parser *parser, struct modem_step *step, struct error *error)
{
    if (!take_word(parser, "a percentage such as -3%", error))
        return false;
    strip_suffix(parser, "%");
    return text_real(parser->word + (parser->word[0] == '+'), "the rate error",
                     -MODEM_RATE_ERROR_LIMIT_PERCENT, MODEM_RATE_ERROR_LIMIT_PERCENT, &step->percent, error);
}

static bool parse_switch(struct parser *parser, struct modem_step *step, struct error *error)
{
    if (!take_word(parser, "on or off", error))
        return false;
    step->on = word_is(parser, "on");
    return step->on || word_is(parser, "off") ||
           FAIL(error, ERROR_INPUT, "'%s' is neither on nor off.", parser->word);
}

static bool parse_duration(struct parser *parser, struct modem_step *step, struct error *error)
{
    static const struct {
        const char *suffix;
        uint64_t ns;
    } units[] = {{"us", NS_PER_US}, {"ms", NS_PER_MS}, {"s", NS_PER_S}};
    if (!take_word(parser, "a time such as 20ms", error))
        return false;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        double amount, limit = (double)(DURATION_LIMIT_S * NS_PER_S) / (double)units[i].ns;
        if (!strip_suffix(parser, units[i].suffix))
            continue;
        if (!text_real(parser->word, "the time", 0, limit, &amount, error))
            return false;
        step->duration_ns = (uint64_t)llround(amount * (double)units[i].ns);
        return true;
    }
    return FAIL(error, ERROR_INPUT, "the time '%s' needs a unit right after it: us, ms or s.", parser->word);
}

static bool parse_count(struct parser *parser, struct modem_step *step, struct error *error)
{
    long long count;
    if (!take_integer(parser, "the number of characters", 1, INT32_MAX, &count, error))
        return false;
    step->count = (size_t)count;
    return true;
}

static bool parse_lines(struct parser *parser, uint32_t allowed, const char *names, struct modem_step *step,
                        struct error *error)
{
    do {
        if (!take_word(parser, "a line's name", error))
            return false;
        uint32_t line = 0;
        for (unsigned i = 0; i < LINE_COUNT; i++)
            line |= word_is(parser, line_name(i)) ? 1u << i : 0;
        if (!(line & allowed))
            return FAIL(error, ERROR_INPUT, "'%s' is not %s.", parser->word, names);
        step->lines |= line;
    } while (!at_end(parser));
    return true;
}

static bool parse_own_lines(struct parser *parser, struct modem_step *step, struct error *error)
{
    return parse_lines(parser, LINE_CTS | LINE_DSR | LINE_DCD | LINE_RI, "cts, dsr, dcd or ri", step, error);
}

static bool parse_host_lines(struct parser *parser, struct modem_step *step, struct error *error)
{
    return parse_lines(parser, LINE_RTS | LINE_DTR, "rts or dtr", step, error);
}

static bool parse_data(struct parser *parser, struct modem_step *step, struct error *error)
{
    struct buffer *bytes = &parser->script->bytes;
    step->data.offset = bytes->size;
    while (!at_end(parser)) {
        long long byte;
        if (parser->next->kind == TOKEN_STRING) {
            buffer_append(bytes, parser->next->bytes.bytes, parser->next->bytes.size);
            parser->next++;
        } else if (take_integer(parser, "a byte outside straight \"quotes\"", 0, UINT8_MAX, &byte, error)) {
            buffer_push(bytes, (uint8_t)byte);
        } else {
            return false;
        }
    }
    step->data.size = bytes->size - step->data.offset;
    return step->data.size || FAIL(error, ERROR_INPUT, "the data is missing: give \"text\" or numbers.");
}

static const struct verb {
    const char *name;
    bool (*parse)(struct parser *parser, struct modem_step *step, struct error *error);
    enum modem_action action;
    uint16_t faults;
} verbs[] = {
    {"format", parse_format, MODEM_FORMAT, 0},
    {"rate-error", parse_percent, MODEM_RATE_ERROR, 0},
    {"echo", parse_switch, MODEM_ECHO, 0},
    {"send", parse_data, MODEM_SEND, 0},
    {"send-bad-parity", parse_data, MODEM_SEND, RS232_PARITY_ERROR},
    {"send-bad-framing", parse_data, MODEM_SEND, RS232_FRAMING_ERROR},
    {"break", parse_duration, MODEM_BREAK, 0},
    {"lower", parse_own_lines, MODEM_LOWER, 0},
    {"raise", parse_own_lines, MODEM_RAISE, 0},
    {"wait", parse_duration, MODEM_WAIT, 0},
    {"expect", parse_data, MODEM_EXPECT, 0},
    {"receive", parse_count, MODEM_RECEIVE, 0},
    {"await-low", parse_host_lines, MODEM_AWAIT_LOW, 0},
    {"await-high", parse_host_lines, MODEM_AWAIT_HIGH, 0},
};

/* Before the script's first format, it is up to the bench's settings. */
static bool may_have_parity(const struct modem_script *script)
{
    for (size_t i = script->steps.count; i--;)
        if (script->steps.items[i].action == MODEM_FORMAT)
            return script->steps.items[i].format.parity != RS232_PARITY_NONE;
    return true;
}

static bool parse_step(struct parser *parser, unsigned line_number, struct error *error)
{
    if (!take_word(parser, "a command", error))
        return false;
    for (const struct verb *verb = verbs; verb < verbs + COUNT_OF(verbs); verb++) {
        if (!word_is(parser, verb->name))
            continue;
        if (verb->faults & RS232_PARITY_ERROR && !may_have_parity(parser->script))
            return FAIL(error, ERROR_INPUT, "the format has no parity bit to spoil. Set one such as 8E1.");
        struct modem_step step = {verb->action, line_number, .data = {.faults = verb->faults}};
        if (!verb->parse(parser, &step, error))
            return false;
        ARRAY_PUSH(&parser->script->steps, step);
        return true;
    }
    error_set(error, ERROR_INPUT, "'%s' is not a command. They are", parser->word);
    for (size_t i = 0; i < COUNT_OF(verbs); i++)
        error_append(error, " %s%c", verbs[i].name, i + 1 < COUNT_OF(verbs) ? ',' : '.');
    return false;
}

static bool parse_heading(struct parser *parser, struct error *error)
{
    long long version;
    if (!take_word(parser, "the heading", error) || !word_is(parser, HEADING))
        return FAIL(error, ERROR_INPUT, "this is not a modem script: one begins with '" HEADING " %d'.",
                    MODEM_SCRIPT_VERSION);
    if (!take_integer(parser, "the version", 1, INT32_MAX, &version, error))
        return false;
    return version <= MODEM_SCRIPT_VERSION ||
           FAIL(error, ERROR_INPUT,
                "the script is of version %lld, and this cbmbridge reads up to %d. Update it.", version,
                MODEM_SCRIPT_VERSION);
}

static bool parse_line(void *context, const struct token_line *line, struct error *error)
{
    struct parser *parser = context;
    parser->next = line->tokens.items;
    parser->end = parser->next + line->tokens.count;
    bool ok =
        (parser->has_heading ? parse_step(parser, line->number, error) : parse_heading(parser, error)) &&
        (at_end(parser) ||
         FAIL(error, ERROR_INPUT, "'%.20s' is one word too many.", buffer_text(&parser->next->bytes)));
    parser->has_heading = true;
    return ok || token_fail_at(line, 0, error);
}

static bool at_comment(const char *at)
{
    return *at == '#';
}

static bool scan_word(struct token_scanner *scanner, struct token *token, struct error *error)
{
    (void)error;
    while (!token_at_gap(scanner->at) && !at_comment(scanner->at))
        buffer_push(&token->bytes, (uint8_t)*scanner->at++);
    return true;
}

static bool scan_character(struct token_scanner *scanner, struct buffer *out, struct error *error)
{
    static const char letters[] = "rnt\"\\", meanings[] = "\r\n\t\"\\";
    const char *at = scanner->at, *letter = at[1] ? strchr(letters, at[1]) : NULL;
    uint8_t byte = (uint8_t)*at++;
    if (!isascii(byte)) {
        error_set(error, ERROR_INPUT, "text must be ASCII: write other bytes as \\xNN.");
        return token_fail_at(&scanner->line, 0, error);
    }
    if (byte == '\\' && letter) {
        byte = (uint8_t)meanings[letter - letters];
        at++;
    } else if (byte == '\\' && *at == 'x' && isxdigit((unsigned char)at[1]) &&
               isxdigit((unsigned char)at[2])) {
        byte = (uint8_t)strtoul((const char[]){at[1], at[2], 0}, NULL, 16);
        at += 3;
    } else if (byte == '\\') {
        error_set(error, ERROR_INPUT, "a backslash must begin \\r, \\n, \\t, \\\", \\\\ or \\xNN.");
        return token_fail_at(&scanner->line, 0, error);
    }
    buffer_push(out, byte);
    scanner->at = at;
    return true;
}

bool modem_script_parse(struct modem_script *script, const uint8_t *text, size_t size, struct error *error)
{
    static const char *const quotes[] = {"\"", NULL};
    static const struct token_syntax syntax = {
        .quotes = quotes, .at_comment = at_comment, .scan_character = scan_character, .scan_bare = scan_word};
    struct parser parser = {.script = script};
    struct buffer decoded = {0};
    *script = (struct modem_script){0};
    bool ok = text_decode(text, size, &decoded, error) &&
              token_parse_lines(buffer_text(&decoded), &syntax, parse_line, &parser, error) &&
              (parser.has_heading || FAIL(error, ERROR_INPUT, "the modem script is empty."));
    buffer_free(&decoded);
    return ok;
}

void modem_script_free(struct modem_script *script)
{
    free(script->steps.items);
    buffer_free(&script->bytes);
    *script = (struct modem_script){0};
}
