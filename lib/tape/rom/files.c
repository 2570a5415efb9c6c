#include "lib/tape/rom/files.h"

#include <string.h>

#include "lib/base/endian.h"

/* A header's own leader takes 10 s, so data that comes later than this may be that of a lost header. */
#define PROMPT_DATA_NS (12 * NS_PER_S)
#define DATA_LEADER_NS (2 * NS_PER_S)
#define LATEST_DATA_NS (60 * NS_PER_S)

/* Less than the two copies of a byte take. */
#define BYTE_NS (16 * NS_PER_MS)

/* Between two blocks of a data file: more than a leader and a motor's start, less than a lost block adds. */
#define LONGEST_BLOCK_GAP_NS (7 * NS_PER_S)
#define LONGEST_C16_BLOCK_GAP_NS (16 * NS_PER_S)

static bool is_bad(const struct tape_file *content, size_t first, size_t end)
{
    for (size_t i = 0; i < content->bad.count; i++) {
        struct tape_range range = content->bad.items[i];
        if (range.offset < end && range.offset + range.size > first)
            return true;
    }
    return false;
}

/*
 * A failed checksum that points at no byte in particular leaves the type and addresses as good as any, and a
 * single lost byte has been filled in from the checksum. Either way the file is marked as damaged.
 */
static bool has_type(const struct rom_block *block, size_t needed)
{
    const struct tape_file *content = &block->content;
    bool is_all_suspect = content->bad.count && content->bad.items[0].size == ROM_HEADER_SIZE;

    return content->bytes.size == ROM_HEADER_SIZE && block->layout.has_start &&
           (is_all_suspect || block->is_filled_in || !is_bad(content, 0, needed));
}

bool rom_is_header(const struct rom_block *block)
{
    if (!has_type(block, ROM_HEADER_NAME))
        return false;
    uint8_t type = block->content.bytes.bytes[0];
    return type == ROM_RELOCATABLE || type == ROM_ABSOLUTE || type == ROM_DATA_HEADER ||
           type == ROM_END_OF_TAPE;
}

/* The ROM takes a header that ends early. So might a program begin, and only the block after it can tell. */
static bool may_be_short_header(const struct rom_block *block)
{
    const struct buffer *bytes = &block->content.bytes;
    return block->layout.has_start && block->layout.has_end && bytes->size >= ROM_HEADER_NAME &&
           bytes->size < ROM_HEADER_SIZE && !is_bad(&block->content, 0, ROM_HEADER_NAME) &&
           (bytes->bytes[0] == ROM_RELOCATABLE || bytes->bytes[0] == ROM_ABSOLUTE);
}

static size_t size_promised_by(const uint8_t *header)
{
    return (uint16_t)(le_get16(header + ROM_HEADER_END) - le_get16(header + ROM_HEADER_START));
}

static bool is_data_block(const struct rom_filer *filer, const struct rom_block *block)
{
    if (has_type(block, 1))
        return block->content.bytes.bytes[0] == ROM_DATA_BLOCK;
    return filer->state == ROM_FILER_DATA && block->content.bytes.size == ROM_HEADER_SIZE;
}

struct rom_guesses rom_filer_guesses(const struct rom_filer *filer, const struct rom_piece *pieces,
                                     size_t count)
{
    uint64_t start_ns = UINT64_MAX;
    for (size_t i = 0; i < count; i++)
        start_ns = MIN(start_ns, (uint64_t)pieces[i].start_ns);
    bool has_header = filer->state == ROM_FILER_PROGRAM || filer->state == ROM_FILER_SHORT_HEADER;
    if (has_header && start_ns < filer->file.end_ns + LATEST_DATA_NS)
        return (struct rom_guesses){{filer->promised_size, ROM_HEADER_SIZE}};
    return (struct rom_guesses){{ROM_HEADER_SIZE}};
}

/*
 * CLOSE ends a data file with a zero, and the rest of the block is what the buffer held before. The data may
 * hold zeros too, so the end is the first zero after which nothing is new. Returns 0 if there is no zero.
 */
