#include "lib/base/unpacker.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <string.h>
#include <zlib.h>

#include "lib/base/memory.h"
#include "lib/base/text.h"

enum {
    BLOCK_SIZE = 1 << 16,
    GZIP_WINDOW_BITS = 15 + 16, /* makes zlib expect a gzip file */
    GZIP_NAME_SIZE = 256,

    /* Tapes and traces shrink some tenfold. Small files, such as an empty disk, may shrink by far more. */
    HIGHEST_RATIO = 100,
    ANY_RATIO_SIZE = 32 << 20,
};

/* stream -> zlib, for a gzip file -> libarchive, for bzip2 and xz; or zip -> libarchive. */
struct unpacker_state {
    FILE *stream, *spool;
    FILE *zip; /* one of those two, or NULL */
    bool is_seekable, zip_must_be_whole;
    struct archive *archive;
    struct error failure; /* beneath libarchive */

    z_stream gzip; /* its input is what is left of `raw`, for a plain file too */
    gz_header gzip_header;
    char gzip_name[GZIP_NAME_SIZE];
    bool is_at_member_end;
    uint8_t raw[BLOCK_SIZE], block[BLOCK_SIZE];
};

static bool begins_with(const void *bytes, size_t size, const char *signature)
{
    return size >= strlen(signature) && !memcmp(bytes, signature, strlen(signature));
}

bool unpacker_read_raw(FILE *stream, void *bytes, size_t *size, struct error *error)
{
    *size = fread(bytes, 1, *size, stream);
    return !ferror(stream) ||
           FAIL(error, ERROR_INPUT, "%s", errno == EISDIR ? "is a folder, not a file" : strerror(errno));
}

static bool top_up(struct unpacker *unpacker, struct error *error)
{
    struct unpacker_state *state = unpacker->state;
    size_t size = sizeof state->raw;
    if (state->gzip.avail_in)
        return true;
    bool ok = unpacker_read_raw(state->stream, state->raw, &size, error);
    unpacker->packed_size += size;
    state->gzip.next_in = state->raw;
    state->gzip.avail_in = (uInt)size;
    return ok;
}

/* zlib and not libarchive, because only zlib checks the CRC. There may be several members, then zeros. */
static bool read_gzip(struct unpacker *unpacker, void *bytes, size_t *size, struct error *error)
{
    struct unpacker_state *state = unpacker->state;
    z_stream *gzip = &state->gzip;
    gzip->next_out = bytes;
    gzip->avail_out = (uInt)*size;
    while (gzip->next_out == bytes) {
        if (!top_up(unpacker, error))
            return false;
        if (state->is_at_member_end && (!gzip->avail_in || !*gzip->next_in))
            break;
        if (state->is_at_member_end)
            inflateReset(gzip);
        int status = inflate(gzip, Z_NO_FLUSH);
        state->is_at_member_end = status == Z_STREAM_END;
        if (status != Z_OK && status != Z_STREAM_END)
            return FAIL(error, ERROR_INPUT, "the gzip data is %s; get the file again",
                        status == Z_BUF_ERROR ? "cut short" : "damaged");
    }
    *size -= gzip->avail_out;
    return true;
}

static bool read_outer(struct unpacker *unpacker, void *bytes, size_t *size, struct error *error)
{
    z_stream *input = &unpacker->state->gzip;
    if (unpacker->is_gzip)
        return read_gzip(unpacker, bytes, size, error);
    if (!input->avail_in) {
        bool ok = unpacker_read_raw(unpacker->state->stream, bytes, size, error);
        unpacker->packed_size += *size;
        return ok;
    }
    *size = MIN(*size, input->avail_in);
    memcpy(bytes, input->next_in, *size);
    input->next_in += *size;
    input->avail_in -= (uInt)*size;
    return true;
}

static la_ssize_t feed_archive(struct archive *archive, void *context, const void **block)
{
    (void)archive;
    struct unpacker *unpacker = context;
    struct unpacker_state *state = unpacker->state;
    size_t size = sizeof state->block;
    *block = state->block;
    bool ok = state->zip ? unpacker_read_raw(state->zip, state->block, &size, &state->failure)
                         : read_outer(unpacker, state->block, &size, &state->failure);
    return ok ? (la_ssize_t)size : -1;
}

