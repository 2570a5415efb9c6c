#include "lib/base/input.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "lib/base/memory.h"
#include "lib/base/text.h"
#include "lib/base/unpacker.h"

enum {
    MEMBER_LIMIT = 10000,
    PACKING_ALLOWANCE = 64 << 20,
    MOST_NAMES_LISTED = 4,
};

struct input {
    const char *path;
    char *name;
    FILE *stream;
    struct unpacker unpacker;
    bool is_packed;
};

static bool name_file(const char *path, struct error *error)
{
    error_prefix(error, "%s: ", path);
    return false;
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
        unpacker_too_large(limit, error);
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

static bool consider_member(struct unpacker *zip, const struct input_kind *kind, size_t index,
                            struct zip_choice *choice, struct error *error)
{
    if (!unpacker_fill(zip, INPUT_HEAD_SIZE, error))
        return false;
    enum fit fit = has_wanted_name(kind, zip->member_name) ? FIT_BY_NAME : FIT_NONE;
    if (!kind->wanted || kind->wanted((const uint8_t *)buffer_text(&zip->head),
                                      MIN(zip->head.size, INPUT_HEAD_SIZE), zip->member_size))
        fit = FIT_BY_CONTENT;
    if (fit > choice->fit || !choice->count) {
        buffer_free(&choice->names);
        *choice = (struct zip_choice){.fit = fit, .index = index};
    }
    if (fit == choice->fit && choice->count++ < MOST_NAMES_LISTED)
        buffer_printf(&choice->names, "%s%s", choice->names.size ? ", " : "", zip->member_name);
    return true;
}

static bool scan_zip(struct unpacker *zip, const struct input_kind *kind, struct zip_choice *choice,
                     struct error *error)
{
    for (size_t index = 0; index < MEMBER_LIMIT; index++) {
        if (!unpacker_next_member(zip, error))
            return false;
        if (!zip->member_name)
            return true;
        if (!consider_member(zip, kind, index, choice, error))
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
    struct unpacker *zip = &input->unpacker;
    struct zip_choice choice = {0};
    bool ok = unpacker_enter_zip(zip, kind->limit + PACKING_ALLOWANCE, false, error) &&
              scan_zip(zip, kind, &choice, error) && is_clear(&choice, error) &&
              unpacker_rewind_zip(zip, error);
    buffer_free(&choice.names);
    for (size_t index = 0; ok && index <= choice.index; index++)
        ok = unpacker_next_member(zip, error);
    if (ok && zip->member_name)
        offer_name(input, kind, zip->member_name, strlen(zip->member_name));
    return ok;
}

static bool start_unpacking(struct input *input, const struct input_kind *kind, struct error *error)
{
    struct unpacker *unpacker = &input->unpacker;
    input->stream = open_stream(input->path, kind->limit, PACKING_ALLOWANCE, error);
    if (!input->stream || !unpacker_open(unpacker, input->stream, false, error))
        return false;
    input->is_packed = unpacker->is_gzip || unpacker_at_zip(unpacker);
    if (!unpacker->is_gzip)
        return !input->is_packed || open_zip(input, kind, error);
    if (text_has_suffix(input->path, ".gz"))
        offer_name(input, kind, input->path, strlen(input->path) - strlen(".gz"));
    if (*unpacker->gzip_name)
        offer_name(input, kind, unpacker->gzip_name, strlen(unpacker->gzip_name));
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
    unpacker_close(&input->unpacker);
    close_stream(input->stream);
    free(input->name);
    free(input);
}

const char *input_name(const struct input *input)
{
    return input->name;
}

const struct buffer *input_peek(struct input *input, size_t size, struct error *error)
{
    return unpacker_fill(&input->unpacker, size, error) || name_file(input->path, error)
               ? &input->unpacker.head
               : NULL;
}

bool input_take(struct input *input, size_t limit, struct buffer *out, struct error *error)
{
    struct unpacker *unpacker = &input->unpacker;
    struct buffer *all = &unpacker->head;
    do {
        if (!unpacker_fill(unpacker, all->size, error) ||
            !(all->size <= limit || unpacker_too_large(limit, error)) ||
            !unpacker_check_ratio(unpacker, all->size, error))
            return name_file(input->path, error);
    } while (!unpacker->has_ended);
    if (out->bytes) {
        buffer_append(out, all->bytes, all->size);
    } else {
        *out = *all;
        *all = (struct buffer){0};
    }
    return true;
}

FILE *input_spool(struct input *input, size_t limit, struct error *error)
{
    FILE *file = unpacker_spool(&input->unpacker, limit, false, error);
    if (!file)
        name_file(input->path, error);
    return file;
}

bool input_read(const char *path, size_t limit, input_filter *wanted, struct buffer *out, bool *packed,
                struct error *error)
{
    struct input *input = input_open(path, &(struct input_kind){.limit = limit, .wanted = wanted}, error);
    if (packed)
        *packed = input && input->is_packed;
    bool ok = input && input_take(input, limit, out, error);
    input_close(input);
    return ok;
}

bool input_read_raw(const char *path, size_t limit, struct buffer *out, struct error *error)
{
    FILE *stream = open_stream(path, limit, 0, error);
    bool ok = stream;
    for (size_t start = out->size; ok && !feof(stream);) {
        uint8_t block[BUFSIZ];
        size_t size = sizeof block;
        ok = unpacker_read_raw(stream, block, &size, error);
        buffer_append(out, block, size);
        ok = ok && (out->size - start <= limit || unpacker_too_large(limit, error));
    }
    close_stream(stream);
    return ok || name_file(path, error);
}
