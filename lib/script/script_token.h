/* The syntax of a KERNAL script's words, numbers and strings. */
#pragma once

#include "lib/base/token.h"

/*
 * Words and numbers come in lower case, and strings as PETSCII. If `text` has no lower-case letter outside
 * its comments and numbers, as in a listing from a C64, its strings are read in lower case.
 */
struct token_syntax script_syntax(const char *text);

/* A string as a script would spell it. */
void script_quote(struct buffer *out, const uint8_t *petscii, size_t size);