static size_t find_data_end(const uint8_t *block, const struct buffer *before)
{
    size_t first_zero = 0;
    for (size_t at = 1; at < ROM_HEADER_SIZE; at++) {
        if (block[at])
            continue;
        const uint8_t *rest = block + at + 1;
        size_t size = ROM_HEADER_SIZE - at - 1;
        bool is_stale = before->size == ROM_HEADER_SIZE && memcmp(rest, before->bytes + at + 1, size) == 0;
        if (is_stale || !size || ((*rest == 0 || *rest == ' ') && memcmp(rest, rest + 1, size - 1) == 0))
            return at;
        first_zero = first_zero ? first_zero : at;
    }
    return first_zero;
}

static void flush_data_block(struct rom_filer *filer, size_t end)
{
    if (!filer->last.bytes.size)
        return;
    tape_file_append(&filer->file, &filer->last, 1, end - 1);
    buffer_truncate(&filer->before_last, 0);
    buffer_append(&filer->before_last, filer->last.bytes.bytes, filer->last.bytes.size);
    tape_file_free(&filer->last);
}

static void close_data_file(struct rom_filer *filer)
{
    size_t end = filer->last.bytes.size ? find_data_end(filer->last.bytes.bytes, &filer->before_last) : 0;
    bool is_whole = end && !is_bad(&filer->last, 1, end + 1); /* a lost byte reads as zero too */
    flush_data_block(filer, is_whole ? end : ROM_HEADER_SIZE);
    if (!end)
        tape_file_demote(&filer->file, TAPE_DAMAGED, "its last block is missing");
    buffer_free(&filer->before_last);
}

static void emit(struct rom_filer *filer)
{
    ARRAY_PUSH(filer->files, filer->file);
    filer->file = (struct tape_file){0};
    filer->state = ROM_FILER_IDLE;
}

void rom_filer_finish(struct rom_filer *filer)
{
    if (filer->state == ROM_FILER_PROGRAM) {
        buffer_extend(&filer->file.bytes, filer->promised_size);
        tape_file_mark_bad(&filer->file, 0, filer->promised_size, "only its header was found");
    } else if (filer->state == ROM_FILER_DATA) {
        close_data_file(filer);
    } else if (filer->state == ROM_FILER_SHORT_HEADER) {
        tape_file_append(&filer->file, &filer->last, 0, filer->last.bytes.size);
        tape_file_free(&filer->last);
    }
    if (filer->state != ROM_FILER_IDLE)
        emit(filer);
}

static void open_file(struct rom_filer *filer, const struct tape_file *content, enum tape_file_kind kind)
{
    rom_filer_finish(filer);
    filer->file = (struct tape_file){
        .kind = kind, .loader = "rom", .start_ns = content->start_ns, .end_ns = content->end_ns};
}

static void take_header(struct rom_filer *filer, const struct tape_file *content)
{
    const uint8_t *header = content->bytes.bytes;
    open_file(filer, content,
              header[0] == ROM_END_OF_TAPE   ? TAPE_END_MARKER
              : header[0] == ROM_DATA_HEADER ? TAPE_DATA
                                             : TAPE_PROGRAM);
    struct tape_file *file = &filer->file;
    buffer_append(&file->header, header, content->bytes.size);
    for (size_t i = 0; i < content->repairs.count; i++)
        ARRAY_PUSH(&file->header_repairs, content->repairs.items[i]);
    tape_file_set_name(file, header + ROM_HEADER_NAME,
                       MIN(content->bytes.size - ROM_HEADER_NAME, ROM_NAME_SIZE));
    tape_file_demote(file, content->verdict,
                     content->verdict == TAPE_DAMAGED ? "its header is damaged" : content->remark);
    if (file->kind == TAPE_PROGRAM) {
        file->address = le_get16(header + ROM_HEADER_START);
        filer->promised_size = size_promised_by(header);
        filer->state = ROM_FILER_PROGRAM;
    } else if (file->kind == TAPE_DATA) {
        buffer_append(&filer->before_last, header, ROM_HEADER_SIZE);
        filer->state = ROM_FILER_DATA;
    } else {
        emit(filer);
    }
}

