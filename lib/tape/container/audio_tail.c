#include "lib/tape/container/audio_tail.h"

#include <ctype.h>
#include <string.h>

enum {
    ID_SIZE = 4,
    LARGEST_HEADER_SIZE = 24,
    LARGEST_TAG_SIZE = 16 << 20,
};

/* How a container's chunks begin: an ID, and then a length. */
static const struct chunk_format {
    char signature[ID_SIZE + 1];
    int id_size, length_size, alignment;
    bool is_big_endian, counts_header;
} chunk_formats[] = {
    {"RF64", 4, 4, 2, false, false}, {"RIFX", 4, 4, 2, true, false},
    {"FORM", 4, 4, 2, true, false},                                   /* AIFF */
    {"caff", 4, 8, 1, true, false},  {"riff", 16, 8, 8, false, true}, /* W64 */
};

static bool begins_with(const uint8_t *head, size_t size, const char *text)
{
    return size >= strlen(text) && memcmp(head, text, strlen(text)) == 0;
}

bool audio_has_signature(const uint8_t *head, size_t size)
{
    static const char *const signatures[] = {"RIFF", "RIFX", "RF64", "riff", "fLaC",           "FORM",
                                             "OggS", ".snd", "caff", "ID3",  "Creative Voice", "\xff\xfb"};
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (begins_with(head, size, signatures[i]))
            return true;
    return false;
}

/* Samples can spell a name, but hardly a name and a small size that fits. Returns 0 for no chunk. */
static int64_t chunk_end(struct wav_file *file, const struct chunk_format *format, int64_t at)
{
    uint8_t header[LARGEST_HEADER_SIZE];
    int header_size = format->id_size + format->length_size;
    if (!file->read(file, at, header, (size_t)header_size))
        return 0;
    uint64_t length = 0;
    for (int i = 0; i < format->length_size; i++)
        length = length << 8 | header[format->is_big_endian ? format->id_size + i : header_size - 1 - i];
    for (int i = 0; format->id_size == ID_SIZE && i < ID_SIZE; i++)
        if (!isprint(header[i]))
            return 0;
    length -= format->counts_header ? header_size : 0;
    return length <= LARGEST_TAG_SIZE && at + header_size + (int64_t)length <= file->size
               ? at + header_size + (int64_t)length
               : 0;
}

/* An ID3v2 or APE tag, which any container may be given. Returns 0 for neither. */
static int64_t tag_end(const uint8_t *head, int64_t at, int64_t file_size)
{
    enum {
        ID3_AT_VERSION = 3,
        ID3_AT_SIZE = 6,
        ID3_HEADER_SIZE = 10,
        ID3_DIGIT_BITS = 7
    };
    if (begins_with(head, LARGEST_HEADER_SIZE, "APETAGEX"))
        return file_size;
    if (!begins_with(head, LARGEST_HEADER_SIZE, "ID3") || head[ID3_AT_VERSION] < 2 ||
        head[ID3_AT_VERSION] > 4)
        return 0;
    int64_t size = 0;
    for (size_t i = ID3_AT_SIZE; i < ID3_HEADER_SIZE; i++)
        size = size << ID3_DIGIT_BITS | head[i];
    return at + ID3_HEADER_SIZE + size;
}

static bool is_header_of_audio(const uint8_t *head)
{
    return begins_with(head, ID_SIZE, "data") || begins_with(head, ID_SIZE, "SSND") ||
           (isprint(head[0]) && !begins_with(head, ID_SIZE, "ID3") &&
            audio_has_signature(head, LARGEST_HEADER_SIZE));
}

/* Passes over one tag or chunk. Some writers forget to pad the chunk before. */
static int64_t skip(struct wav_file *file, const struct chunk_format *format, int64_t at, bool *is_audio)
{
    int64_t places[] = {at, format ? at + (-at & (format->alignment - 1)) : at}, end = 0;
    for (size_t i = COUNT_OF(places); i-- && !end;) {
        uint8_t head[LARGEST_HEADER_SIZE] = {0};
        file->read(file, places[i], head, sizeof head);
        *is_audio = is_header_of_audio(head);
        if (*is_audio)
            return 0;
        end = tag_end(head, places[i], file->size);
        end = end || !format ? end : chunk_end(file, format, places[i]);
    }
    return end;
}

enum audio_tail audio_tail_at(struct wav_file *file, int64_t at, int64_t slack)
{
    uint8_t signature[ID_SIZE] = {0};
    const struct chunk_format *format = NULL;
    file->read(file, 0, signature, sizeof signature);
    for (size_t i = 0; i < COUNT_OF(chunk_formats); i++)
        if (begins_with(signature, sizeof signature, chunk_formats[i].signature))
            format = &chunk_formats[i];

    for (bool is_first = true, is_audio; file->size - at > slack; is_first = false) {
        at = skip(file, format, at, &is_audio);
        if (!at)
            return is_first && !is_audio ? AUDIO_TAIL_SAMPLES : AUDIO_TAIL_OTHER;
    }
    return AUDIO_TAIL_NONE;
}
