/* A growing run of bytes that starts as {0}. A zero follows the last byte, so text in it is a C string. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "lib/base/error.h"

struct buffer {
    uint8_t *bytes;
    size_t size, capacity;
};

void buffer_append(struct buffer *buffer, const void *bytes, size_t size);
void buffer_append_run(struct buffer *buffer, uint8_t byte, size_t count);
void buffer_push(struct buffer *buffer, uint8_t byte);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);

/* Appends `size` zeros and returns the first. */
uint8_t *buffer_extend(struct buffer *buffer, size_t size);
void buffer_truncate(struct buffer *buffer, size_t size);

/* Moves up to `size` bytes from the front into `bytes`, or drops them if that is NULL. Returns how many. */
size_t buffer_take(struct buffer *buffer, void *bytes, size_t size);

/* The contents as a string; never NULL. */
const char *buffer_text(const struct buffer *buffer);
void buffer_free(struct buffer *buffer);
