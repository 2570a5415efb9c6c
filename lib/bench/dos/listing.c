/* The directory as a BASIC program. Every line is 32 bytes long, so eight fill the channel's buffer. */
#include <string.h>

#include "lib/base/endian.h"
#include "lib/base/memory.h"
#include "lib/bench/dos/command.h"
#include "lib/bench/dos/dos.h"

enum {
    LINE_SIZE = 32,
    LINE_TEXT_AT = 4,
    LOAD_ADDRESS = 0x0401,
    DUMMY_LINK = 0x0101,
    REVERSE_ON = 0x12,
    ID_AND_VERSION_SIZE = 5,
    LINE_CYCLES = 3500,
};

/* Returns the place of the text, which is `size` spaces so far. */
static uint8_t *begin_line(uint8_t *line, unsigned number, size_t size)
{
    le_put(line, 2, DUMMY_LINK);
    le_put(line + 2, 2, number);
    memset(line + LINE_TEXT_AT, ' ', size);
    line[LINE_TEXT_AT + size] = 0;
    return line + LINE_TEXT_AT;
}

static void copy_unpadded(uint8_t *to, const uint8_t *from, size_t size)
{
    for (size_t i = 0; i < size; i++)
        to[i] = from[i] == DOS_PADDING ? ' ' : from[i];
}

static void write_heading(uint8_t *line, const uint8_t *map)
{
    le_put(line, 2, LOAD_ADDRESS);
    uint8_t *text = begin_line(line + 2, 0, LINE_SIZE - LINE_TEXT_AT - 3);
    *text++ = REVERSE_ON;
    *text++ = '"';
    copy_unpadded(text, map + layout_1541.name_at, DISK_NAME_SIZE);
    text += DISK_NAME_SIZE;
    *text = '"';
    copy_unpadded(text + 2, map + layout_1541.id_at, ID_AND_VERSION_SIZE);
    if (map[layout_1541.id_at + ID_AND_VERSION_SIZE - 1] == DOS_PADDING)
        text[2 + ID_AND_VERSION_SIZE - 1] = '1'; /* a disk of the first DOS had no version there */
}

/* The closing quote takes the place of the first padding, and what is hidden behind it shows. */
static void write_quoted_name(uint8_t *text, const uint8_t *name)
{
    *text++ = '"';
    memcpy(text, name, DISK_NAME_SIZE);
    size_t size = 0;
    while (size < DISK_NAME_SIZE && text[size] != DOS_PADDING && text[size] != '"')
        size++;
    text[size] = '"';
    while (++size < DISK_NAME_SIZE)
        text[size] &= 0x7f;
}

static void write_file(uint8_t *line, const uint8_t *entry)
{
    static const char types[][3] = {"DEL", "SEQ", "PRG", "USR", "REL", "???"};
    unsigned blocks = le_get16(entry + DOS_ENTRY_BLOCKS), type = entry[DOS_ENTRY_TYPE];
    uint8_t *text = begin_line(line, blocks, LINE_SIZE - LINE_TEXT_AT - 1);
    text += blocks < 10 ? 3 : blocks < 100 ? 2 : 1;
    write_quoted_name(text, entry + DOS_ENTRY_NAME);
    text += DISK_NAME_SIZE + 2;
    *text++ = type & DOS_TYPE_CLOSED ? ' ' : '*';
    memcpy(text, types[MIN(type & DOS_TYPE_NIBBLE, COUNT_OF(types) - 1)], sizeof types[0]);
    text[sizeof types[0]] = type & DOS_TYPE_LOCKED ? '<' : ' ';
}

static void write_ending(uint8_t *line, unsigned blocks_free)
{
    static const char words[12] = "BLOCKS FREE.";
    memcpy(begin_line(line, blocks_free, LINE_SIZE - LINE_TEXT_AT - 3), words, sizeof words);
    le_put(line + LINE_SIZE - 2, 2, 0);
}

static bool fill(struct dos *dos, struct dos_channel *channel, unsigned start)
{
    struct dos_search *search = &dos->listing.search;
    uint8_t *block = dos_buffer(dos, channel->buffer);
    channel->position = 0;
    for (unsigned at = start; at < DISK_SECTOR_SIZE; at += LINE_SIZE) {
        dos_spend(dos, LINE_CYCLES);
        if (search->scan.ended) {
            write_ending(block + at, dos_blocks_free(dos));
            channel->last = (uint8_t)(at + LINE_SIZE - 1);
            break;
        }
        write_file(block + at, search->scan.file.entry);
        if (!dos_search_next(dos, search))
            return false;
    }
    return true;
}

bool dos_listing_fetch(struct dos *dos, struct dos_channel *channel)
{
    channel->has_byte = !channel->eoi;
    if (channel->eoi)
        return true;
    channel->byte = dos_buffer(dos, channel->buffer)[channel->position];
    channel->eoi = channel->last && channel->position == channel->last;
    return ++channel->position || channel->eoi || fill(dos, channel, 0);
}

static bool choose_files(struct dos *dos, const struct dos_line *line, struct dos_search *search)
{
    struct dos_names *names = &search->names;
    if (line->size == 1 || (line->size == 2 && (line->text[1] == '0' || line->text[1] == '1'))) {
        enum dos_drive drive = line->size == 2 && line->text[1] == '1' ? DOS_DRIVE_1 : DOS_DRIVE_0;
        names->items[0] = (struct dos_name){.drive = drive, .text = "*", .size = 1, .is_pattern = true};
        names->count = names->before_equals = 1;
        return true;
    }
    unsigned start;
    dos_line_find_names(line, 1, &start);
    dos_line_split(line, start, true, names);
    return dos_choose_patterns(dos, search);
}

bool dos_listing_open(struct dos *dos, const struct dos_line *line)
{
    struct dos_search *search = &dos->listing.search;
    *search = (struct dos_search){0};
    if (!choose_files(dos, line, search) || !dos_search_begin(dos, search))
        return false;

    uint8_t heading[LINE_SIZE];
    const uint8_t *map = dos_bam_block(dos);
    if (!map)
        return false;
    write_heading(heading, map);
    if (!dos_search_next(dos, search))
        return false;
    struct dos_channel *channel = dos_claim_channel(dos, DOS_LOAD_CHANNEL, DOS_LISTING, DOS_NO_BUFFER);
    if (!channel)
        return false;
    memcpy(dos_buffer(dos, channel->buffer), heading, sizeof heading);
    return fill(dos, channel, LINE_SIZE) && dos_listing_fetch(dos, channel);
}
