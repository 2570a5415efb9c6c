/* The HTML page of a tape: pulse width against time for each pass, with the blocks and their verdicts. */
#pragma once

#include "lib/tape/contents.h"

void tape_picture_html(struct buffer *out, const struct tape_contents *contents);
