#include "lib/base/input.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

#include "lib/base/memory.h"
#include "lib/base/text.h"

enum {
    CHUNK_SIZE = 65536,
    MEMBER_LIMIT = 10000,
    PACKING_ALLOWANCE = 64 << 20,
    MOST_NAMES_LISTED = 4,
    GZIP_NAME_SIZE = 256,

    /* Tapes and traces shrink some tenfold. Small files, such as an empty disk, may shrink by far more. */
    HIGHEST_RATIO = 100,
    ANY_RATIO_SIZE = 32 << 20,
};

struct input {
    const char *path;
    char *name;
    FILE *stream;
    struct buffer raw;    /* a zip archive whole; of a gzip file, the part in hand */
    uint64_t packed_size; /* so far; 0 for a plain file */
    struct buffer head;   /* unpacked, and not yet handed on */
    bool has_ended;

    struct archive *zip;
    bool is_gzip, is_at_member_end;
    z_stream gzip;
    gz_header gzip_header;
    char gzip_name[GZIP_NAME_SIZE];
};

static bool too_large(size_t limit, struct error *error)
{
    if (limit >= 10 << 20)
        return FAIL(error, ERROR_INPUT, "larger than %zu MiB, the limit for this kind of file", limit >> 20);
    return FAIL(error, ERROR_INPUT, "larger than %zu bytes, the limit for this kind of file", limit);
}

static bool name_file(const char *path, struct error *error)
{
    error_prefix(error, "%s: ", path);
    return false;
}

bool input_check_ratio(uint64_t size, uint64_t packed_size, struct error *error)
{
    return size <= ANY_RATIO_SIZE || size / HIGHEST_RATIO <= packed_size ||
           FAIL(error, ERROR_INPUT,
                "it unpacks to over %d MiB and over %d times its size, which no real file of this kind does. "
                "If you trust it, unpack it first",
                ANY_RATIO_SIZE >> 20, HIGHEST_RATIO);
}

static FILE *open_stream(const char *path, size_t limit, size_t allowance, struct error *error)
{
    if (!strcmp(path, "-"))
        return stdin;
    FILE *stream = fopen(path, "rbe");
    struct stat facts;
    if (!stream) {
        error_set(error, ERROR_INPUT, "%s", strerror(errno));
    } else if (!fstat(fileno(stream), &facts) && S_ISREG(facts.st_mode) &&
               (uint64_t)facts.st_size > limit + allowance) {
        too_large(limit, error);
        fclose(stream);
        return NULL;
    }
    return stream;
}

static void close_stream(FILE *stream)
{
    if (stream && stream != stdin)
        fclose(stream);
}

static bool read_chunk(FILE *stream, struct buffer *out, struct error *error)
{
    uint8_t chunk[CHUNK_SIZE];
    size_t size = fread(chunk, 1, sizeof chunk, stream);
    if (ferror(stream))
        return FAIL(error, ERROR_INPUT, "%s", errno == EISDIR ? "is a folder, not a file" : strerror(errno));
    buffer_append(out, chunk, size);
    return true;
}

static bool read_rest(FILE *stream, size_t limit, struct buffer *out, struct error *error)
{
    for (size_t start = out->size; !feof(stream);) {
        if (!read_chunk(stream, out, error))
            return false;
        if (out->size - start > limit)
            return too_large(limit, error);
    }
    return true;
}

static void feed_gzip(struct input *input)
{
    input->gzip.next_in = input->raw.bytes;
    input->gzip.avail_in = (uInt)input->raw.size;
}

/* zlib and not libarchive, because only zlib checks the CRC. There may be several members, then zeros. */
static bool gunzip_chunk(struct input *input, struct error *error)
{
    z_stream *gzip = &input->gzip;
    if (!gzip->avail_in) {
        buffer_truncate(&input->raw, 0);
        if (!read_chunk(input->stream, &input->raw, error))
            return false;
        input->packed_size += input->raw.size;
        feed_gzip(input);
    }
    if (input->is_at_member_end) {
        input->has_ended = !gzip->avail_in || !*gzip->next_in;
        if (input->has_ended)
            return true;
        inflateReset(gzip);
    }
    gzip->next_out = buffer_extend(&input->head, CHUNK_SIZE);
    gzip->avail_out = CHUNK_SIZE;
    int status = inflate(gzip, Z_NO_FLUSH);
    buffer_truncate(&input->head, input->head.size - gzip->avail_out);
    input->is_at_member_end = status == Z_STREAM_END;
    return status == Z_OK || status == Z_STREAM_END ||
           FAIL(error, ERROR_INPUT, "the gzip data is %s; get the file again",
                status == Z_BUF_ERROR ? "cut short" : "damaged");
}

static bool zip_failed(struct archive *zip, struct error *error)
{
    const char *reason = archive_error_string(zip);
    return FAIL(error, ERROR_INPUT, "the zip archive is damaged, cut short or encrypted (%s)",
                reason ? reason : "no reason given");
}

