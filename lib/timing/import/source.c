#include "lib/timing/import/source.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <string.h>
#include <zlib.h>

#include "lib/base/input.h"
#include "lib/base/memory.h"
#include "lib/base/text.h"

enum {
    RAW_CAPACITY = 1 << 16,
    TEXT_CAPACITY = 1 << 18, /* also the longest line */
    MOST_NESTED_ARCHIVES = 3,
};

static const char utf8_mark[3] = {'\xef', '\xbb', '\xbf'};

bool source_archive_failed(struct archive *archive, struct error *error)
{
    const char *why = archive_error_string(archive);
    return FAIL(error, ERROR_INPUT, "it cannot be unpacked (%s). It may be damaged or cut short.",
                why ? why : "unexpected end");
}

/*
 * libarchive's own FILE reader cannot seek, and a zip file's directory is at its end. Nor does it check a
 * gzip file's CRC, so this unpacks those with zlib.
 */
struct stream_reader {
    FILE *stream;
    uint64_t *bytes_read; /* may be NULL */
    bool has_begun, is_gzip;
    bool is_at_member_end;
    z_stream gzip;
    uint8_t block[RAW_CAPACITY], unpacked[RAW_CAPACITY];
};

static la_ssize_t read_raw(struct archive *archive, struct stream_reader *reader)
{
    size_t size = fread(reader->block, 1, sizeof reader->block, reader->stream);
    if (reader->bytes_read)
        *reader->bytes_read += size;
    reader->gzip.next_in = reader->block;
    reader->gzip.avail_in = (uInt)size;
    if (!ferror(reader->stream))
        return (la_ssize_t)size;
    archive_set_error(archive, errno, "%s", strerror(errno));
    return -1;
}

/* A gzip file may have several members, and zeros after them. */
static la_ssize_t read_gzip(struct archive *archive, struct stream_reader *reader)
{
    z_stream *gzip = &reader->gzip;
    gzip->next_out = reader->unpacked;
    gzip->avail_out = sizeof reader->unpacked;
    while (gzip->next_out == reader->unpacked) {
        if (!gzip->avail_in && read_raw(archive, reader) < 0)
            return -1;
        if (reader->is_at_member_end && (!gzip->avail_in || !*gzip->next_in))
            break;
        if (reader->is_at_member_end)
            inflateReset(gzip);
        int status = inflate(gzip, Z_NO_FLUSH);
        reader->is_at_member_end = status == Z_STREAM_END;
        if (status != Z_OK && status != Z_STREAM_END) {
            archive_set_error(archive, EILSEQ, "gzip: %s", gzip->msg ? gzip->msg : "unexpected end");
            return -1;
        }
    }
    return gzip->next_out - reader->unpacked;
}

static la_ssize_t read_block(struct archive *archive, void *context, const void **block)
{
    struct stream_reader *reader = context;
    if (!reader->is_gzip) {
        la_ssize_t size = read_raw(archive, reader);
        reader->is_gzip = !reader->has_begun && size > 0 && input_is_gzip(reader->block, (size_t)size) &&
                          inflateInit2(&reader->gzip, INPUT_GZIP_WINDOW_BITS) == Z_OK;
        reader->has_begun = true;
        *block = reader->block;
        if (!reader->is_gzip)
            return size;
    }
    *block = reader->unpacked;
    return read_gzip(archive, reader);
}

static la_int64_t seek_stream(struct archive *archive, void *context, la_int64_t offset, int whence)
{
    (void)archive;
    struct stream_reader *reader = context;
    return fseeko(reader->stream, offset, whence) ? ARCHIVE_FATAL : ftello(reader->stream);
}

static int free_reader(struct archive *archive, void *context)
{
    (void)archive;
    struct stream_reader *reader = context;
    if (reader->is_gzip)
        inflateEnd(&reader->gzip);
    free(reader);
    return ARCHIVE_OK;
}

