#include "lib/base/text.h"

#include <errno.h>
#include <string.h>
#include <unicode/ucnv.h>
#include <unicode/utf8.h>

#include "lib/base/memory.h"

struct text_decoder {
    bool has_begun;
    UConverter *from, *to; /* NULL for UTF-8, which needs no work */
    UChar pivot[1024], *pivot_read, *pivot_write;
};

struct text_decoder *text_decoder_new(void)
{
    struct text_decoder *decoder = mem_alloc(1, sizeof *decoder);
    decoder->pivot_read = decoder->pivot_write = decoder->pivot;
    return decoder;
}

void text_decoder_free(struct text_decoder *decoder)
{
    ucnv_close(decoder->from);
    ucnv_close(decoder->to);
    free(decoder);
}

bool text_decoder_feed(struct text_decoder *decoder, const void *bytes, size_t size, bool is_last,
                       struct buffer *out, struct error *error)
{
    const char *at = size ? bytes : "", *end = at + size;
    UErrorCode status = U_ZERO_ERROR;
    if (!decoder->has_begun) {
        int32_t mark_size = 0;
        const char *encoding =
            ucnv_detectUnicodeSignature(at, (int32_t)MIN(size, INT32_MAX), &mark_size, &status);
        if (encoding && strcmp(encoding, "UTF-8") != 0) {
            decoder->from = ucnv_open(encoding, &status);
            decoder->to = ucnv_open("UTF-8", &status);
        }
        decoder->has_begun = true;
        at += mark_size;
    }
    if (!decoder->from)
        buffer_append(out, at, (size_t)(end - at));
    for (bool has_more = decoder->from; has_more;) {
        char block[BUFSIZ], *filled = block;
        ucnv_convertEx(decoder->to, decoder->from, &filled, block + sizeof block, &at, end, decoder->pivot,
                       &decoder->pivot_read, &decoder->pivot_write, decoder->pivot + COUNT_OF(decoder->pivot),
                       false, is_last, &status);
        buffer_append(out, block, (size_t)(filled - block));
        has_more = status == U_BUFFER_OVERFLOW_ERROR;
        status = has_more ? U_ZERO_ERROR : status;
    }
    return U_SUCCESS(status) ||
           FAIL(error, ERROR_INPUT, "not a text file (%s). " TEXT_ADVICE, u_errorName(status));
}

bool text_decode(const uint8_t *bytes, size_t size, struct buffer *out, struct error *error)
{
    struct text_decoder *decoder = text_decoder_new();
    struct buffer converted = {0};
    bool ok = text_decoder_feed(decoder, bytes, size, true, &converted, error);
    text_decoder_free(decoder);
    bytes = converted.bytes;
    size = converted.size;
    enum {
        DOS_END_OF_FILE = 0x1a
    };
    if (size && bytes[size - 1] == DOS_END_OF_FILE)
        size--;
    for (size_t at = 0; ok && at < size; at++) {
        if (!bytes[at])
            ok = FAIL(error, ERROR_INPUT, "not a text file: it holds a zero byte. " TEXT_ADVICE);
        else if (bytes[at] != '\r')
            buffer_push(out, bytes[at]);
        else if (at + 1 == size || bytes[at + 1] != '\n')
            buffer_push(out, '\n');
    }
    buffer_free(&converted);
    return ok;
}

void text_printable(struct buffer *out, const char *text)
{
    const uint8_t *bytes = (const uint8_t *)text;
    for (size_t left = strlen(text), size; left; bytes += size, left -= size) {
        UChar32 character;
        size = 0;
        U8_NEXT(bytes, size, left, character);
        if (character == '\n' || (character >= ' ' && character < 0x7f) || character >= 0xa0) {
            buffer_append(out, bytes, size);
        } else {
            buffer_printf(out, "\\x%02x", bytes[0]);
            size = 1;
        }
    }
}

void text_print_wrapped(FILE *stream, const char *text, int indent)
{
    enum {
        WIDTH = 80
    };
    for (int column = indent; *text;) {
        bool is_literal = *text == ' ' && column == indent;
        int size = (int)strcspn(text, is_literal ? "\n" : " \n");
        bool is_first = column == indent, fits = column + 1 + size <= WIDTH;
        if (!is_first && !fits) {
            fprintf(stream, "\n%*s", indent, "");
            column = indent;
        }
        column += fprintf(stream, "%s%.*s", !is_first && fits ? " " : "", size, text);
        text += size;
        if (*text == '\n' && (is_literal || !size || text[1] == '\n' || text[1] == ' ')) {
            fprintf(stream, "\n%*s", indent, "");
            column = indent;
        }
        text += *text == '\n' ? 1 : strspn(text, " ");
    }
    fputc('\n', stream);
}

bool text_integer(const char *text, const char *what, long long low, long long high, long long *value,
                  struct error *error)
{
    bool negative = *text == '-';
    const char *digits = text + (negative || *text == '+');
    size_t prefix = *digits == '$' ? 1 : !strncasecmp(digits, "0x", 2) ? 2 : 0;
    digits += prefix;
    bool well_formed = *digits && !digits[strspn(digits, prefix ? "0123456789abcdefABCDEF" : "0123456789")];
    errno = 0;
    long long number = strtoll(digits, NULL, prefix ? 16 : 10);
    number = negative && !errno ? -number : number;
    if (!well_formed || errno || number < low || number > high)
        return FAIL(error, ERROR_INPUT, "%s must be a whole number from %lld to %lld, not \"%s\"", what, low,
                    high, text);
    *value = number;
    return true;
}

bool text_real(const char *text, const char *what, double low, double high, double *value,
               struct error *error)
{
    char *end;
    double number = strtod(text, &end);
    if (end == text || *end || !(number >= low && number <= high))
        return FAIL(error, ERROR_INPUT, "%s must be a number from %g to %g, not \"%s\"%s", what, low, high,
                    text, *end == ',' ? " (write a decimal point)" : "");
    *value = number;
    return true;
}

bool text_choice(const char *text, const char *what, const char *const *choices, int *index,
                 struct error *error)
{
    for (int i = 0; choices[i]; i++) {
        if (!strcasecmp(text, choices[i])) {
            *index = i;
            return true;
        }
    }
    error_set(error, ERROR_INPUT, "%s must be ", what);
    for (int i = 0; choices[i]; i++)
        error_append(error, "%s%s", !i ? "" : choices[i + 1] ? ", " : " or ", choices[i]);
    error_append(error, ", not \"%s\"", text);
    return false;
}

bool text_has_suffix(const char *text, const char *suffix)
{
    size_t size = strlen(text), suffix_size = strlen(suffix);
    return size >= suffix_size && !strcasecmp(text + size - suffix_size, suffix);
}

const char *text_file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}
