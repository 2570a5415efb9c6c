/*
 * The C64's screen as plain text. Unshifted letters are lower case, whichever character set is in use, and a
 * graphic character is a question mark.
 */
#pragma once

#include "lib/base/json.h"

/*
 * Appends what was printed. RETURN and cursor down begin a line, cursor right is a space, and other control
 * codes are dropped. DELETE takes back the last character of `text`, or, for a terminal, rubs one out.
 */
void screen_text_append(struct buffer *text, const uint8_t *petscii, size_t size, bool for_terminal);

/* An array of strings, one for each row of screen codes, without the spaces at their ends. */
json_t *screen_text_rows(const uint8_t *codes, size_t size);