/* Reads on until `head` holds more than `size` bytes, or all of them. */
static bool fill_head(struct input *input, size_t size, struct error *error)
{
    while (input->head.size <= size && !input->has_ended) {
        if (input->zip) {
            uint8_t chunk[CHUNK_SIZE];
            la_ssize_t count = archive_read_data(input->zip, chunk, sizeof chunk);
            if (count < 0)
                return zip_failed(input->zip, error);
            buffer_append(&input->head, chunk, count);
            input->has_ended = !count;
        } else if (input->is_gzip) {
            if (!gunzip_chunk(input, error))
                return false;
        } else {
            if (!read_chunk(input->stream, &input->head, error))
                return false;
            input->has_ended = feof(input->stream);
        }
    }
    return true;
}

static const char *path_of(struct archive_entry *entry)
{
    const char *path = archive_entry_pathname(entry);
    return path ? path : "(unnamed)";
}

bool input_is_clutter(struct archive_entry *entry)
{
    const char *path = path_of(entry);
    const char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    return archive_entry_filetype(entry) != AE_IFREG || !strncmp(name, "._", 2) ||
           !strcmp(name, ".DS_Store") || !strcasecmp(name, "Thumbs.db");
}

static bool has_wanted_name(const struct input_kind *kind, const char *name)
{
    for (const char *const *suffix = kind->suffixes; suffix && *suffix; suffix++)
        if (text_has_suffix(name, *suffix))
            return true;
    return false;
}

/* The path has the first say, so that renaming a file always helps. */
static void offer_name(struct input *input, const struct input_kind *kind, const char *name, size_t size)
{
    if (has_wanted_name(kind, input->name))
        return;
    free(input->name);
    input->name = mem_format("%.*s", (int)size, name);
}

/* How well a member of an archive fits, from worst to best. */
enum fit {
    FIT_NONE,
    FIT_BY_NAME,
    FIT_BY_CONTENT
};

struct zip_choice {
    enum fit fit;        /* the best so far */
    size_t count, index; /* how many fit so well, and which is the first */
    struct buffer names;
};

static bool consider_member(struct input *input, const struct input_kind *kind, struct archive_entry *entry,
                            size_t index, struct zip_choice *choice, struct error *error)
{
    if (!fill_head(input, INPUT_HEAD_SIZE, error))
        return false;
    enum fit fit = has_wanted_name(kind, path_of(entry)) ? FIT_BY_NAME : FIT_NONE;
    if (!kind->wanted || kind->wanted((const uint8_t *)buffer_text(&input->head),
                                      MIN(input->head.size, INPUT_HEAD_SIZE), archive_entry_size(entry)))
        fit = FIT_BY_CONTENT;
    if (fit > choice->fit || !choice->count) {
        buffer_free(&choice->names);
        *choice = (struct zip_choice){.fit = fit, .index = index};
    }
    if (fit == choice->fit && choice->count++ < MOST_NAMES_LISTED)
        buffer_printf(&choice->names, "%s%s", choice->names.size ? ", " : "", path_of(entry));
    return true;
}

static bool rewind_zip(struct input *input, struct error *error)
{
    archive_read_free(input->zip);
    input->zip = archive_read_new();
    archive_read_support_format_zip(input->zip);
    return archive_read_open_memory(input->zip, input->raw.bytes, input->raw.size) == ARCHIVE_OK ||
           zip_failed(input->zip, error);
}

/* `*entry` is NULL after the last. */
static bool next_member(struct input *input, struct archive_entry **entry, struct error *error)
{
    buffer_truncate(&input->head, 0);
    input->has_ended = false;
    int status = archive_read_next_header(input->zip, entry);
    if (status == ARCHIVE_EOF)
        *entry = NULL;
    return status >= ARCHIVE_WARN || zip_failed(input->zip, error);
}

static bool scan_zip(struct input *input, const struct input_kind *kind, struct zip_choice *choice,
                     struct error *error)
{
    for (size_t index = 0; index < MEMBER_LIMIT; index++) {
        struct archive_entry *entry;
        if (!next_member(input, &entry, error))
            return false;
        if (!entry)
            return true;
        if (!input_is_clutter(entry) && !consider_member(input, kind, entry, index, choice, error))
            return false;
    }
    return FAIL(error, ERROR_INPUT, "the zip archive has over %d members; unpack the one you mean",
                MEMBER_LIMIT);
}

static bool is_clear(const struct zip_choice *choice, struct error *error)
{
    if (choice->count == 1)
        return true;
    if (choice->fit == FIT_NONE)
        return FAIL(error, ERROR_INPUT, "none of the %zu files in the zip archive is of the right kind",
                    choice->count);
    return FAIL(error, ERROR_INPUT, "the zip archive holds %zu files that could be meant (%s); unpack one",
                choice->count, buffer_text(&choice->names));
}

static bool open_zip(struct input *input, const struct input_kind *kind, struct error *error)
{
    struct zip_choice choice = {0};
    bool ok = read_rest(input->stream, kind->limit + PACKING_ALLOWANCE, &input->raw, error) &&
              rewind_zip(input, error) && scan_zip(input, kind, &choice, error) && is_clear(&choice, error) &&
              rewind_zip(input, error);
    buffer_free(&choice.names);
    input->packed_size = input->raw.size;
    struct archive_entry *entry = NULL;
    for (size_t index = 0; ok && index <= choice.index; index++)
        ok = next_member(input, &entry, error);
    if (ok)
        offer_name(input, kind, path_of(entry), strlen(path_of(entry)));
    return ok;
}

