/* Makes the archives that the input tests read. */
#pragma once

#include "lib/base/buffer.h"

void make_gzip(struct buffer *out, const char *text);

/* `members` is name, contents, name, contents, ... and ends with NULL. */
void make_zip(struct buffer *out, const char *const *members);
