#include "lib/script/script_token.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "lib/base/petscii.h"
#include "lib/base/text.h"

enum {
    PETSCII_RETURN = 0x0d
};

/* What word processors and web pages put for quotes and spaces counts too. */
static const char *const quotes[] = {"\"", "\u201c", "\u201d", "\u201e", NULL};
static const char *const spaces[] = {" ", "\t", "\f", "\x1a", "\u00a0", "\u200b", "\ufeff", NULL};

/* What a C64's keyboard has and ASCII lacks. */
static const struct {
    const char *text;
    uint8_t petscii;
} signs[] = {{"\u00a3", 0x5c}, {"\u2191", 0x5e}, {"\u2190", 0x5f}, {"\u03c0", 0xff}};

struct scanner {
    const char *start, *at;
    struct token_line *line;
};

static bool skip_one_of(const char **at, const char *const *choices)
{
    for (; *choices; choices++) {
        if (strncmp(*at, *choices, strlen(*choices)) == 0) {
            *at += strlen(*choices);
            return true;
        }
    }
    return false;
}

static bool at_line_end(const char *at)
{
    return *at == '\0' || *at == '\n';
}

static bool at_comment(const char *at)
{
    return *at == '#' || *at == ';' || (strncasecmp(at, "rem", 3) == 0 && !isalnum((unsigned char)at[3]));
}

static bool at_hex_byte(const char *at)
{
    return at[0] == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2]);
}

static bool at_number(const char *at)
{
    return isdigit((unsigned char)*at) || *at == '$';
}

bool script_is_upper_case(const char *text)
{
    bool quoted = false;
    while (*text) {
        quoted &= *text != '\n';
        if (skip_one_of(&text, quotes))
            quoted = !quoted;
        else if (!quoted && at_comment(text))
            text += strcspn(text, "\n");
        else if (quoted && text[0] == '\\' && !at_line_end(text + 1))
            text += 2;
        else if (quoted && at_hex_byte(text))
            text += 3;
        else if (!quoted && at_number(text))
            text += strspn(text, "$.0123456789abcdefxmus"); /* hex, or with its unit of time */
        else if (islower((unsigned char)*text++))
            return false;
    }
    return true;
}

static bool continues_character(char byte)
{
    return (byte & 0xc0) == 0x80;
}

/* Counts in characters. It is only asked for places further and further along the line. */
static unsigned column_of(struct scanner *scanner)
{
    for (; scanner->start < scanner->at; scanner->start++)
        scanner->line->end_column += !continues_character(*scanner->start);
    return scanner->line->end_column;
}

bool script_fail_at(const struct token_line *line, unsigned column, struct error *error)
{
    error_prefix(error, "%u:%u: ", line->number, column);
    return false;
}

static bool fail_here(struct scanner *scanner, const char *complaint, struct error *error)
{
    int size = 1;
    while (continues_character(scanner->at[size]))
        size++;
    error_set(error, ERROR_INPUT, "\"%.*s\" %s", size, scanner->at, complaint);
    return script_fail_at(scanner->line, column_of(scanner), error);
}

static bool scan_character(struct scanner *scanner, bool upper_case, struct buffer *out, struct error *error)
{
    const unsigned char *at = (const unsigned char *)scanner->at;
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        if (skip_one_of(&scanner->at, (const char *[]){signs[i].text, NULL})) {
            buffer_push(out, signs[i].petscii);
            return true;
        }
    }
    int petscii = petscii_from_ascii((uint8_t)(upper_case ? tolower(at[0]) : at[0]));
    if (at_hex_byte(scanner->at)) {
        petscii = (int)strtol((const char[]){(char)at[1], (char)at[2], 0}, NULL, 16);
        scanner->at += 2;
    } else if (at[0] == '\\') {
        if (at[1] != '"' && tolower(at[1]) != 'r' && tolower(at[1]) != 'n')
            return fail_here(scanner, "must have r, n or a quote after it. Write any other byte as %xx.",
                             error);
        petscii = at[1] == '"' ? '"' : PETSCII_RETURN;
        scanner->at++;
    } else if (petscii < 0) {
        return fail_here(scanner, "has no PETSCII code. Write the byte that you mean as %xx.", error);
    }
    buffer_push(out, (uint8_t)petscii);
    scanner->at++;
    return true;
}

static bool scan_string(struct scanner *scanner, struct token *token, bool upper_case, struct error *error)
{
    token->kind = TOKEN_STRING;
    while (!skip_one_of(&scanner->at, quotes)) {
        if (at_line_end(scanner->at)) {
            error_set(error, ERROR_INPUT, "this string has no closing quote.");
            return script_fail_at(scanner->line, token->column, error);
        }
        if (!scan_character(scanner, upper_case, &token->bytes, error))
            return false;
    }
    return true;
}