static bool open_gzip(struct input *input, const struct input_kind *kind, struct error *error)
{
    if (inflateInit2(&input->gzip, INPUT_GZIP_WINDOW_BITS) != Z_OK)
        abort();
    input->is_gzip = true;
    input->packed_size = input->raw.size;
    feed_gzip(input);
    input->gzip_header = (gz_header){.name = (Bytef *)input->gzip_name, .name_max = GZIP_NAME_SIZE - 1};
    inflateGetHeader(&input->gzip, &input->gzip_header);
    if (!fill_head(input, 0, error))
        return false;
    if (text_has_suffix(input->path, ".gz"))
        offer_name(input, kind, input->path, strlen(input->path) - strlen(".gz"));
    if (*input->gzip_name)
        offer_name(input, kind, input->gzip_name, strlen(input->gzip_name));
    return true;
}

bool input_is_gzip(const void *bytes, size_t size)
{
    return size >= 3 && !memcmp(bytes, "\x1f\x8b\x08", 3);
}

bool input_is_zip(const void *bytes, size_t size)
{
    return size >= 4 && !memcmp(bytes, "PK\x03\x04", 4);
}

static bool start_unpacking(struct input *input, const struct input_kind *kind, struct error *error)
{
    input->stream = open_stream(input->path, kind->limit, PACKING_ALLOWANCE, error);
    if (!input->stream || !read_chunk(input->stream, &input->raw, error))
        return false;
    if (input_is_gzip(input->raw.bytes, input->raw.size))
        return open_gzip(input, kind, error);
    if (input_is_zip(input->raw.bytes, input->raw.size))
        return open_zip(input, kind, error);
    buffer_append(&input->head, input->raw.bytes, input->raw.size);
    input->has_ended = feof(input->stream);
    return true;
}

struct input *input_open(const char *path, const struct input_kind *kind, struct error *error)
{
    struct input *input = mem_alloc(1, sizeof *input);
    input->path = path;
    input->name = mem_format("%s", path);
    if (start_unpacking(input, kind, error))
        return input;
    name_file(path, error);
    input_close(input);
    return NULL;
}

void input_close(struct input *input)
{
    if (!input)
        return;
    if (input->is_gzip)
        inflateEnd(&input->gzip);
    archive_read_free(input->zip);
    close_stream(input->stream);
    buffer_free(&input->raw);
    buffer_free(&input->head);
    free(input->name);
    free(input);
}

const char *input_name(const struct input *input)
{
    return input->name;
}

const struct buffer *input_peek(struct input *input, size_t size, struct error *error)
{
    return fill_head(input, size, error) || name_file(input->path, error) ? &input->head : NULL;
}

bool input_take(struct input *input, size_t limit, struct buffer *out, struct error *error)
{
    struct buffer *all = &input->head;
    do {
        if (!fill_head(input, all->size, error) || (all->size > limit && !too_large(limit, error)) ||
            (input->packed_size && !input_check_ratio(all->size, input->packed_size, error)))
            return name_file(input->path, error);
    } while (!input->has_ended);
    if (out->bytes) {
        buffer_append(out, all->bytes, all->size);
    } else {
        *out = *all;
        *all = (struct buffer){0};
    }
    return true;
}

static bool cannot_spool(struct error *error)
{
    return FAIL(error, ERROR_OUTPUT, "cannot write it to a temporary file (%s); unpack it first",
                strerror(errno));
}

static bool spool(struct input *input, size_t limit, FILE *file, struct error *error)
{
    for (size_t total = 0; fill_head(input, 0, error); buffer_truncate(&input->head, 0)) {
        size_t size = input->head.size;
        if (!size)
            return !fflush(file) || cannot_spool(error);
        total += size;
        if (total > limit)
            return too_large(limit, error);
        if (fwrite(input->head.bytes, 1, size, file) != size)
            return cannot_spool(error);
    }
    return false;
}

FILE *input_spool(struct input *input, size_t limit, struct error *error)
{
    FILE *file = tmpfile();
    if (file ? spool(input, limit, file, error) : cannot_spool(error))
        return file;
    close_stream(file);
    name_file(input->path, error);
    return NULL;
}

bool input_read(const char *path, size_t limit, input_filter *wanted, struct buffer *out, bool *packed,
                struct error *error)
{
    struct input *input = input_open(path, &(struct input_kind){.limit = limit, .wanted = wanted}, error);
    if (packed)
        *packed = input && input->packed_size;
    bool ok = input && input_take(input, limit, out, error);
    input_close(input);
    return ok;
}

bool input_read_raw(const char *path, size_t limit, struct buffer *out, struct error *error)
{
    FILE *stream = open_stream(path, limit, 0, error);
    bool ok = stream && read_rest(stream, limit, out, error);
    close_stream(stream);
    return ok || name_file(path, error);
}
