#include "lib/base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "lib/base/memory.h"

static uint8_t *grow(struct buffer *buffer, size_t size)
{
    if (!buffer->bytes || buffer->size + size >= buffer->capacity)
        buffer->bytes = mem_grow(buffer->bytes, &buffer->capacity, buffer->size + size + 1, 1);
    uint8_t *first = buffer->bytes + buffer->size;
    buffer->size += size;
    first[size] = 0;
    return first;
}

void buffer_append(struct buffer *buffer, const void *bytes, size_t size)
{
    if (size)
        memcpy(grow(buffer, size), bytes, size);
}

void buffer_append_run(struct buffer *buffer, uint8_t byte, size_t count)
{
    memset(buffer_extend(buffer, count), byte, count);
}

void buffer_push(struct buffer *buffer, uint8_t byte)
{
    *grow(buffer, 1) = byte;
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    char short_text[256];
    int size = vsnprintf(short_text, sizeof short_text, format, arguments);
    if (size >= (int)sizeof short_text)
        vsnprintf((char *)grow(buffer, size), (size_t)size + 1, format, again);
    else if (size > 0)
        buffer_append(buffer, short_text, size);
    va_end(again);
    va_end(arguments);
}

uint8_t *buffer_extend(struct buffer *buffer, size_t size)
{
    return memset(grow(buffer, size), 0, size);
}

void buffer_truncate(struct buffer *buffer, size_t size)
{
    if (size < buffer->size) {
        buffer->size = size;
        buffer->bytes[size] = 0;
    }
}

size_t buffer_take(struct buffer *buffer, void *bytes, size_t size)
{
    size = MIN(size, buffer->size);
    if (!size)
        return 0;
    if (bytes)
        memcpy(bytes, buffer->bytes, size);
    memmove(buffer->bytes, buffer->bytes + size, buffer->size - size);
    buffer_truncate(buffer, buffer->size - size);
    return size;
}

const char *buffer_text(const struct buffer *buffer)
{
    return buffer->bytes ? (const char *)buffer->bytes : "";
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}
