#include "lib/tape/container/t64.h"

#include <string.h>

#include "lib/base/endian.h"
#include "lib/tape/source.h"

enum {
    AT_VERSION = 32,
    AT_CAPACITY = 34,
    AT_USED = 36,
    AT_TITLE = 40,
    HEADER_SIZE = 64,

    ENTRY_KIND = 0,
    ENTRY_FILE_TYPE = 1,
    ENTRY_START = 2,
    ENTRY_END = 4,
    ENTRY_OFFSET = 8,
    ENTRY_NAME = 16,
    ENTRY_SIZE = 32,

    VERSION = 0x0101,
    KIND_FREE = 0,
    KIND_FILE = 1,
    KIND_SNAPSHOT = 3,
    FILE_TYPE_SEQ = 0x81,
    FILE_TYPE_PRG = 0x82,
    BOGUS_END = 0xc3c6, /* what one early converter wrote for every file */
    MOST_ENTRIES_READ = 4096,
    MOST_BYTES_NOT_STORED = 4 << 20, /* in files that share their bytes, or that were cut off */
};

/* "C64 tape image file", "C64S tape file" and "C64S tape image file" all occur. */
static bool t64_recognises(const uint8_t *head, size_t size)
{
    static const char *const signatures[] = {"C64 tape", "C64S tape"};
    for (size_t i = 0; i < COUNT_OF(signatures); i++)
        if (size >= strlen(signatures[i]) &&
            strncasecmp((const char *)head, signatures[i], strlen(signatures[i])) == 0)
            return true;
    return false;
}

static const uint8_t *entry_at(const struct tape_source *source, size_t index)
{
    return source->bytes.bytes + HEADER_SIZE + index * ENTRY_SIZE;
}

/* The directory ends where the header says, or where the first file begins. */
static size_t count_entries(const struct tape_source *source)
{
    const uint8_t *header = source->bytes.bytes;
    size_t stated = MAX(MAX(le_get16(header + AT_CAPACITY), le_get16(header + AT_USED)), 1);
    size_t limit = source->bytes.size, count = 0;
    for (; count < MIN(stated, MOST_ENTRIES_READ) && HEADER_SIZE + (count + 1) * ENTRY_SIZE <= limit;
         count++) {
        const uint8_t *entry = entry_at(source, count);
        if (entry[ENTRY_KIND] != KIND_FREE && le_get32(entry + ENTRY_OFFSET) > HEADER_SIZE)
            limit = MIN(limit, le_get32(entry + ENTRY_OFFSET));
    }
    return count;
}

/* Where the next file begins, which may be past the end of a truncated archive; 0 if there is none. */
static size_t next_offset(const struct tape_source *source, size_t entry_count, size_t offset)
{
    size_t next = 0;
    for (size_t i = 0; i < entry_count; i++) {
        size_t other = le_get32(entry_at(source, i) + ENTRY_OFFSET);
        if (entry_at(source, i)[ENTRY_KIND] != KIND_FREE && other > offset && (!next || other < next))
            next = other;
    }
    return next;
}

static bool is_padding(const uint8_t *bytes, size_t size)
{
    return size < 2 ? !size || !bytes[0] : memcmp(bytes, bytes + 1, size - 1) == 0;
}

/* Returns the size of the file. */
static size_t read_entry(struct tape_source *source, size_t entry_count, const uint8_t *entry)
{
    struct tape_file file = {.kind = entry[ENTRY_FILE_TYPE] == FILE_TYPE_SEQ ? TAPE_DATA : TAPE_PROGRAM,
                             .verdict = TAPE_UNVERIFIED,
                             .loader = "t64",
                             .address = le_get16(entry + ENTRY_START),
                             .remark = "no checksum"};
    tape_file_set_name(&file, entry + ENTRY_NAME, TAPE_NAME_SIZE);
    uint16_t end = le_get16(entry + ENTRY_END);
    size_t offset = le_get32(entry + ENTRY_OFFSET), next = next_offset(source, entry_count, offset);
    size_t stated = (uint16_t)(end - file.address), at = MIN(offset, source->bytes.size);
    size_t present = (next ? MIN(next, source->bytes.size) : source->bytes.size) - at;
    present = MIN(present, TAPE_MEMORY_SIZE);
    const uint8_t *bytes = source->bytes.bytes + at;

    size_t size = present;
    if (next > source->bytes.size)
        size = MIN(next - offset, TAPE_MEMORY_SIZE);
    else if (end != BOGUS_END &&
             (stated > present ? !next : stated && is_padding(bytes + stated, present - stated)))
        size = stated;
    buffer_append(&file.bytes, bytes, MIN(size, present));

    if (size > present || offset >= source->bytes.size + !stated) {
        buffer_extend(&file.bytes, size - MIN(size, present));
        tape_file_mark_bad(&file, present, size - MIN(size, present), "the archive is truncated");
        source->is_cut_short = true;
        tape_note(source->notes, "%s is truncated: it ends before its files do.", source->path);
    } else if (size != stated) {
        tape_note(source->notes,
                  "%s: file %zu has the end address $%04X, but it takes up %zu bytes; all were read.",
                  source->path, source->files.count + 1, end, size);
    }
    ARRAY_PUSH(&source->files, file);
    return file.bytes.size;
}

