/*
 * A statement's arguments. What a verb takes is written as forms with "|" between them, a letter an argument:
 *
 *     b a byte     w an address    f 0 or 1     n a count       m a count, "line" or "all"
 *     s a name     t a time        k a key of the deck          u "up" or "down"
 *     d strings and bytes, to the end of the line               c a condition, likewise
 */
#pragma once

#include "lib/script/script.h"
#include "lib/script/script_token.h"

/* Fills in `statement` from the tokens after the first. `usage` is for the error. */
bool script_take_arguments(struct script_statement *statement, const struct token_line *line,
                           const char *forms, const char *usage, struct error *error);