static void take_run(struct scanner *scanner, struct token *token, const char *characters)
{
    while (*scanner->at && strchr(characters, tolower((unsigned char)*scanner->at)))
        buffer_push(&token->bytes, (uint8_t)tolower((unsigned char)*scanner->at++));
}

/* A unit may follow a decimal number at once: "250ms". */
static bool scan_number(struct scanner *scanner, struct token *token, struct error *error)
{
    static const double largest = 1e9;
    bool is_hex = *scanner->at == '$' || strncasecmp(scanner->at, "0x", 2) == 0;
    token->kind = TOKEN_NUMBER;
    take_run(scanner, token, is_hex ? "$0123456789abcdefghijklmnopqrstuvwxyz" : "-.0123456789");
    const char *text = buffer_text(&token->bytes);
    long long whole = 0;
    bool ok = is_hex ? text_integer(text, "the number", 0, (long long)largest, &whole, error)
                     : text_real(text, "the number", -largest, largest, &token->number, error);
    if (is_hex)
        token->number = (double)whole;
    return ok || script_fail_at(scanner->line, token->column, error);
}

static bool scan_token(struct scanner *scanner, struct token *token, bool upper_case, struct error *error)
{
    unsigned char first = (unsigned char)*scanner->at;
    if (skip_one_of(&scanner->at, quotes))
        return scan_string(scanner, token, upper_case, error);
    if (at_number(scanner->at) || strchr("-.", first))
        return scan_number(scanner, token, error);
    take_run(scanner, token, isalpha(first) ? "abcdefghijklmnopqrstuvwxyz_" : first == '&' ? "&" : "=<>!");
    return token->bytes.size > 0 ||
           fail_here(scanner, "does not belong here. Text goes in double quotes.", error);
}

/* BASIC's "a";"b" and an assembler's "a",#13 would lose their second value to a comment. */
static bool hides_value(const struct scanner *scanner, bool after_comma)
{
    const char *next = scanner->at + 1;
    if (*scanner->at != '#' && *scanner->at != ';')
        return false;
    return after_comma ||
           (scanner->line->tokens.count > 0 && (at_number(next) || skip_one_of(&next, quotes)));
}

bool script_split_line(struct token_line *line, const char **text, bool upper_case, struct error *error)
{
    struct scanner scanner = {*text, *text, line};
    bool after_comma = false;
    line->end_column = 1;
    while (!at_line_end(scanner.at) && !at_comment(scanner.at)) {
        if (skip_one_of(&scanner.at, spaces))
            continue;
        if (*scanner.at == ',' && (after_comma || line->tokens.count < 2))
            return fail_here(&scanner, "has no value before it.", error);
        if (*scanner.at == ',') {
            after_comma = true;
            scanner.at++;
            continue;
        }
        ARRAY_PUSH(&line->tokens, (struct token){.column = column_of(&scanner), .after_comma = after_comma});
        if (!scan_token(&scanner, &line->tokens.items[line->tokens.count - 1], upper_case, error))
            return false;
        column_of(&scanner);
        after_comma = false;
    }
    if (hides_value(&scanner, after_comma))
        return fail_here(&scanner,
                         "begins a comment where a value seems to be meant. Put commas between values and "
                         "quotes round text; or, for a comment, a space after it and no comma before.",
                         error);
    *text = scanner.at + strcspn(scanner.at, "\n");
    *text += **text == '\n';
    return true;
}

void script_free_line(struct token_line *line)
{
    for (size_t i = 0; i < line->tokens.count; i++)
        buffer_free(&line->tokens.items[i].bytes);
    free(line->tokens.items);
}

void script_quote(struct buffer *out, const uint8_t *petscii, size_t size)
{
    buffer_push(out, '"');
    for (size_t i = 0; i < size; i++) {
        int ascii = petscii_to_ascii(petscii[i]);
        if (petscii[i] == PETSCII_RETURN || ascii == '"')
            buffer_printf(out, "\\%c", ascii == '"' ? '"' : 'r');
        else if (ascii < 0 || ascii == '%' || ascii == '\\' ||
                 petscii_from_ascii((uint8_t)ascii) != petscii[i])
            buffer_printf(out, "%%%02x", petscii[i]);
        else
            buffer_push(out, (uint8_t)ascii);
    }
    buffer_push(out, '"');
}