static struct archive *start_reading(struct archive *archive, FILE *stream, uint64_t *bytes_read,
                                     struct error *error)
{
    struct stream_reader *reader = mem_alloc(1, sizeof *reader);
    reader->stream = stream;
    reader->bytes_read = bytes_read;
    if (archive_read_open(archive, reader, NULL, read_block, free_reader) == ARCHIVE_OK)
        return archive;
    source_archive_failed(archive, error);
    archive_read_free(archive);
    return NULL;
}

struct archive *source_open_zip(FILE *zip, struct error *error)
{
    struct archive *archive = archive_read_new();
    archive_read_support_format_zip_seekable(archive);
    archive_read_set_seek_callback(archive, seek_stream);
    rewind(zip);
    return start_reading(archive, zip, NULL, error);
}

static bool open_plain(struct source *source, FILE *stream, struct error *error)
{
    struct archive *archive = archive_read_new();
    archive_read_support_filter_bzip2(archive);
    archive_read_support_filter_xz(archive);
    archive_read_support_format_raw(archive);
    archive_read_support_format_empty(archive);
    source->archive = start_reading(archive, stream, &source->bytes_read, error);
    if (!source->archive)
        return false;
    struct archive_entry *entry;
    int status = archive_read_next_header(source->archive, &entry);
    if (status == ARCHIVE_EOF)
        return FAIL(error, ERROR_INPUT, "the file is empty.");
    return status >= ARCHIVE_WARN || source_archive_failed(source->archive, error);
}

/* Tops up a buffer that holds `*size` bytes. */
static bool read_into(struct source *source, char *bytes, size_t *size, size_t capacity, struct error *error)
{
    while (*size < capacity && !source->drained) {
        la_ssize_t got = archive_read_data(source->archive, bytes + *size, capacity - *size);
        if (got < 0)
            return source_archive_failed(source->archive, error);
        source->drained = got == 0;
        *size += got;
    }
    return true;
}

/* Either finds a sigrok session, or moves to the archive's only member. */
static bool open_zip(struct source *source, struct error *error)
{
    struct archive *archive = source_open_zip(source->zip, error);
    if (!archive)
        return false;
    struct archive_entry *entry;
    size_t members = 0;
    while (!source->is_session && archive_read_next_header(archive, &entry) == ARCHIVE_OK) {
        const char *name = archive_entry_pathname(entry);
        source->is_session = name && !strcmp(name, "metadata");
        members += !input_is_clutter(entry);
    }
    archive_read_free(archive);
    if (source->is_session)
        return true;
    if (members != 1)
        return FAIL(
            error, ERROR_INPUT,
            "this zip archive holds %zu files and is no sigrok session. Unpack the trace; from a Saleae "
            ".sal file, export CSV.",
            members);

    source->archive = source_open_zip(source->zip, error);
    if (!source->archive)
        return false;
    while (archive_read_next_header(source->archive, &entry) == ARCHIVE_OK)
        if (!input_is_clutter(entry))
            return true;
    return source_archive_failed(source->archive, error);
}

/* A zip file must be seekable, which a pipe or a compressed file is not. */
static bool spool_zip(struct source *source, struct error *error)
{
    FILE *spool = tmpfile();
    if (!spool)
        return FAIL(error, ERROR_OUTPUT, "cannot make a temporary file to unpack it: %s.", strerror(errno));
    bool ok = true;
    for (uint64_t total = 0; ok && source->raw_size;) {
        total += fwrite(source->raw, 1, source->raw_size, spool);
        source->raw_size = 0;
        ok = input_check_ratio(total, source->bytes_read, error) &&
             read_into(source, source->raw, &source->raw_size, RAW_CAPACITY, error);
    }
    archive_read_free(source->archive);
    source->archive = NULL;
    source->drained = false;
    if (source->spool)
        fclose(source->spool);
    source->zip = source->spool = spool;
    if (ok && (fflush(spool) || ferror(spool)))
        return FAIL(error, ERROR_OUTPUT, "cannot write a temporary file to unpack it: %s.", strerror(errno));
    return ok;
}

