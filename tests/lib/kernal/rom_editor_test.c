/* Our screen editor against Commodore's, on random printing, typing, reading and cursor moves. */
#include "lib/base/random.h"
#include "lib/kernal/editor.h"
#include "tests/lib/kernal/c64_rig.h"
#include "tests/support/suite.h"

enum {
    SCREEN_SIZE = EDITOR_ROWS * EDITOR_COLUMNS,
    COLOUR_OFFSET = 0x800,
    CALLS_PER_TRIAL = 1500,
};

struct editors {
    struct c64_rig *sides[2];
    struct random random;
    unsigned seed, calls;
};

static void describe(const struct c64_rig *rig, const struct kernal_registers *out, struct buffer *text)
{
    static const uint16_t variables[] = {0xc6, 0xc7, 0xd1, 0xd2,   0xd3,  0xd4,
                                         0xd5, 0xd6, 0xd8, 0x0286, 0x0291};
    const uint8_t *memory = rig->kernal->memory;
    buffer_printf(text, "a=%02x x=%02x y=%02x c=%d z=%d n=%d reading=%d case=%d printed=%zu", out->a, out->x,
                  out->y, out->carry, out->zero, out->negative, memory[0xd0] != 0, rig->kernal->io[0x18] & 2,
                  rig->printed.size);
    for (size_t i = 0; i < COUNT_OF(variables); i++)
        buffer_printf(text, " %x=%02x", variables[i], memory[variables[i]]);
    buffer_push(text, ' ');
    for (unsigned row = 0; row < EDITOR_ROWS; row++)
        buffer_push(text, memory[0xd9 + row] & 0x80 ? '|' : '-');
}

static uint8_t call_both(struct editors *editors, uint16_t entry, uint8_t a, uint8_t x, uint8_t y)
{
    struct buffer texts[2] = {{0}, {0}};
    struct kernal_registers out;
    for (unsigned side = 0; side < 2; side++) {
        out = c64_rig_call(editors->sides[side], entry, a, x, y);
        describe(editors->sides[side], &out, &texts[side]);
    }
    const struct kernal *ours = editors->sides[0]->kernal, *roms = editors->sides[1]->kernal;
    bool same_screen = !memcmp(&ours->memory[KERNAL_SCREEN], &roms->memory[KERNAL_SCREEN], SCREEN_SIZE) &&
                       !memcmp(&ours->io[COLOUR_OFFSET], &roms->io[COLOUR_OFFSET], SCREEN_SIZE);
    CHECK_THAT(same_screen && !strcmp(buffer_text(&texts[0]), buffer_text(&texts[1])),
               "seed %u, call %u, $%04X with $%02X: screens %s\n%s\n%s", editors->seed, editors->calls, entry,
               a, same_screen ? "agree" : "differ", buffer_text(&texts[0]), buffer_text(&texts[1]));
    buffer_free(&texts[0]);
    buffer_free(&texts[1]);
    editors->calls++;
    return out.a;
}

static uint8_t any_code(struct random *random)
{
    static const uint8_t editing[] = {CODE_UP,      CODE_DOWN,       CODE_DOWN,       CODE_LEFT,
                                      CODE_RIGHT,   CODE_DELETE,     CODE_INSERT,     EDITOR_QUOTE,
                                      EDITOR_SPACE, CODE_REVERSE_ON, CODE_REVERSE_OFF};
    switch (random_below(random, 8)) {
    case 0: return (uint8_t)random_below(random, 256);
    case 1:
    case 2: return editing[random_below(random, sizeof editing)];
    default: return (uint8_t)('A' + random_below(random, 26));
    }
}

/* Runs of one code reach the ends of rows and lines, where the editor's rules are. */
static void make_text(struct random *random, struct buffer *text)
{
    for (unsigned runs = random_below(random, 12); runs > 0; runs--) {
        uint8_t code = any_code(random);
        for (unsigned count = random_below(random, 4) ? 1 : random_below(random, 45); count > 0; count--)
            buffer_push(text, code);
    }
}

/* Reading can leave the cursor's column and row at odds, until the RETURN that programs print next. */
static void end_reading(struct editors *editors)
{
    struct editor editor;
    editor_fetch(&editor, editors->sides[1]->kernal);
    bool is_sound = editor.column <= editor.last_column &&
                    editor.row == editor_first_row(&editor, editor.row) + editor.column / EDITOR_COLUMNS;
    if (!is_sound || random_below(&editors->random, 2))
        call_both(editors, KERNAL_CHROUT, CODE_RETURN, 1, 2);
}

static void type_line(struct editors *editors, struct buffer *text)
{
    buffer_push(text, CODE_RETURN);
    for (unsigned side = 0; side < 2; side++)
        buffer_append(&editors->sides[side]->keys, text->bytes, text->size);
    if (text->size > 1 && text->bytes[0] != CODE_RETURN)
        call_both(editors, KERNAL_GETIN, 0, 0, 0);
    while (call_both(editors, KERNAL_CHRIN, 0, 1, 2) != CODE_RETURN)
        continue;
    end_reading(editors);
}

static void read_screen(struct editors *editors)
{
    for (unsigned side = 0; side < 2; side++)
        editors->sides[side]->kernal->memory[KERNAL_INPUT_DEVICE] = KERNAL_SCREEN_DEVICE;
    for (unsigned count = random_below(&editors->random, 90); count > 0; count--)
        call_both(editors, KERNAL_CHRIN, 0, 1, 2);
    call_both(editors, KERNAL_CLRCHN, 0, 0, 0);
    end_reading(editors);
}

static void take_turn(struct editors *editors)
{
    struct random *random = &editors->random;
    struct buffer text = {0};
    make_text(random, &text);
    switch (random_below(random, 10)) {
    case 0:
        call_both(editors, KERNAL_PLOT, 0, (uint8_t)random_below(random, EDITOR_ROWS),
                  (uint8_t)random_below(random, EDITOR_COLUMNS));
        break;
    case 1: read_screen(editors); break;
    case 2:
    case 3:
    case 4: type_line(editors, &text); break;
    case 5:
    case 6: buffer_push(&text, CODE_RETURN); /* fall through */
    default:
        for (size_t i = 0; i < text.size; i++)
            call_both(editors, KERNAL_CHROUT, text.bytes[i], 1, 2);
    }
    buffer_free(&text);
}

SYSTEM_TEST(editor_leaves_the_same_screen_cursor_and_line_as_the_roms)
{
    struct buffer rom = read_file(external_path("kernal.rom"));
    for (unsigned seed = 0; seed < trial_count(20, 500); seed++) {
        struct editors editors = {.random = {seed}, .seed = seed};
        editors.sides[0] = c64_rig_open((struct c64_rig_config){0});
        editors.sides[1] = c64_rig_open((struct c64_rig_config){.kernal_rom = &rom});
        while (editors.calls < CALLS_PER_TRIAL)
            take_turn(&editors);
        c64_rig_close(editors.sides[0]);
        c64_rig_close(editors.sides[1]);
    }
    buffer_free(&rom);
}