static void take_data_block(struct rom_filer *filer, struct tape_file *content, bool is_c16)
{
    if (filer->state != ROM_FILER_DATA) {
        open_file(filer, content, TAPE_DATA);
        tape_file_demote(&filer->file, TAPE_UNVERIFIED, "its header and maybe its first blocks are missing");
        filer->state = ROM_FILER_DATA;
    }
    flush_data_block(filer, ROM_HEADER_SIZE);
    if (content->start_ns > filer->file.end_ns + (is_c16 ? LONGEST_C16_BLOCK_GAP_NS : LONGEST_BLOCK_GAP_NS))
        tape_file_demote(&filer->file, TAPE_DAMAGED, "a block seems to be missing");
    filer->file.end_ns = content->end_ns;
    filer->last = *content;
    *content = (struct tape_file){0};
}

/* Protected tapes often promise one size and record another; the ROM stops at the end marker. */
static bool is_awaited_program(const struct rom_filer *filer, const struct rom_block *block)
{
    if (filer->state != ROM_FILER_PROGRAM || !block->layout.has_start)
        return false;
    uint64_t start_ns = block->content.start_ns;
    if (block->content.bytes.size == filer->promised_size)
        return start_ns < filer->file.end_ns + LATEST_DATA_NS;
    return start_ns < filer->file.end_ns + PROMPT_DATA_NS && !rom_is_header(block);
}

/* Whether there was time for the header's own program and for another header, of the same size. */
static bool may_be_anothers(const struct rom_filer *filer, const struct rom_block *block, bool is_c16)
{
    uint64_t room_ns =
        MAX(PROMPT_DATA_NS, DATA_LEADER_NS + (filer->promised_size + ROM_HEADER_SIZE) * BYTE_NS);
    return block->content.start_ns >= filer->file.end_ns + room_ns * (is_c16 ? 2 : 1);
}

static void confirm_short_header(struct rom_filer *filer, const struct rom_block *block)
{
    if (!block->layout.has_start || block->content.bytes.size != filer->promised_size ||
        block->content.start_ns >= filer->file.end_ns + PROMPT_DATA_NS)
        return;
    filer->state = ROM_FILER_IDLE;
    take_header(filer, &filer->last);
    tape_file_free(&filer->last);
}

void rom_filer_take(struct rom_filer *filer, struct rom_block *block, bool is_c16)
{
    struct tape_file *content = &block->content;
    if (filer->state == ROM_FILER_SHORT_HEADER)
        confirm_short_header(filer, block);
    if (is_awaited_program(filer, block)) {
        if (may_be_anothers(filer, block, is_c16))
            tape_file_demote(&filer->file, TAPE_UNVERIFIED,
                             "its data comes so late that it may be another file's");
        tape_file_append(&filer->file, content, 0, content->bytes.size);
        if (content->bytes.size != filer->promised_size && filer->file.verdict <= TAPE_REPAIRED)
            filer->file.remark = "its header gives another size";
        else if (filer->file.header.size < ROM_HEADER_SIZE && filer->file.verdict <= TAPE_REPAIRED)
            filer->file.remark = "its header is shorter than 192 bytes";
        emit(filer);
    } else if (rom_is_header(block)) {
        take_header(filer, content);
    } else if (is_data_block(filer, block)) {
        take_data_block(filer, content, is_c16);
    } else if (may_be_short_header(block)) {
        open_file(filer, content, TAPE_HEADERLESS);
        filer->state = ROM_FILER_SHORT_HEADER;
        filer->promised_size = size_promised_by(content->bytes.bytes);
        filer->last = *content;
        *content = (struct tape_file){0};
    } else if (content->bytes.size) {
        open_file(filer, content, TAPE_HEADERLESS);
        tape_file_append(&filer->file, content, 0, content->bytes.size);
        emit(filer);
    }
    tape_file_free(content);
}
