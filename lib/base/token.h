/*
 * Splits a script into lines, and each line into words, numbers and quoted strings. Lines, spaces, quotes and
 * commas are handled here. A language's syntax says what a comment, a character and a word are.
 */
#pragma once

#include "lib/base/buffer.h"
#include "lib/base/memory.h"

enum token_kind {
    TOKEN_WORD, /* also a sign, such as "<>" */
    TOKEN_NUMBER,
    TOKEN_STRING,
};

struct token {
    enum token_kind kind;
    unsigned column;
    bool after_comma;
    double number;
    struct buffer bytes; /* as the syntax has scanned them */
};

struct token_line {
    struct ARRAY_OF(struct token) tokens;
    unsigned number, end_column;
    const struct token_syntax *syntax;
};

struct token_scanner {
    const char *at;
    const char *counted; /* how far `end_column` has come */
    struct token_line line;
};

struct token_syntax {
    const char *const *quotes; /* ends with NULL */
    bool has_commas;           /* they may stand between values */
    bool names_columns;        /* errors begin with "3:7: ", and not "line 3: " */
    bool (*at_comment)(const char *at);

    /* These move the scanner on: past one character of a string, and past a token that is no string. */
    bool (*scan_character)(struct token_scanner *scanner, struct buffer *out, struct error *error);
    bool (*scan_bare)(struct token_scanner *scanner, struct token *token, struct error *error);

    /* Looks at what follows a line's last token. May be NULL. */
    bool (*check_end)(struct token_scanner *scanner, bool after_comma, struct error *error);
};

/* Hands `take` each line that has a token. `text` is from text_decode. */
bool token_parse_lines(const char *text, const struct token_syntax *syntax,
                       bool (*take)(void *context, const struct token_line *line, struct error *error),
                       void *context, struct error *error);

/* Each puts the place before the text of `error`, and returns false. The second names the character too. */
bool token_fail_at(const struct token_line *line, unsigned column, struct error *error);
bool token_fail_here(struct token_scanner *scanner, const char *complaint, struct error *error);

/* Moves past the first of the NULL-ended `choices` that stands at `*at`, if any does. */
bool token_skip(const char **at, const char *const *choices);

/* Whether a space or the line's end stands here. */
bool token_at_gap(const char *at);
