#include "lib/bench/dos/line.h"

#include <string.h>

unsigned dos_line_find(const struct dos_line *line, uint8_t mark)
{
    const uint8_t *found = memchr(line->text, mark, line->size);
    return found ? (unsigned)(found - line->text) : line->size;
}

bool dos_line_find_names(const struct dos_line *line, unsigned otherwise, unsigned *start)
{
    unsigned colon = dos_line_find(line, ':');
    *start = colon == line->size ? otherwise : colon ? colon - 1 : 0;
    return colon == line->size || dos_line_find(line, ',') > colon;
}

static bool ends_name(uint8_t character)
{
    return character == ',' || character == '=';
}

/* Even an empty name has one character: whatever stands in its place. */
static void read_name(const struct dos_line *line, unsigned at, struct dos_name *name)
{
    const uint8_t *text = line->text;
    name->drive = DOS_EITHER_DRIVE;
    if (text[at + 1] == ':' || text[at] == ':') {
        name->drive = text[at] == '1' ? DOS_DRIVE_1 : DOS_DRIVE_0;
        at += text[at + 1] == ':' ? 2 : 1;
    }
    name->text[0] = text[at];
    name->size = 0;
    while (name->size < DISK_NAME_SIZE && !ends_name(text[at]) && (at < line->size || !name->size))
        name->text[name->size++] = text[at++];
}

void dos_line_split(const struct dos_line *line, unsigned start, bool heeds_equals, struct dos_names *names)
{
    *names = (struct dos_names){.count = 1};
    read_name(line, start, &names->items[0]);
    for (unsigned at = start; at < line->size; at++) {
        uint8_t character = line->text[at];
        bool is_equals = character == '=' && heeds_equals && !names->before_equals;
        if (character == '*' || character == '?')
            names->items[names->count - 1].is_pattern = true;
        if (character != ',' && !is_equals)
            continue;
        if (is_equals)
            names->before_equals = names->count;
        read_name(line, at + 1, &names->items[names->count++]);
        if (names->count == DOS_MOST_NAMES)
            break;
    }
    if (!names->before_equals)
        names->before_equals = names->count;
}

bool dos_any_pattern(const struct dos_names *names, unsigned first, unsigned end)
{
    for (unsigned i = first; i < end; i++)
        if (names->items[i].is_pattern)
            return true;
    return false;
}

bool dos_name_matches(const struct dos_name *name, const uint8_t *padded)
{
    for (unsigned i = 0; i < name->size; i++) {
        if (name->text[i] == '*')
            return true;
        if (name->text[i] != padded[i] && (name->text[i] != '?' || padded[i] == DOS_PADDING))
            return false;
    }
    return name->size == DISK_NAME_SIZE || padded[name->size] == DOS_PADDING;
}

void dos_name_store(const struct dos_name *name, uint8_t *padded)
{
    memset(padded, DOS_PADDING, DISK_NAME_SIZE);
    memcpy(padded, name->text, name->size ? name->size : 1);
}