/* libarchive's own FILE reader cannot seek, and a zip file's directory is at its end. */
static la_int64_t seek_zip(struct archive *archive, void *context, la_int64_t offset, int whence)
{
    (void)archive;
    FILE *zip = ((struct unpacker *)context)->state->zip;
    return fseeko(zip, offset, whence) ? ARCHIVE_FATAL : ftello(zip);
}

static bool archive_failed(const struct unpacker_state *state, struct error *error)
{
    const char *reason = archive_error_string(state->archive);
    if (state->failure.kind)
        return FAIL(error, state->failure.kind, "%s", state->failure.text);
    return FAIL(error, ERROR_INPUT, "%s (%s)",
                state->zip ? "the zip archive is damaged, cut short or encrypted"
                           : "the compressed data is damaged or cut short",
                reason ? reason : "no reason given");
}

static bool open_archive(struct unpacker *unpacker, struct error *error)
{
    return archive_read_open(unpacker->state->archive, unpacker, NULL, feed_archive, NULL) == ARCHIVE_OK ||
           archive_failed(unpacker->state, error);
}

/* `*entry` is NULL after the last. */
static bool next_entry(struct unpacker *unpacker, struct archive_entry **entry, struct error *error)
{
    int status = archive_read_next_header(unpacker->state->archive, entry);
    buffer_truncate(&unpacker->head, 0);
    unpacker->has_ended = status == ARCHIVE_EOF;
    if (unpacker->has_ended)
        *entry = NULL;
    return status >= ARCHIVE_WARN || archive_failed(unpacker->state, error);
}

bool unpacker_open(struct unpacker *unpacker, FILE *stream, bool takes_bzip2_and_xz, struct error *error)
{
    struct unpacker_state *state = mem_alloc(1, sizeof *state);
    *unpacker = (struct unpacker){.gzip_name = state->gzip_name, .state = state};
    state->stream = stream;
    state->is_seekable = ftello(stream) == 0;
    if (!top_up(unpacker, error))
        return false;
    unpacker->is_gzip = begins_with(state->raw, state->gzip.avail_in, GZIP_SIGNATURE);
    if (unpacker->is_gzip) {
        state->gzip_header = (gz_header){.name = (Bytef *)state->gzip_name, .name_max = GZIP_NAME_SIZE - 1};
        if (inflateInit2(&state->gzip, GZIP_WINDOW_BITS) != Z_OK)
            abort();
        inflateGetHeader(&state->gzip, &state->gzip_header);
    }
    if (takes_bzip2_and_xz) {
        struct archive_entry *entry;
        state->archive = archive_read_new();
        archive_read_support_filter_bzip2(state->archive);
        archive_read_support_filter_xz(state->archive);
        archive_read_support_format_raw(state->archive);
        archive_read_support_format_empty(state->archive);
        if (!open_archive(unpacker, error) || !next_entry(unpacker, &entry, error))
            return false;
        state->is_seekable &= archive_filter_code(state->archive, 0) == ARCHIVE_FILTER_NONE;
    }
    return unpacker_fill(unpacker, 0, error);
}

void unpacker_close(struct unpacker *unpacker)
{
    struct unpacker_state *state = unpacker->state;
    if (!state)
        return;
    archive_read_free(state->archive);
    if (unpacker->is_gzip)
        inflateEnd(&state->gzip);
    if (state->spool)
        fclose(state->spool);
    buffer_free(&unpacker->head);
    free(state);
}

bool unpacker_next_block(struct unpacker *unpacker, const void **bytes, size_t *size, struct error *error)
{
    struct unpacker_state *state = unpacker->state;
    *bytes = state->block;
    *size = 0;
    while (!*size && !unpacker->has_ended) {
        if (state->archive) {
            int status = archive_read_data_block(state->archive, bytes, size, &(la_int64_t){0});
            if (status < ARCHIVE_OK)
                return archive_failed(state, error);
            unpacker->has_ended = status == ARCHIVE_EOF;
        } else {
            *size = sizeof state->block;
            if (!read_outer(unpacker, state->block, size, error))
                return false;
            unpacker->has_ended = !*size;
        }
    }
    return true;
}

