#include "lib/base/token.h"

#include <string.h>
#include <unicode/utf8.h>

/* What word processors and web pages put for a space counts too. */
static const char *const spaces[] = {" ", "\t", "\f", "\x1a", "\u00a0", "\u200b", "\ufeff", NULL};

bool token_skip(const char **at, const char *const *choices)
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

bool token_at_gap(const char *at)
{
    return at_line_end(at) || token_skip(&at, spaces);
}

/* Counts in characters. It is only asked for places further and further along the line. */
static unsigned column_of(struct token_scanner *scanner)
{
    for (; scanner->counted < scanner->at; scanner->counted++)
        scanner->line.end_column += !U8_IS_TRAIL(*scanner->counted);
    return scanner->line.end_column;
}

bool token_fail_at(const struct token_line *line, unsigned column, struct error *error)
{
    if (line->syntax->names_columns)
        error_prefix(error, "%u:%u: ", line->number, column);
    else
        error_prefix(error, "line %u: ", line->number);
    return false;
}

bool token_fail_here(struct token_scanner *scanner, const char *complaint, struct error *error)
{
    int size = 0;
    UChar32 character;
    U8_NEXT((const uint8_t *)scanner->at, size, -1, character);
    error_set(error, ERROR_INPUT, "\"%.*s\" %s", size, scanner->at,
              character < 0 ? "is not UTF-8. Save the file as UTF-8." : complaint);
    return token_fail_at(&scanner->line, column_of(scanner), error);
}

static bool scan_token(struct token_scanner *scanner, struct token *token, struct error *error)
{
    const struct token_syntax *syntax = scanner->line.syntax;
    if (!token_skip(&scanner->at, syntax->quotes))
        return syntax->scan_bare(scanner, token, error);
    token->kind = TOKEN_STRING;
    while (!token_skip(&scanner->at, syntax->quotes)) {
        if (at_line_end(scanner->at)) {
            error_set(error, ERROR_INPUT, "this string has no closing quote.");
            return token_fail_at(&scanner->line, token->column, error);
        }
        if (!syntax->scan_character(scanner, &token->bytes, error))
            return false;
    }
    return true;
}

static bool split_line(struct token_scanner *scanner, struct error *error)
{
    struct token_line *line = &scanner->line;
    bool after_comma = false;
    while (!at_line_end(scanner->at) && !line->syntax->at_comment(scanner->at)) {
        if (token_skip(&scanner->at, spaces))
            continue;
        if (*scanner->at == ',' && line->syntax->has_commas) {
            if (after_comma || line->tokens.count < 2)
                return token_fail_here(scanner, "has no value before it.", error);
            after_comma = true;
            scanner->at++;
            continue;
        }
        ARRAY_PUSH(&line->tokens, (struct token){.column = column_of(scanner), .after_comma = after_comma});
        if (!scan_token(scanner, &line->tokens.items[line->tokens.count - 1], error))
            return false;
        column_of(scanner);
        after_comma = false;
    }
    return !line->syntax->check_end || line->syntax->check_end(scanner, after_comma, error);
}

bool token_parse_lines(const char *text, const struct token_syntax *syntax,
                       bool (*take)(void *context, const struct token_line *line, struct error *error),
                       void *context, struct error *error)
{
    bool ok = true;
    for (unsigned number = 1; ok && *text; number++) {
        struct token_scanner scanner = {text, text, {.number = number, .end_column = 1, .syntax = syntax}};
        const struct token_line *line = &scanner.line;
        ok = split_line(&scanner, error) && (!line->tokens.count || take(context, line, error));
        for (size_t i = 0; i < line->tokens.count; i++)
            buffer_free(&line->tokens.items[i].bytes);
        free(line->tokens.items);
        text += strcspn(text, "\n");
        text += *text == '\n';
    }
    return ok;
}
