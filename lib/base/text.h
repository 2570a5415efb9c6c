/* Text as users save and type it, and as it may be shown to them. */
#pragma once

#include <stdio.h>

#include "lib/base/buffer.h"

/*
 * Turns a file's bytes into UTF-8, a part at a time. A file is UTF-8 unless a byte-order mark says otherwise;
 * ICU reads the mark, and nothing is guessed. Bytes that are not UTF-8 pass as they are, so they do no harm
 * in a comment. The first part must hold the whole mark.
 */
struct text_decoder *text_decoder_new(void);
bool text_decoder_feed(struct text_decoder *decoder, const void *bytes, size_t size, bool is_last,
                       struct buffer *out, struct error *error);
void text_decoder_free(struct text_decoder *decoder);

/* The same for a whole file, whose line ends become LF. */
bool text_decode(const uint8_t *bytes, size_t size, struct buffer *out, struct error *error);

/* Ends an error that a file's encoding may have caused. */
#define TEXT_ADVICE "If it is text, save it as UTF-8"

/* Appends `text` with control codes other than LF, and bytes that are not UTF-8, spelled as \xNN. */
void text_printable(struct buffer *out, const char *text);

/*
 * Prints `text` and a line end, broken between words to fit 80 columns. The cursor is at column `indent`, and
 * so each further line starts. A single line end in `text` is a space, unless the next line is empty or
 * indented; such a line is printed as it is.
 */
void text_print_wrapped(FILE *stream, const char *text, int indent);

/* A whole decimal, $hex or 0xhex number within a range. `what` names it in the error. */
bool text_integer(const char *text, const char *what, long long low, long long high, long long *value,
                  struct error *error);
bool text_real(const char *text, const char *what, double low, double high, double *value,
               struct error *error);

/* The index of `text`, in any letter case, in the NULL-ended `choices`. */
bool text_choice(const char *text, const char *what, const char *const *choices, int *index,
                 struct error *error);

/* Whether `text` ends with `suffix`, in any letter case. */
bool text_has_suffix(const char *text, const char *suffix);

/* What follows the last slash of a path. */
const char *text_file_name(const char *path);
