/* The words, numbers, strings and signs of one line of a script. */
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
    struct buffer bytes; /* a word or a number in lower case, or a string as PETSCII */
};

struct token_line {
    struct ARRAY_OF(struct token) tokens;
    unsigned number, end_column;
};

/* Whether the text has no lower-case letter outside its comments and numbers, as in a listing from a C64. */
bool script_is_upper_case(const char *text);

/* Splits the line at `*text` and moves on to the next. In an `upper_case` script, strings are read in lower
 * case. */
bool script_split_line(struct token_line *line, const char **text, bool upper_case, struct error *error);
void script_free_line(struct token_line *line);

/* Puts the place before the text of `error`, and returns false. */
bool script_fail_at(const struct token_line *line, unsigned column, struct error *error);

/* A string as a script would spell it. */
void script_quote(struct buffer *out, const uint8_t *petscii, size_t size);
