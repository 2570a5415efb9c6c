/* LOAD and VERIFY on device 1. The last case runs the others on Commodore's ROM, which is what makes them
 * right. */
#include "lib/tape/rom/format.h"
#include "tests/lib/kernal/tape/rig.h"
#include "tests/support/suite.h"

enum {
    START = 0x1000,
    ELSEWHERE = 0x4000,
    SIZE = 80,
};

static enum computer_kind kind = OUR_C64;

struct program {
    uint8_t bytes[SIZE];
    struct tape_signal tape;
    size_t header, body; /* their blocks */
};

/* The header may claim another size than the body has. */
static struct program program(uint8_t type, size_t claimed_size)
{
    struct program program = {0};
    deck_test_bytes(program.bytes, SIZE, 1);
    for (size_t i = 0; i < SIZE; i++)
        program.bytes[i] &= 0xfe; /* for blur */
    program.header = deck_test_header(&program.tape, type, "GAME", START, claimed_size);
    program.body = deck_test_block(&program.tape, program.bytes, SIZE);
    return program;
}

/*
 * Makes a bit that is 0 into two pulses of nearly one width, which read as a doubtful 1. A bit that is
 * cleanly turned over would not do: on a parity error alone, the ROM loses step for the rest of the copy.
 */
static void blur(uint32_t *bit)
{
    bit[0] = bit[1] = 242 * NS_PER_US;
    bit[2] = bit[3] = 238 * NS_PER_US;
}

static void turn_over(uint32_t *bit)
{
    memcpy(bit, (uint32_t[]){bit[2], bit[3], bit[0], bit[1]}, 4 * sizeof *bit);
}

static uint32_t *body_bits(struct program *program, bool in_repeat, size_t index)
{
    return deck_test_bits(&program->tape, program->body, SIZE, in_repeat, index);
}

/* Returns ST, and whether the bytes are right. */
static uint8_t status_of_load(struct program *program, bool *is_right)
{
    struct computer *computer = computer_new(kind, &program->tape);
    CHECK(!computer_load(computer, 1, "", 0).carry);
    uint8_t status = kernal_status(computer->kernal);
    *is_right = !memcmp(computer->memory + START, program->bytes, SIZE);
    computer_free(computer);
    return status;
}

static void check_loads_at(uint8_t type, uint8_t secondary, uint16_t address)
{
    struct program game = program(type, SIZE);
    struct computer *computer = computer_new(kind, &game.tape);
    struct kernal_registers registers = computer_load(computer, secondary, "GAME", ELSEWHERE);
    CHECK(!registers.carry);
    CHECK_EQUAL(registers.x | registers.y << 8, address + SIZE);
    CHECK_EQUAL(kernal_status(computer->kernal), 0);
    CHECK_BYTES(computer->memory + address, game.bytes, SIZE);
    computer_free(computer);
}

TEST(only_a_relocatable_program_with_secondary_0_moves)
{
    check_loads_at(ROM_RELOCATABLE, 0, ELSEWHERE);
    check_loads_at(ROM_RELOCATABLE, 1, START);
    check_loads_at(ROM_ABSOLUTE, 0, START);
}

TEST(load_passes_other_names_and_data_files_and_says_what_it_finds)
{
    struct tape_signal tape = {0};
    deck_test_program(&tape, "OTHER", START, 200, 5);
    deck_test_header(&tape, ROM_DATA_HEADER, "GAME DATA", 0, 0);
    deck_test_program(&tape, "GAMES", START, 3, 1);
    struct computer *computer = computer_new(kind, &tape);
    computer_call(computer, KERNAL_SETMSG, KERNAL_SAY_PROGRESS, 0);
    CHECK_EQUAL(computer_load(computer, 1, "GAME", 0).x, 3);
    CHECK_TEXT(buffer_text(&computer->screen),
               "\rPRESS PLAY ON TAPE\rOK\r\rSEARCHING FOR GAME\rFOUND OTHER           "
               "\rFOUND GAME DATA       \rFOUND GAMES           \rLOADING");
    CHECK_NEAR((double)computer->rig->bench.now_ns / NS_PER_S, 22 + 3 * 11,
               8); /* each FOUND is shown for 8 to 13 s */
    computer_free(computer);
}

static uint8_t error_at_an_end_marker(enum computer_kind which, const char *name)
{
    struct tape_signal tape = {0};
    deck_test_header(&tape, ROM_END_OF_TAPE, "", 0, 0);
    struct computer *computer = computer_new(which, &tape);
    struct kernal_registers registers = computer_load(computer, 1, name, 0);
    CHECK(registers.carry);
    computer_free(computer);
    return registers.a;
}

TEST(an_end_marker_is_error_5_on_the_c64_and_4_on_the_c128)
{
    CHECK_EQUAL(error_at_an_end_marker(kind, ""), KERNAL_DEVICE_NOT_PRESENT);
    CHECK_EQUAL(error_at_an_end_marker(kind, "GAME"), KERNAL_DEVICE_NOT_PRESENT);
    CHECK_EQUAL(error_at_an_end_marker(OUR_C128, "GAME"), KERNAL_FILE_NOT_FOUND);
}

TEST(the_c128_refuses_a_program_that_reaches_ff00)
{
    struct program game = program(ROM_RELOCATABLE, SIZE);
    struct computer *computer = computer_new(OUR_C128, &game.tape);
    struct kernal_registers registers = computer_load(computer, 0, "", 0xff00 - SIZE);
    CHECK(registers.carry);
    CHECK_EQUAL(registers.a, KERNAL_OUT_OF_MEMORY);
    computer_free(computer);
}