/* Leaves the first bytes of the innermost file in `raw`. */
static bool unpack(struct source *source, FILE *stream, struct error *error)
{
    if (!open_plain(source, stream, error))
        return false;
    for (int depth = 0; !source->is_session; depth++) {
        if (!read_into(source, source->raw, &source->raw_size, RAW_CAPACITY, error))
            return false;
        if (!input_is_zip(source->raw, source->raw_size))
            return true;
        if (depth == MOST_NESTED_ARCHIVES)
            return FAIL(error, ERROR_INPUT, "it holds archives within archives. Unpack the trace.");
        if (!spool_zip(source, error) || !open_zip(source, error))
            return false;
    }
    return true;
}

static bool recode(struct source *source, struct error *error)
{
    for (;;) {
        if (!read_into(source, source->raw, &source->raw_size, RAW_CAPACITY, error))
            return false;
        char *in = source->raw, *out = source->text + source->text_size;
        size_t room = TEXT_CAPACITY - source->text_size;
        int problem = iconv(source->recoder, &in, &source->raw_size, &out, &room) == (size_t)-1 ? errno : 0;
        memmove(source->raw, in, source->raw_size);
        source->text_size = TEXT_CAPACITY - room;
        if (problem == EILSEQ)
            return FAIL(error, ERROR_INPUT, "it is not text, so neither VCD nor CSV, nor a sigrok session.");
        if (problem == E2BIG)
            return true;
        if (source->drained) {
            source->raw_size = 0;
            return true;
        }
    }
}

bool source_next(struct source *source, struct error *error)
{
    source->text_size -= source->end - source->text;
    memmove(source->text, source->end, source->text_size);
    source->at = source->end = source->text;
    if (source->recodes ? !recode(source, error)
                        : !read_into(source, source->text, &source->text_size, TEXT_CAPACITY, error))
        return false;

    size_t size = source->text_size;
    bool is_last = source->drained && !source->raw_size;
    size -= !is_last && source->text[size - 1] == '\r'; /* its LF may be still to come */
    while (size && source->text[size - 1] != '\n' && source->text[size - 1] != '\r')
        size--;
    if (!size && !is_last)
        return FAIL(error, ERROR_INPUT, "a line is longer than %d bytes, so this is neither VCD nor CSV.",
                    TEXT_CAPACITY);
    if (!size && source->text_size) {
        source->text[source->text_size++] = '\n';
        source->unterminated = true;
        size = source->text_size;
    }
    source->end = source->text + size;
    return true;
}

bool source_open(struct source *source, FILE *stream, struct error *error)
{
    *source = (struct source){.raw = mem_alloc(RAW_CAPACITY, 1), .text = mem_alloc(TEXT_CAPACITY + 1, 1)};
    source->at = source->end = source->text;
    if (!unpack(source, stream, error))
        return false;
    if (source->is_session)
        return true;

    const char *encoding = text_wide_encoding((const uint8_t *)source->raw, source->raw_size);
    if (encoding) {
        source->recoder = iconv_open("UTF-8", encoding);
        source->recodes = (intptr_t)source->recoder != -1;
        if (!source->recodes)
            return FAIL(error, ERROR_INPUT, "this system cannot read %s. Save the file as UTF-8.", encoding);
    } else {
        memcpy(source->text, source->raw, source->raw_size);
        source->text_size = source->raw_size;
        source->raw_size = 0;
    }
    if (!source_next(source, error))
        return false;
    size_t size = source->end - source->at;
    if (memchr(source->at, 0, MIN(size, 256)))
        return FAIL(error, ERROR_INPUT, "it is not text, so neither VCD nor CSV, nor a sigrok session.");
    if (size >= sizeof utf8_mark && !memcmp(source->at, utf8_mark, sizeof utf8_mark))
        source->at += sizeof utf8_mark;
    return true;
}

void source_close(struct source *source)
{
    archive_read_free(source->archive);
    if (source->spool)
        fclose(source->spool);
    if (source->recodes)
        iconv_close(source->recoder);
    free(source->raw);
    free(source->text);
}
