#include "lib/base/json.h"

#include <inttypes.h>
#include <nettle/base16.h>
#include <nettle/sha2.h>
#include <string.h>

#include "lib/base/memory.h"
#include "lib/base/output.h"
#include "lib/base/petscii.h"
#include "lib/base/text.h"

json_t *json_bytes(const void *bytes, size_t size)
{
    char *hex = mem_alloc(size, 2);
    base16_encode_update(hex, size, bytes);
    json_t *value = json_stringn_nocheck(hex, 2 * size);
    free(hex);
    return value;
}

bool json_bytes_value(const json_t *value, struct buffer *out)
{
    if (!json_is_string(value))
        return false;
    size_t start = out->size, digits = json_string_length(value), size = 0;
    struct base16_decode_ctx decoder;
    base16_decode_init(&decoder);
    uint8_t *bytes = buffer_extend(out, BASE16_DECODE_LENGTH(digits));
    bool ok = base16_decode_update(&decoder, &size, bytes, digits, json_string_value(value)) &&
              base16_decode_final(&decoder);
    buffer_truncate(out, ok ? start + size : start);
    return ok;
}

static json_t *string_from(struct buffer *text)
{
    json_t *value = json_string(buffer_text(text));
    buffer_free(text);
    return value;
}

json_t *json_text(const char *text)
{
    json_t *value = json_string(text);
    if (value)
        return value;
    struct buffer safe = {0};
    text_printable(&safe, text);
    return string_from(&safe);
}

json_t *json_petscii(const uint8_t *petscii, size_t size)
{
    struct buffer text = {0};
    petscii_to_text(&text, petscii, size);
    return string_from(&text);
}

json_t *json_sha256(const void *bytes, size_t size)
{
    struct sha256_ctx hash;
    uint8_t digest[SHA256_DIGEST_SIZE];
    sha256_init(&hash);
    sha256_update(&hash, size, bytes);
    sha256_digest(&hash, sizeof digest, digest);
    return json_bytes(digest, sizeof digest);
}

bool json_get_integer(const json_t *object, const char *key, int64_t low, int64_t high, int64_t fallback,
                      int64_t *value, struct error *error)
{
    const json_t *member = json_object_get(object, key);
    if (!member && fallback != JSON_REQUIRED) {
        *value = fallback;
        return true;
    }
    *value = json_integer_value(member);
    if (!json_is_integer(member) || *value < low || *value > high)
        return FAIL(error, ERROR_INPUT, "\"%s\" must be a whole number from %" PRId64 " to %" PRId64, key,
                    low, high);
    return true;
}

bool json_get_flag(const json_t *object, const char *key, bool *value, struct error *error)
{
    const json_t *member = json_object_get(object, key);
    *value = json_is_true(member);
    return !member || json_is_boolean(member) ||
           FAIL(error, ERROR_INPUT, "\"%s\" must be true or false", key);
}

static bool within_limit(const char *key, size_t size, size_t limit, struct error *error)
{
    return size <= limit ||
           FAIL(error, ERROR_INPUT, "\"%s\" has %zu bytes; the limit is %zu", key, size, limit);
}

bool json_get_bytes(const json_t *object, const char *key, size_t limit, struct buffer *out,
                    struct error *error)
{
    size_t start = out->size;
    if (!json_bytes_value(json_object_get(object, key), out))
        return FAIL(error, ERROR_INPUT, "\"%s\" must be a string of hex digits, two for each byte", key);
    return within_limit(key, out->size - start, limit, error);
}

bool json_get_petscii(const json_t *object, const char *key, size_t limit, struct buffer *out,
                      struct error *error)
{
    size_t start = out->size;
    const char *text = json_string_value(json_object_get(object, key));
    if (!text)
        return FAIL(error, ERROR_INPUT, "\"%s\" must be a string", key);
    return petscii_from_text(out, text, error) && within_limit(key, out->size - start, limit, error);
}

bool json_get_choice(const json_t *object, const char *key, const char *const *choices, int *index,
                     struct error *error)
{
    *index = 0;
    return !json_object_get(object, key) ||
           text_choice(json_string_at(object, key), key, choices, index, error);
}

int64_t json_integer_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

double json_number_at(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}

bool json_flag_at(const json_t *object, const char *key)
{
    const json_t *member = json_object_get(object, key);
    return json_is_true(member);
}

const char *json_string_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

static int append_piece(const char *piece, size_t size, void *out)
{
    buffer_append(out, piece, size);
    return 0;
}

void json_to_buffer(struct buffer *out, const json_t *value, bool indented)
{
    size_t flags = JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(12);
    json_dump_callback(value, append_piece, out, flags | (indented ? JSON_INDENT(2) : JSON_COMPACT));
    buffer_push(out, '\n');
}

bool json_write_file(const char *path, const json_t *value, bool replace, struct error *error)
{
    struct buffer text = {0};
    json_to_buffer(&text, value, true);
    bool ok = output_write(path, text.bytes, text.size, replace, error);
    buffer_free(&text);
    return ok;
}
