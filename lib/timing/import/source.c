#include "lib/timing/import/source.h"

#include <string.h>

#include "lib/base/memory.h"
#include "lib/base/text.h"

enum {
    RUN_SIZE = 1 << 18, /* a line may be as long */
    HEAD_SIZE = 256,    /* enough to tell what a file is */
    MOST_NESTED_ARCHIVES = 3,
};

/* Either finds a sigrok session, or moves to the archive's only member. */
static bool open_zip(struct source *source, struct error *error)
{
    struct unpacker *zip = &source->unpacker;
    size_t members = 0;
    bool ok = unpacker_enter_zip(zip, UINT64_MAX, true, error);
    for (; ok && !source->is_session && (ok = unpacker_next_member(zip, error)) && zip->member_name;
         members++)
        source->is_session = !strcmp(zip->member_name, "metadata");
    if (!ok || source->is_session)
        return ok;
    if (members != 1)
        return FAIL(
            error, ERROR_INPUT,
            "this zip archive holds %zu files and is no sigrok session. Unpack the trace; from a Saleae "
            ".sal file, export CSV.",
            members);
    return unpacker_rewind_zip(zip, error) && unpacker_next_member(zip, error);
}

/* Leaves the unpacker at the start of the innermost file. */
static bool unpack(struct source *source, FILE *stream, struct error *error)
{
    struct unpacker *unpacker = &source->unpacker;
    if (!unpacker_open(unpacker, stream, true, error))
        return false;
    if (!unpacker->head.size)
        return FAIL(error, ERROR_INPUT, "the file is empty.");
    for (int depth = 0; !source->is_session; depth++) {
        if (!unpacker_fill(unpacker, HEAD_SIZE, error))
            return false;
        if (!unpacker_at_zip(unpacker))
            return true;
        if (depth == MOST_NESTED_ARCHIVES)
            return FAIL(error, ERROR_INPUT, "it holds archives within archives. Unpack the trace.");
        if (!open_zip(source, error))
            return false;
    }
    return true;
}

static bool top_up(struct source *source, struct error *error)
{
    while (source->text.size < RUN_SIZE && !source->drained) {
        const void *bytes;
        size_t size;
        if (!unpacker_next_block(&source->unpacker, &bytes, &size, error) ||
            !text_decoder_feed(source->decoder, bytes, size, !size, &source->text, error))
            return false;
        source->drained = !size;
    }
    return true;
}

bool source_next(struct source *source, struct error *error)
{
    struct buffer *text = &source->text;
    buffer_take(text, NULL, (size_t)(source->end - (char *)text->bytes));
    if (!top_up(source, error))
        return false;

    size_t size = text->size;
    size -= !source->drained && text->bytes[size - 1] == '\r'; /* its LF may be still to come */
    while (size && text->bytes[size - 1] != '\n' && text->bytes[size - 1] != '\r')
        size--;
    if (!size && !source->drained)
        return FAIL(error, ERROR_INPUT, "a line is longer than %d bytes, so this is neither VCD nor CSV.",
                    RUN_SIZE);
    if (!size && text->size) {
        buffer_push(text, '\n');
        source->unterminated = true;
        size = text->size;
    }
    source->at = (char *)text->bytes;
    source->end = source->at + size;
    return true;
}

bool source_open(struct source *source, FILE *stream, struct error *error)
{
    *source = (struct source){.decoder = text_decoder_new()};
    struct buffer *head = &source->unpacker.head;
    buffer_extend(&source->text, 0); /* so that even an empty run has an address */
    if (!unpack(source, stream, error))
        return false;
    if (source->is_session)
        return true;
    if (!text_decoder_feed(source->decoder, head->bytes, head->size, false, &source->text, error))
        return false;
    buffer_free(head);
    source->end = (char *)source->text.bytes;
    if (!source_next(source, error))
        return false;
    return !memchr(source->at, 0, MIN(source->end - source->at, HEAD_SIZE)) ||
           FAIL(error, ERROR_INPUT,
                "it is not text, so neither VCD nor CSV, nor a sigrok session. " TEXT_ADVICE ".");
}

void source_close(struct source *source)
{
    unpacker_close(&source->unpacker);
    text_decoder_free(source->decoder);
    buffer_free(&source->text);
}
