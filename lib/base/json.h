/* Additions to Jansson. Bytes travel in JSON as strings of hex digits. */
#pragma once

#include <jansson.h>

#include "lib/base/buffer.h"

json_t *json_bytes(const void *bytes, size_t size);

/* Appends the bytes of a hex string; false if `value` is anything else. */
bool json_bytes_value(const json_t *value, struct buffer *out);

/* A string from text that may not be UTF-8, such as a path. */
json_t *json_text(const char *text);

/* PETSCII as petscii_to_text spells it. */
json_t *json_petscii(const uint8_t *petscii, size_t size);

/* The SHA-256 of some bytes, in hex. */
json_t *json_sha256(const void *bytes, size_t size);

/* Checked members of a request's parameters. An absent member is `fallback`, or an error if that is this. */
#define JSON_REQUIRED INT64_MIN
bool json_get_integer(const json_t *object, const char *key, int64_t low, int64_t high, int64_t fallback,
                      int64_t *value, struct error *error);
bool json_get_flag(const json_t *object, const char *key, bool *value, struct error *error);
bool json_get_bytes(const json_t *object, const char *key, size_t limit, struct buffer *out,
                    struct error *error);
bool json_get_petscii(const json_t *object, const char *key, size_t limit, struct buffer *out,
                      struct error *error);

/* The index in the NULL-ended `choices` of a string member; an absent one is the first. */
bool json_get_choice(const json_t *object, const char *key, const char *const *choices, int *index,
                     struct error *error);

/* Unchecked members of a reply: 0, false or "" where absent. */
int64_t json_integer_at(const json_t *object, const char *key);
double json_number_at(const json_t *object, const char *key);
bool json_flag_at(const json_t *object, const char *key);
const char *json_string_at(const json_t *object, const char *key);

/* Appends `value` as JSON, compact or indented, with a line end. */
void json_to_buffer(struct buffer *out, const json_t *value, bool indented);

/* Writes a manifest, or any document that people read too: indented, and as output_write does. */
bool json_write_file(const char *path, const json_t *value, bool replace, struct error *error);
