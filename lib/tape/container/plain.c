/* A PRG or SEQ on its own, as a tape of one file that takes its name. */
#include <ctype.h>
#include <string.h>

#include "lib/base/endian.h"
#include "lib/base/petscii.h"
#include "lib/base/text.h"
#include "lib/tape/source.h"

enum {
    ADDRESS_SIZE = 2,
    LONGEST_DATA_FILE = 1 << 20
};

/* In unshifted letters, which are what a user types after LOAD. */
static void name_after_path(struct tape_file *file, const char *path)
{
    const char *name = text_file_name(path);
    for (const char *end = strrchr(name, '.'); name < end && file->name_size < TAPE_NAME_SIZE; name++) {
        int petscii = petscii_from_ascii((uint8_t)tolower((uint8_t)*name));
        if (petscii >= 0)
            file->name[file->name_size++] = (uint8_t)petscii;
    }
}

static void add_file(struct tape_source *source, struct tape_file file, size_t skipped)
{
    file.verdict = TAPE_UNVERIFIED;
    file.remark = "no checksum";
    name_after_path(&file, source->name);
    buffer_append(&file.bytes, source->bytes.bytes + skipped, source->bytes.size - skipped);
    ARRAY_PUSH(&source->files, file);
}

static bool prg_open(struct tape_source *source, struct error *error)
{
    if (source->bytes.size <= ADDRESS_SIZE)
        return FAIL(error, ERROR_INPUT, "%s is empty: nothing follows its load address.", source->path);
    uint16_t address = le_get16(source->bytes.bytes);
    size_t size = source->bytes.size - ADDRESS_SIZE;
    if (address + size > TAPE_MEMORY_SIZE || size == TAPE_MEMORY_SIZE)
        return FAIL(error, ERROR_INPUT, "%s is not a program: %zu bytes at $%04X do not fit in memory.",
                    source->path, size, address);
    add_file(source, (struct tape_file){.kind = TAPE_PROGRAM, .loader = "prg", .address = address},
             ADDRESS_SIZE);
    return true;
}

static bool seq_open(struct tape_source *source, struct error *error)
{
    if (source->bytes.size > LONGEST_DATA_FILE)
        return FAIL(error, ERROR_INPUT, "%s has %zu bytes, far more than a tape holds.", source->path,
                    source->bytes.size);
    add_file(source, (struct tape_file){.kind = TAPE_DATA, .loader = "seq"}, 0);
    return true;
}

const struct tape_container prg_container = {.name = "prg", .open = prg_open};
const struct tape_container seq_container = {.name = "seq", .open = seq_open};
