#include "lib/tape/container/wav_layout.h"

#include <string.h>

#include "lib/base/endian.h"

enum {
    ID_SIZE = 4,
    CHUNK_HEADER_SIZE = 8,
    FORMAT_SIZE = 16,
    FORMAT_AT_FRAME_SIZE = 12,
    LARGEST_TAG_SIZE = 16 << 20,
    SEARCHED_TAIL_SIZE = 1 << 16,
    PADDING_SIZE = 128, /* an ID3v1 tag, or a millisecond of sound */
    MOST_CHUNKS = 1024,
};

struct chunk {
    char id[ID_SIZE + 1];
    int64_t start, end; /* of its content */
};

static bool is(const struct chunk *chunk, const char *id)
{
    return strcmp(chunk->id, id) == 0;
}

static bool read_chunk(struct wav_file *file, int64_t at, struct chunk *chunk)
{
    uint8_t header[CHUNK_HEADER_SIZE];
    if (!file->read(file, at, header, sizeof header))
        return false;
    *chunk = (struct chunk){.start = at + CHUNK_HEADER_SIZE};
    memcpy(chunk->id, header, ID_SIZE);
    chunk->end = chunk->start + le_get32(header + ID_SIZE);
    return true;
}

/* Samples can spell a name, but hardly a name and a small size that fits. */
static bool is_chunk(struct wav_file *file, int64_t at, struct chunk *chunk)
{
    static const char letters[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_ ";
    if (!read_chunk(file, at, chunk) || strspn(chunk->id, letters) != ID_SIZE)
        return false;
    return is(chunk, "RIFF") || is(chunk, "data") ||
           (chunk->end <= file->size && chunk->end - chunk->start <= LARGEST_TAG_SIZE);
}

/* A chunk of odd size should be followed by a pad byte, which some writers forget. */
static bool find_next(struct wav_file *file, struct chunk before, struct chunk *chunk)
{
    if (is(&before, "RIFF"))
        return is_chunk(file, before.start + ID_SIZE, chunk);
    return is_chunk(file, before.end + (before.end - before.start) % 2, chunk) ||
           is_chunk(file, before.end, chunk);
}

static bool is_only_padding(struct wav_file *file, int64_t at)
{
    char id[ID_SIZE];
    return file->size - at <= PADDING_SIZE ||
           (file->read(file, at, id, sizeof id) && memcmp(id, "ID3", 3) == 0 && id[3] >= 2 && id[3] <= 4);
}

/* Samples of unknown length end where the chunks begin that run to the end of the file. */
static int64_t find_end_of_samples(struct wav_file *file, int64_t start)
{
    static const char ids[][ID_SIZE + 1] = {"LIST", "id3 ", "ID3 ", "cue ", "bext", "iXML", "_PMX", "JUNK"};
    int64_t from = MAX(start, file->size - SEARCHED_TAIL_SIZE), end = file->size;
    size_t size = (size_t)(end - from);
    uint8_t *tail = mem_alloc(size + 1, 1);
    for (size_t at = file->read(file, from, tail, size) ? size : 0; at-- > 0;)
        for (size_t i = 0; i < COUNT_OF(ids) && at + CHUNK_HEADER_SIZE <= size; i++) {
            if (memcmp(tail + at, ids[i], ID_SIZE) != 0)
                continue;
            int64_t chunk_end = from + (int64_t)at + CHUNK_HEADER_SIZE + le_get32(tail + at + ID_SIZE);
            if (chunk_end == end || chunk_end + 1 == end)
                end = from + (int64_t)at;
        }
    free(tail);
    return end;
}

static void add_samples(struct wav_layout *layout, int64_t start, int64_t end, const uint8_t *format)
{
    struct wav_span *last = layout->samples.count ? &layout->samples.items[layout->samples.count - 1] : NULL;
    if (last && last->end == start) {
        last->end = end;
        return;
    }
    if (last)
        last->end -= (last->end - last->start) % MAX(le_get16(format + FORMAT_AT_FRAME_SIZE), 1);
    ARRAY_PUSH(&layout->samples, (struct wav_span){start, end});
}

struct wav_layout wav_find_layout(struct wav_file *file)
{
    struct wav_layout layout = {0};
    struct chunk chunk, next;
    uint8_t format[FORMAT_SIZE] = {0}, other[FORMAT_SIZE];
    if (!read_chunk(file, 0, &chunk) || !is(&chunk, "RIFF"))
        return layout;
    for (unsigned count = 0; count < MOST_CHUNKS && !layout.has_other_format; count++) {
        if (!find_next(file, chunk, &next))
            break;
        chunk = next;
        if (is(&chunk, "fmt ") &&
            file->read(file, chunk.start, layout.samples.count ? other : format, FORMAT_SIZE))
            layout.has_other_format = layout.samples.count && memcmp(format, other, FORMAT_SIZE) != 0;
        if (is(&chunk, "data")) {
            layout.declared_end = layout.samples.count ? layout.declared_end : MIN(chunk.end, file->size);
            add_samples(&layout, chunk.start, MIN(chunk.end, file->size), format);
        }
    }
    if (layout.samples.count && !layout.has_other_format && !is_only_padding(file, chunk.end)) {
        int64_t start = chunk.end + (is(&chunk, "data") ? 0 : (chunk.end - chunk.start) % 2);
        add_samples(&layout, start, find_end_of_samples(file, start), format);
    }
    if (layout.samples.count == 1 && layout.samples.items->end == layout.declared_end)
        layout.samples.count = 0;
    return layout;
}