static bool t64_open(struct tape_source *source, struct error *error)
{
    if (source->bytes.size < HEADER_SIZE + ENTRY_SIZE)
        return FAIL(error, ERROR_INPUT, "%s is truncated: it ends before its T64 directory, after %zu bytes.",
                    source->path, source->bytes.size);
    size_t entry_count = count_entries(source), used = 0, total = 0;
    for (size_t i = 0; i < entry_count; i++) {
        const uint8_t *entry = entry_at(source, i);
        used += entry[ENTRY_KIND] != KIND_FREE;
        if (entry[ENTRY_KIND] == KIND_SNAPSHOT)
            tape_note(source->notes, "%s: entry %zu is an emulator's snapshot, not a file.", source->path,
                      i + 1);
        else if (entry[ENTRY_KIND] != KIND_FREE && le_get32(entry + ENTRY_OFFSET) < HEADER_SIZE + ENTRY_SIZE)
            tape_note(source->notes, "%s: entry %zu points into the header.", source->path, i + 1);
        else if (entry[ENTRY_KIND] != KIND_FREE)
            total += read_entry(source, entry_count, entry);
        if (total > source->bytes.size + MOST_BYTES_NOT_STORED)
            return FAIL(error, ERROR_INPUT,
                        "%s has a broken T64 directory: its entries overlap or point past the end, and claim "
                        "%zu bytes or more of its %zu.",
                        source->path, total, source->bytes.size);
    }
    unsigned stated = le_get16(source->bytes.bytes + AT_USED);
    if (stated != used)
        tape_note(source->notes, "%s: the header counts %u entries, but the directory has %zu.", source->path,
                  stated, used);
    return source->files.count ||
           FAIL(error, ERROR_INPUT, "%s is empty: its directory has no files.", source->path);
}

const struct tape_container t64_container = {.name = "t64", .recognises = t64_recognises, .open = t64_open};

bool t64_can_hold(const struct tape_file *file)
{
    return file->verdict != TAPE_DAMAGED && file->bytes.size && file->bytes.size < TAPE_MEMORY_SIZE &&
           (file->kind == TAPE_PROGRAM || file->kind == TAPE_DATA);
}

size_t t64_encode(struct buffer *out, const struct tape_files *files)
{
    static const char signature[] = "C64S tape image file";
    size_t count = 0, base = out->size;
    for (size_t i = 0; i < files->count; i++)
        count += t64_can_hold(&files->items[i]) && count < MOST_ENTRIES_READ;

    uint8_t *header = buffer_extend(out, HEADER_SIZE + count * ENTRY_SIZE);
    memcpy(header, signature, sizeof signature);
    le_put(header + AT_VERSION, 2, VERSION);
    le_put(header + AT_CAPACITY, 2, count);
    le_put(header + AT_USED, 2, count);
    memset(header + AT_TITLE, ' ', HEADER_SIZE - AT_TITLE);

    for (size_t i = 0, written = 0; written < count; i++) {
        const struct tape_file *file = &files->items[i];
        if (!t64_can_hold(file))
            continue;
        uint8_t *entry = out->bytes + base + HEADER_SIZE + written++ * ENTRY_SIZE;
        entry[ENTRY_KIND] = KIND_FILE;
        entry[ENTRY_FILE_TYPE] = file->kind == TAPE_DATA ? FILE_TYPE_SEQ : FILE_TYPE_PRG;
        le_put(entry + ENTRY_START, 2, file->address);
        le_put(entry + ENTRY_END, 2, file->address + file->bytes.size);
        le_put(entry + ENTRY_OFFSET, 4, out->size - base);
        memset(entry + ENTRY_NAME, ' ', TAPE_NAME_SIZE);
        memcpy(entry + ENTRY_NAME, file->name, file->name_size);
        buffer_append(out, file->bytes.bytes, file->bytes.size);
    }
    return count;
}