bool unpacker_fill(struct unpacker *unpacker, size_t size, struct error *error)
{
    while (unpacker->head.size <= size && !unpacker->has_ended) {
        const void *bytes;
        size_t count;
        if (!unpacker_next_block(unpacker, &bytes, &count, error))
            return false;
        buffer_append(&unpacker->head, bytes, count);
    }
    return true;
}

bool unpacker_too_large(uint64_t limit, struct error *error)
{
    bool in_mib = limit >= 10 << 20;
    return FAIL(error, ERROR_INPUT, "larger than %ju %s, the limit for this kind of file",
                (uintmax_t)(in_mib ? limit >> 20 : limit), in_mib ? "MiB" : "bytes");
}

bool unpacker_check_ratio(const struct unpacker *unpacker, uint64_t size, struct error *error)
{
    return size <= ANY_RATIO_SIZE || size / HIGHEST_RATIO <= unpacker->packed_size ||
           FAIL(error, ERROR_INPUT,
                "it unpacks to over %d MiB and over %d times its size, which no real file of this kind does. "
                "If you trust it, unpack it first",
                ANY_RATIO_SIZE >> 20, HIGHEST_RATIO);
}

static bool cannot_spool(struct error *error)
{
    return FAIL(error, ERROR_OUTPUT, "cannot write it to a temporary file (%s); unpack it first",
                strerror(errno));
}

FILE *unpacker_spool(struct unpacker *unpacker, uint64_t limit, bool checks_ratio, struct error *error)
{
    struct buffer *head = &unpacker->head;
    FILE *file = tmpfile();
    bool ok = file || cannot_spool(error);
    for (uint64_t total = 0; ok && (head->size || !unpacker->has_ended); buffer_truncate(head, 0))
        ok = unpacker_fill(unpacker, 0, error) &&
             ((total += head->size) <= limit || unpacker_too_large(limit, error)) &&
             (!checks_ratio || unpacker_check_ratio(unpacker, total, error)) &&
             (fwrite(buffer_text(head), 1, head->size, file) == head->size || cannot_spool(error));
    if (ok && (!fflush(file) || cannot_spool(error)))
        return file;
    if (file)
        fclose(file);
    return NULL;
}

bool unpacker_at_zip(const struct unpacker *unpacker)
{
    return begins_with(unpacker->head.bytes, unpacker->head.size, ZIP_SIGNATURE);
}

bool unpacker_enter_zip(struct unpacker *unpacker, uint64_t limit, bool must_be_whole, struct error *error)
{
    struct unpacker_state *state = unpacker->state;
    if (state->is_seekable && !unpacker->is_gzip && !state->zip && !fseeko(state->stream, 0, SEEK_END)) {
        state->zip = state->stream;
        unpacker->packed_size = (uint64_t)ftello(state->zip);
    } else {
        FILE *spool = unpacker_spool(unpacker, limit, true, error);
        if (!spool)
            return false;
        if (state->spool)
            fclose(state->spool);
        state->zip = state->spool = spool;
    }
    state->zip_must_be_whole = must_be_whole;
    return unpacker_rewind_zip(unpacker, error);
}

bool unpacker_rewind_zip(struct unpacker *unpacker, struct error *error)
{
    struct unpacker_state *state = unpacker->state;
    archive_read_free(state->archive);
    state->archive = archive_read_new();
    archive_read_support_format_zip_seekable(state->archive);
    if (!state->zip_must_be_whole)
        archive_read_support_format_zip_streamable(state->archive);
    archive_read_set_seek_callback(state->archive, seek_zip);
    rewind(state->zip);
    return open_archive(unpacker, error);
}

static bool is_clutter(const char *path)
{
    const char *name = text_file_name(path);
    return !strncmp(name, "._", 2) || !strcmp(name, ".DS_Store") || !strcasecmp(name, "Thumbs.db");
}

bool unpacker_next_member(struct unpacker *unpacker, struct error *error)
{
    unpacker->member_name = NULL;
    for (struct archive_entry *entry; next_entry(unpacker, &entry, error);) {
        if (!entry)
            return true;
        const char *path = archive_entry_pathname(entry);
        if (archive_entry_filetype(entry) == AE_IFREG && !(path && is_clutter(path))) {
            unpacker->member_name = path ? path : "(unnamed)";
            unpacker->member_size = (uint64_t)archive_entry_size(entry);
            return true;
        }
    }
    return false;
}
