#include "client/cli/files/host_file.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/folder.h"
#include "lib/base/petscii.h"

void host_file_name(struct buffer *out, const char *name, const char *type, unsigned record_length)
{
    struct buffer petscii = {0};
    petscii_from_text(&petscii, name, &(struct error){0});
    /* On a disk, an empty name is one that is all padding. */
    if (!petscii.size)
        buffer_push(&petscii, 0xa0);
    petscii_to_file_name(out, petscii.bytes, petscii.size);
    buffer_free(&petscii);
    if (record_length)
        buffer_printf(out, ".l%02X", record_length);
    else
        buffer_printf(out, ".%.*s", (int)strspn(type, "abcdefghijklmnopqrstuvwxyz"), type);
}

static void read_extension(const char *extension, struct host_file *file)
{
    if (strlen(extension) != 3)
        return;
    char first = (char)tolower((uint8_t)extension[0]);
    for (enum file_type type = FILE_SEQ; type <= FILE_REL; type++) {
        bool is_pc64 = first == file_type_names[type][0] && strspn(extension + 1, "0123456789") == 2;
        if (is_pc64 || !strcasecmp(extension, file_type_names[type]))
            *file = (struct host_file){.type = type, .has_extension = true, .is_pc64 = is_pc64};
    }
    if (first == 'l' && isxdigit((uint8_t)extension[1]) && isxdigit((uint8_t)extension[2]))
        *file = (struct host_file){.type = FILE_REL,
                                   .record_length = (unsigned)strtoul(extension + 1, NULL, 16),
                                   .has_extension = true};
}

struct host_file host_file_from_path(const char *path)
{
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path, *dot = strrchr(name, '.');
    struct host_file file = {.type = FILE_PRG};
    if (dot)
        read_extension(dot + 1, &file);
    size_t size = dot && file.has_extension ? (size_t)(dot - name) : strlen(name);
    size = folder_name_without_number(name, size);

    /* GAME.PRG comes from a system that has only capitals, and means the ordinary, unshifted letters. */
    bool shouts =
        dot && file.has_extension && isupper((uint8_t)dot[1]) && !strpbrk(name, "abcdefghijklmnopqrstuvwxyz");
    for (size_t i = 0; i < size; i++)
        buffer_push(&file.name, (uint8_t)(shouts ? tolower((uint8_t)name[i]) : name[i]));
    return file;
}

void host_file_unwrap(struct host_file *file, struct buffer *data)
{
    static const char magic[] = "C64File";
    enum {
        NAME_AT = sizeof magic,
        NAME_SIZE = 16,
        RECORD_LENGTH_AT = 25,
        HEADER_SIZE = 26
    };
    if (!file->is_pc64 || data->size < HEADER_SIZE || memcmp(data->bytes, magic, sizeof magic) != 0)
        return;
    size_t size = strnlen((const char *)data->bytes + NAME_AT, NAME_SIZE);
    while (size && data->bytes[NAME_AT + size - 1] == 0xa0)
        size--;
    buffer_truncate(&file->name, 0);
    petscii_to_text(&file->name, data->bytes + NAME_AT, size);
    file->record_length = file->type == FILE_REL ? data->bytes[RECORD_LENGTH_AT] : 0;
    buffer_take(data, NULL, HEADER_SIZE);
}

bool host_file_take_type(struct buffer *name, enum file_type *type)
{
    const char *comma = strrchr(buffer_text(name), ',');
    for (enum file_type each = FILE_DEL; comma && each <= FILE_REL; each++) {
        const char *word = file_type_names[each];
        bool is_letter =
            comma[1] && !comma[2] && (comma[1] == word[0] || (comma[1] == 'l' && each == FILE_REL));
        if (is_letter || !strcmp(comma + 1, word)) {
            *type = each;
            buffer_truncate(name, comma - buffer_text(name));
            return true;
        }
    }
    return false;
}
