#include "lib/script/script_token.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "lib/base/petscii.h"
#include "lib/base/text.h"

enum {
    PETSCII_RETURN = 0x0d
};

/* What word processors and web pages put for a quote counts too. */
static const char *const quotes[] = {"\"", "\u201c", "\u201d", "\u201e", NULL};

/* What a C64's keyboard has and ASCII lacks. */
static const struct {
    const char *text;
    uint8_t petscii;
} signs[] = {{"\u00a3", 0x5c}, {"\u2191", 0x5e}, {"\u2190", 0x5f}, {"\u03c0", 0xff}};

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

static bool is_upper_case(const char *text)
{
    bool quoted = false;
    while (*text) {
        quoted &= *text != '\n';
        if (token_skip(&text, quotes))
            quoted = !quoted;
        else if (!quoted && at_comment(text))
            text += strcspn(text, "\n");
        else if (quoted && text[0] == '\\' && text[1] && text[1] != '\n')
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

static bool scan_in_case(struct token_scanner *scanner, bool upper_case, struct buffer *out,
                         struct error *error)
{
    const unsigned char *at = (const unsigned char *)scanner->at;
    for (size_t i = 0; i < COUNT_OF(signs); i++) {
        if (token_skip(&scanner->at, (const char *[]){signs[i].text, NULL})) {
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
            return token_fail_here(scanner,
                                   "must have r, n or a quote after it. Write any other byte as %xx.", error);
        petscii = at[1] == '"' ? '"' : PETSCII_RETURN;
        scanner->at++;
    } else if (petscii < 0) {
        return token_fail_here(scanner, "has no PETSCII code. Write the byte that you mean as %xx.", error);
    }
    buffer_push(out, (uint8_t)petscii);
    scanner->at++;
    return true;
}

static bool scan_character(struct token_scanner *scanner, struct buffer *out, struct error *error)
{
    return scan_in_case(scanner, false, out, error);
}

static bool scan_capital(struct token_scanner *scanner, struct buffer *out, struct error *error)
{
    return scan_in_case(scanner, true, out, error);
}

static void take_run(struct token_scanner *scanner, struct token *token, const char *characters)
{
    while (*scanner->at && strchr(characters, tolower((unsigned char)*scanner->at)))
        buffer_push(&token->bytes, (uint8_t)tolower((unsigned char)*scanner->at++));
}

/* A unit may follow a decimal number at once: "250ms". */
static bool scan_number(struct token_scanner *scanner, struct token *token, struct error *error)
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
    return ok || token_fail_at(&scanner->line, token->column, error);
}

static bool scan_bare(struct token_scanner *scanner, struct token *token, struct error *error)
{
    unsigned char first = (unsigned char)*scanner->at;
    if (at_number(scanner->at) || strchr("-.", first))
        return scan_number(scanner, token, error);
    take_run(scanner, token, isalpha(first) ? "abcdefghijklmnopqrstuvwxyz_" : first == '&' ? "&" : "=<>!");
    return token->bytes.size > 0 ||
           token_fail_here(scanner, "does not belong here. Text goes in double quotes.", error);
}

/* BASIC's "a";"b" and an assembler's "a",#13 would lose their second value to a comment. */
static bool check_end(struct token_scanner *scanner, bool after_comma, struct error *error)
{
    const char *next = scanner->at + 1;
    bool hides_value =
        (*scanner->at == '#' || *scanner->at == ';') &&
        (after_comma || (scanner->line.tokens.count > 0 && (at_number(next) || token_skip(&next, quotes))));
    return !hides_value ||
           token_fail_here(scanner,
                           "begins a comment where a value seems to be meant. Put commas between values and "
                           "quotes round text; or, for a comment, a space after it and no comma before.",
                           error);
}

struct token_syntax script_syntax(const char *text)
{
    return (struct token_syntax){
        .quotes = quotes,
        .has_commas = true,
        .names_columns = true,
        .at_comment = at_comment,
        .scan_character = is_upper_case(text) ? scan_capital : scan_character,
        .scan_bare = scan_bare,
        .check_end = check_end,
    };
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
