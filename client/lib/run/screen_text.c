#include "client/lib/run/screen_text.h"

#include "lib/base/petscii.h"
#include "lib/kernal/editor.h"

enum {
    SHIFTED_SPACE = 0xa0
};

static uint8_t ascii_of(uint8_t petscii)
{
    /* The screen shows $60 to $7F as it does $C0 to $DF. */
    int ascii = petscii_to_ascii(petscii >= 0x60 && petscii < 0x80 ? petscii + 0x60 : petscii);
    return ascii >= 0 ? (uint8_t)ascii : petscii == SHIFTED_SPACE ? ' ' : '?';
}

static void delete_character(struct buffer *text, bool for_terminal)
{
    if (for_terminal)
        buffer_printf(text, "\b \b");
    else if (text->size > 0 && text->bytes[text->size - 1] != '\n')
        buffer_truncate(text, text->size - 1);
}

void screen_text_append(struct buffer *text, const uint8_t *petscii, size_t size, bool for_terminal)
{
    for (size_t i = 0; i < size; i++) {
        uint8_t code = petscii[i];
        if (code == CODE_RETURN || code == CODE_SHIFTED_RETURN || code == CODE_DOWN)
            buffer_push(text, '\n');
        else if (code == CODE_RIGHT)
            buffer_push(text, ' ');
        else if (code == CODE_DELETE)
            delete_character(text, for_terminal);
        else if ((code & 0x7f) >= ' ')
            buffer_push(text, ascii_of(code));
    }
}

json_t *screen_text_rows(const uint8_t *codes, size_t size)
{
    json_t *rows = json_array();
    for (; size >= EDITOR_COLUMNS; size -= EDITOR_COLUMNS, codes += EDITOR_COLUMNS) {
        char row[EDITOR_COLUMNS];
        size_t length = 0;
        for (size_t column = 0; column < EDITOR_COLUMNS; column++) {
            row[column] = (char)ascii_of(editor_petscii_of(codes[column], false));
            length = row[column] == ' ' ? length : column + 1;
        }
        json_array_append_new(rows, json_stringn(row, length));
    }
    return rows;
}
