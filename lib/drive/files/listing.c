/* directory.h: the listing, which a drive sends as a BASIC program with a line for each file. */
#include <string.h>

#include "lib/base/endian.h"
#include "lib/base/petscii.h"
#include "lib/disk/chain.h"
#include "lib/drive/files/directory.h"

enum {
    REVERSE_ON = 0x12,
    SHIFTED_SPACE = 0xa0,
    LINE_HEADER_SIZE = 4,
    TYPE_SIZE = 3
};

/* A 1581's longest is under 10 KB. A directory whose chain loops has no end. */
enum {
    LISTING_LIMIT = 24 << 10
};

static size_t trimmed(const uint8_t *text, size_t size)
{
    while (size && (text[size - 1] == ' ' || text[size - 1] == SHIFTED_SPACE))
        size--;
    return size;
}

/* After the opening quote: 16 places for the name, the closing quote, a space, then the ID and the format. */
static void parse_title(const uint8_t *text, size_t size, struct directory *directory)
{
    buffer_append(&directory->title, text, trimmed(text, MIN(size, FILE_NAME_LIMIT)));
    if (size > FILE_NAME_LIMIT + 2)
        buffer_append(&directory->id, text + FILE_NAME_LIMIT + 2, MIN(size - FILE_NAME_LIMIT - 2, 2));
}

/* After the opening quote: 17 places for the name and its closing quote, then "*PRG<" with its marks. */
static void parse_file(unsigned blocks, const uint8_t *text, size_t size, struct directory *directory)
{
    enum {
        MARK_AT = FILE_NAME_LIMIT + 1,
        TYPE_AT = MARK_AT + 1,
        LOCK_AT = TYPE_AT + TYPE_SIZE
    };
    const uint8_t *quote = memchr(text, '"', MIN(size, MARK_AT));
    if (!quote || size < LOCK_AT)
        return;
    struct directory_entry entry = {
        .name_size = quote - text,
        .blocks = blocks,
        .closed = text[MARK_AT] != '*',
        .locked = size > LOCK_AT && text[LOCK_AT] == '<',
    };
    memcpy(entry.name, text, entry.name_size);
    for (size_t i = 0; i < TYPE_SIZE; i++) {
        int ascii = petscii_to_ascii(text[TYPE_AT + i]);
        entry.type[i] = (char)(ascii < 0 ? '?' : ascii);
    }
    ARRAY_PUSH(&directory->entries, entry);
}

static void parse_line(unsigned number, const uint8_t *text, size_t size, struct directory *directory)
{
    bool is_title = !directory->text.size;
    size_t skip = is_title && size && text[0] == REVERSE_ON;
    buffer_printf(&directory->text, "%u ", number);
    petscii_to_text(&directory->text, text + skip, trimmed(text + skip, size - skip));
    buffer_push(&directory->text, '\n');

    const uint8_t *quote = memchr(text, '"', size);
    size_t rest = quote ? (size_t)(text + size - quote - 1) : 0;
    if (!quote)
        directory->blocks_free = number;
    else if (is_title)
        parse_title(quote + 1, rest, directory);
    else
        parse_file(number, quote + 1, rest, directory);
}

void directory_parse_listing(const uint8_t *program, size_t size, struct directory *directory)
{
    /* Commodore's drives make every line this long. Going by that keeps a zero in a name from ending it. */
    enum {
        USUAL_TITLE_SIZE = 25,
        USUAL_TEXT_SIZE = 27
    };
    for (size_t at = 2; at + LINE_HEADER_SIZE < size && le_get16(program + at);) {
        const uint8_t *text = program + at + LINE_HEADER_SIZE;
        size_t left = size - at - LINE_HEADER_SIZE, usual = at == 2 ? USUAL_TITLE_SIZE : USUAL_TEXT_SIZE;
        bool is_usual = left > usual + 2 && !text[usual] && text[usual + 1] == 1 && text[usual + 2] == 1;
        size_t text_size = is_usual ? usual : strnlen((const char *)text, left);
        parse_line(le_get16(program + at + 2), text, text_size, directory);
        at += LINE_HEADER_SIZE + text_size + 1;
    }
}

static void add_entry_line(const struct directory_entry *entry, struct directory *directory)
{
    struct buffer line = {0};
    buffer_printf(&line, "%*s\"", entry->blocks < 10 ? 3 : entry->blocks < 100 ? 2 : 1, "");
    uint8_t *name = memset(buffer_extend(&line, FILE_NAME_LIMIT + 1), SHIFTED_SPACE, FILE_NAME_LIMIT + 1);
    memcpy(name, entry->name, entry->name_size);
    for (size_t i = 0, closed = false; i <= FILE_NAME_LIMIT; i++) {
        if (name[i] == SHIFTED_SPACE)
            name[i] = closed ? ' ' : '"';
        closed |= name[i] == '"';
    }
    buffer_push(&line, entry->closed ? ' ' : '*');
    for (size_t i = 0; i < TYPE_SIZE; i++)
        buffer_push(&line, (uint8_t)petscii_from_ascii((uint8_t)entry->type[i]));
    buffer_push(&line, entry->locked ? '<' : ' ');
    parse_line(entry->blocks, line.bytes, line.size, directory);
    buffer_free(&line);
}