TEST(the_repeat_mends_31_bytes_and_not_32)
{
    for (size_t count = 31; count <= 32; count++) {
        struct program game = program(ROM_RELOCATABLE, SIZE);
        for (size_t i = 0; i < count; i++)
            blur(body_bits(&game, false, 2 * i));
        bool is_right;
        CHECK_EQUAL(status_of_load(&game, &is_right),
                    count == 31 ? 0 : KERNAL_ST_UNREADABLE | KERNAL_ST_BAD_CHECKSUM);
        CHECK_EQUAL(is_right, count == 31);
    }
}

TEST(faults_in_the_repeat_alone_do_no_harm)
{
    struct program game = program(ROM_RELOCATABLE, SIZE);
    for (size_t i = 0; i < 40; i++)
        blur(body_bits(&game, true, i));
    bool is_right;
    CHECK_EQUAL(status_of_load(&game, &is_right), 0);
    CHECK(is_right);
}

TEST(a_byte_that_is_bad_twice_is_unreadable)
{
    struct program game = program(ROM_RELOCATABLE, SIZE);
    blur(body_bits(&game, false, 9));
    blur(body_bits(&game, true, 9));
    bool is_right;
    CHECK_EQUAL(status_of_load(&game, &is_right), KERNAL_ST_UNREADABLE | KERNAL_ST_BAD_CHECKSUM);
}

TEST(two_wrong_bits_pass_the_parity_but_not_the_checksum)
{
    struct program game = program(ROM_RELOCATABLE, SIZE);
    turn_over(body_bits(&game, false, 9));
    turn_over(body_bits(&game, false, 9) + 4);
    bool is_right;
    CHECK_EQUAL(status_of_load(&game, &is_right), KERNAL_ST_BAD_CHECKSUM);
    CHECK(!is_right);
}

TEST(a_block_of_the_wrong_length_shows_in_st)
{
    bool is_right;
    struct program game = program(ROM_RELOCATABLE, SIZE + 10);

    /* What else the ROM makes of the trailer depends on the pulses' exact widths. */
    CHECK(status_of_load(&game, &is_right) & KERNAL_ST_SHORT_BLOCK);
    game = program(ROM_RELOCATABLE, SIZE - 10);
    CHECK_EQUAL(status_of_load(&game, &is_right), KERNAL_ST_BAD_CHECKSUM);
    game = program(ROM_RELOCATABLE, SIZE - 10);
    blur(body_bits(&game, false, 9));
    CHECK_EQUAL(status_of_load(&game, &is_right), KERNAL_ST_LONG_BLOCK | KERNAL_ST_BAD_CHECKSUM);
}

TEST(an_unreadable_header_ends_load_with_its_status_bit)
{
    struct program game = program(ROM_RELOCATABLE, SIZE);
    blur(deck_test_bits(&game.tape, game.header, ROM_HEADER_SIZE, false, 100));
    blur(deck_test_bits(&game.tape, game.header, ROM_HEADER_SIZE, true, 100));
    struct computer *computer = computer_new(kind, &game.tape);
    struct kernal_registers registers = computer_load(computer, 1, "", 0);
    CHECK(registers.carry);
    CHECK_EQUAL(registers.a, KERNAL_ST_UNREADABLE);
    computer_free(computer);
}

TEST(verify_compares_and_stores_nothing)
{
    for (uint8_t difference = 0; difference < 2; difference++) {
        struct program game = program(ROM_RELOCATABLE, SIZE);
        struct computer *computer = computer_new(kind, &game.tape);
        game.bytes[40] ^= difference;
        memcpy(computer->memory + START, game.bytes, SIZE);
        computer_describe(computer, 1, "");
        CHECK(!computer_call(computer, KERNAL_LOAD, 1, 0).carry);
        CHECK_EQUAL(kernal_status(computer->kernal),
                    difference ? KERNAL_ST_MISMATCH | KERNAL_ST_BAD_CHECKSUM : 0);
        CHECK_BYTES(computer->memory + START, game.bytes, SIZE);
        computer_free(computer);
    }
}

TEST(a_worn_tape_loads)
{
    struct program game = program(ROM_RELOCATABLE, SIZE);
    struct computer *computer = computer_new(kind, &game.tape);
    computer->rig->deck.wear =
        (struct tape_wear){.seed = 1, .speed_error = -0.05, .wow = 0.01, .jitter_ns = 5000};
    CHECK(!computer_load(computer, 1, "", 0).carry);
    CHECK_EQUAL(kernal_status(computer->kernal), 0);
    CHECK_BYTES(computer->memory + START, game.bytes, SIZE);
    computer_free(computer);
}

SYSTEM_TEST(commodores_rom_does_all_the_same)
{
    kind = COMMODORES_C64;
    only_a_relocatable_program_with_secondary_0_moves();
    load_passes_other_names_and_data_files_and_says_what_it_finds();
    an_end_marker_is_error_5_on_the_c64_and_4_on_the_c128();
    the_repeat_mends_31_bytes_and_not_32();
    faults_in_the_repeat_alone_do_no_harm();
    a_byte_that_is_bad_twice_is_unreadable();
    two_wrong_bits_pass_the_parity_but_not_the_checksum();
    a_block_of_the_wrong_length_shows_in_st();
    an_unreadable_header_ends_load_with_its_status_bit();
    verify_compares_and_stores_nothing();
    a_worn_tape_loads();
}