/* Makes the listing that a 1541 would, if it stopped where the chain loops. */
static void list_loop(const struct buffer *raw, const struct buffer *pattern, struct directory *directory)
{
    const struct disk_layout *layout = &layout_1541;
    uint8_t title[] = "\"0123456789abcdef\" id 2a";
    memcpy(title + 1, raw->bytes + layout->name_at - CHAIN_LINK_SIZE, FILE_NAME_LIMIT);
    memcpy(title + FILE_NAME_LIMIT + 3, raw->bytes + layout->id_at - CHAIN_LINK_SIZE, strlen("id 2a"));
    for (size_t i = 0; i < sizeof title; i++)
        title[i] = title[i] == SHIFTED_SPACE ? ' ' : title[i];
    parse_line(0, title, sizeof title - 1, directory);

    const char *text = buffer_text(pattern), *type = strchr(text, '=');
    struct buffer names = {0};
    buffer_append(&names, text, strcspn(text, "="));
    if (!names.size)
        buffer_push(&names, '*');
    struct directory found = {0};
    directory_parse_raw(raw->bytes, raw->size, &names, &found);
    for (size_t i = 0; i < found.entries.count; i++)
        if (!type || petscii_to_ascii((uint8_t)type[1]) == found.entries.items[i].type[0])
            add_entry_line(&found.entries.items[i], directory);
    directory_free(&found);
    buffer_free(&names);

    unsigned blocks_free = 0;
    for (unsigned track = 1; track <= layout->tracks; track++)
        blocks_free += track == layout->directory.track ? 0 : directory_free_on_track(raw->bytes, track);
    parse_line(blocks_free, (const uint8_t *)"BLOCKS FREE.", strlen("BLOCKS FREE."), directory);
}

static bool list_if_it_loops(struct iec_drive *drive, const struct buffer *pattern,
                             struct directory *directory, struct error *error)
{
    struct buffer raw = {0};
    bool ok = directory_read_loop(drive, &raw, error);
    directory->loops = ok && raw.size;
    if (directory->loops)
        list_loop(&raw, pattern, directory);
    buffer_free(&raw);
    return ok;
}

/* If `suspect` is not NULL, this stops and sets it when many lines come a second time. */
static bool read_listing(struct iec_drive *drive, struct buffer *program, bool *suspect, struct error *error)
{
    enum {
        STEP = 1024,
        LINE_SIZE = 32,
        SUSPECT_REPEATS = 20
    };
    uint8_t end = 0;
    while (!end && !(suspect && *suspect)) {
        if (program->size >= LISTING_LIMIT)
            return FAIL(error, ERROR_DOS,
                        "the directory of drive %d has no end: its chain of blocks loops. "
                        "`cbmbridge get` and `cbmbridge disk read` still work.",
                        drive->device);
        if (!iec_drive_read(drive, 0, STEP, program, &end, error))
            return false;
        progress_step(drive->progress, "bytes of the directory", program->size, 0);
        if (suspect)
            *suspect = !end && directory_count_repeats(program, LINE_SIZE) >= SUSPECT_REPEATS;
    }
    return iec_drive_check_read(drive, end, error);
}

static bool list_once(struct iec_drive *drive, const struct buffer *pattern, struct directory *directory,
                      bool *suspect, struct error *error)
{
    struct buffer name = {0}, program = {0};
    buffer_printf(&name, "%s", pattern->size ? "$0:" : "$0");
    buffer_append(&name, pattern->bytes, pattern->size);
    if (pattern->size)
        buffer_push(&name, '\r'); /* for the DOS to drop, in place of one that ends the pattern */
    bool ok =
        iec_drive_open(drive, 0, name.bytes, name.size, error) &&
        iec_drive_close_after(
            drive, 0, iec_drive_check(drive, error) && read_listing(drive, &program, suspect, error), error);
    /* The bench's own DOS notices a loop, and says so. */
    if (suspect && !ok && error->kind == ERROR_DOS && drive->last_code == DOS_DIR_ERROR)
        ok = *suspect = true;
    if (!(suspect && *suspect))
        directory_parse_listing(program.bytes, program.size, directory);
    buffer_free(&name);
    buffer_free(&program);
    return ok;
}

bool directory_list(struct iec_drive *drive, const struct buffer *pattern, struct directory *directory,
                    struct error *error)
{
    *directory = (struct directory){0};
    /* A drive that finds no match in a loop sends nothing, and hangs until it is reset. So look first. */
    bool suspect = pattern->size > 0;
    if (!suspect && !list_once(drive, pattern, directory, &suspect, error))
        return false;
    return !suspect || (list_if_it_loops(drive, pattern, directory, error) &&
                        (directory->loops || list_once(drive, pattern, directory, NULL, error)));
}

bool directory_blocks_free(struct iec_drive *drive, unsigned *blocks_free, struct error *error)
{
    struct buffer no_name = {0};
    buffer_printf(&no_name, "CBMBRIDGE NONE");
    struct directory directory = {0};
    bool ok = list_once(drive, &no_name, &directory, NULL, error);
    *blocks_free = directory.blocks_free;
    directory_free(&directory);
    buffer_free(&no_name);
    return ok;
}
