/* Data files on device 1. The last case runs the others on Commodore's ROM, which is what makes them right.
 */
#include "lib/tape/live.h"
#include "lib/tape/rom/format.h"
#include "tests/lib/kernal/tape/rig.h"
#include "tests/support/suite.h"

enum {
    BLOCK_BYTES = ROM_HEADER_SIZE - 1
};

static enum computer_kind kind = OUR_C64;

/* A file named DATA whose blocks hold these bytes and then zeros. */
static struct tape_signal data_tape(const uint8_t *bytes, size_t size)
{
    struct tape_signal tape = {0};
    deck_test_header(&tape, ROM_DATA_HEADER, "DATA", 0x033c, ROM_HEADER_SIZE);
    for (size_t done = 0; done <= size; done += BLOCK_BYTES) {
        uint8_t block[ROM_HEADER_SIZE] = {ROM_DATA_BLOCK};
        memcpy(block + 1, bytes + done, MIN(size - done, BLOCK_BYTES));
        deck_test_block(&tape, block, sizeof block);
    }
    return tape;
}

static struct computer *reading(const void *bytes, size_t size)
{
    struct tape_signal tape = data_tape(bytes, size);
    struct computer *computer = computer_new(kind, &tape);
    CHECK(!computer_open(computer, 0, "DA").carry);
    CHECK(!computer_call(computer, KERNAL_CHKIN, 0, 1).carry);
    return computer;
}

static struct computer *writing(uint8_t secondary)
{
    struct computer *computer = computer_new(kind, NULL);
    CHECK(!computer_open(computer, secondary, "DATA").carry);
    CHECK(!computer_call(computer, KERNAL_CHKOUT, 0, 1).carry);
    return computer;
}

struct blocks {
    struct tape_listener listener;
    uint8_t bytes[4][ROM_HEADER_SIZE];
    size_t count;
};

static void keep_block(struct tape_listener *listener, const struct tape_rom_copy *copy)
{
    struct blocks *blocks = CONTAINER_OF(listener, struct blocks, listener);
    CHECK(copy->size == ROM_HEADER_SIZE && blocks->count <= COUNT_OF(blocks->bytes) - !copy->is_repeat);
    if (!copy->is_repeat)
        memcpy(blocks->bytes[blocks->count++], copy->bytes, ROM_HEADER_SIZE);
}

static struct blocks close_and_eject(struct computer *computer)
{
    computer_call(computer, KERNAL_CLRCHN, 0, 0);
    CHECK(!computer_call(computer, KERNAL_CLOSE, 1, 0).carry);
    CHECK_EQUAL(computer->memory[KERNAL_FILE_COUNT], 0);
    struct tape_signal tape = computer_eject(computer);
    struct blocks blocks = {.listener.rom_copy = keep_block};
    struct tape_live *live = tape_live_open(&blocks.listener);
    tape_live_feed(live, tape.half_waves_ns.items, tape.half_waves_ns.count);
    tape_live_finish(live);
    tape_live_close(live);
    tape_signal_free(&tape);
    return blocks;
}

static void check_refused(struct kernal_registers registers, uint8_t number)
{
    CHECK(registers.carry);
    CHECK_EQUAL(registers.a, number);
}

TEST(chkin_and_chkout_check_the_files_direction)
{
    struct computer *computer = reading("A", 1);
    CHECK_EQUAL(computer->memory[KERNAL_INPUT_DEVICE], KERNAL_TAPE_DEVICE);
    check_refused(computer_call(computer, KERNAL_CHKOUT, 0, 1), KERNAL_NOT_OUTPUT_FILE);
    computer_free(computer);

    computer = writing(1);
    CHECK_EQUAL(computer->memory[KERNAL_OUTPUT_DEVICE], KERNAL_TAPE_DEVICE);
    check_refused(computer_call(computer, KERNAL_CHKIN, 0, 1), KERNAL_NOT_INPUT_FILE);
    computer_free(computer);
}

TEST(the_c64s_buffer_is_at_033c_and_moves_with_its_pointer)
{
    struct computer *computer = reading("A", 1);
    CHECK_BYTES(computer->memory + 0x033c + ROM_HEADER_NAME, "DATA ", 5);
    kernal_set_word(computer->kernal, KERNAL_TAPE_POINTER, 0xc000);
    CHECK_EQUAL(computer_call(computer, KERNAL_CHRIN, 0, 0).a, 'A');
    CHECK_BYTES(computer->memory + 0xc000, "\2A", 2);
    computer_free(computer);
}

TEST(the_c128s_buffer_is_at_0b00)
{
    struct tape_signal tape = data_tape((const uint8_t *)"A", 1);
    struct computer *computer = computer_new(OUR_C128, &tape);
    CHECK(!computer_open(computer, 0, "").carry);
    CHECK_BYTES(computer->memory + 0x0b00 + ROM_HEADER_NAME, "DATA ", 5);
    computer_free(computer);
}

TEST(without_a_buffer_the_device_is_illegal)
{
    struct computer *computer = computer_new(kind, NULL);
    kernal_set_word(computer->kernal, KERNAL_TAPE_POINTER, 0x01ff);
    check_refused(computer_open(computer, 0, ""), KERNAL_ILLEGAL_DEVICE);
    check_refused(computer_load(computer, 0, "", 0), KERNAL_ILLEGAL_DEVICE);
    check_refused(computer_save(computer, 0, "", 0x1000, 0x1001), KERNAL_ILLEGAL_DEVICE);
    CHECK_EQUAL(computer_motor_runs(computer), 0);
    computer_free(computer);
}

TEST(blocks_are_read_on_demand_with_the_motor_stopped_between)
{
    uint8_t bytes[200];
    deck_test_bytes(bytes, sizeof bytes, 1);
    struct computer *computer = reading(bytes, sizeof bytes);
    CHECK_EQUAL(computer_motor_runs(computer), 1);
    for (size_t i = 0; i < sizeof bytes; i++) {
        CHECK_EQUAL(computer_call(computer, KERNAL_CHRIN, 0, 0).a, bytes[i]);
        CHECK_EQUAL(computer_motor_runs(computer), i < BLOCK_BYTES - 1 ? 2 : 3);
        CHECK(computer->rig->bench.levels & LINE_TAPE_MOTOR_N);
        CHECK_EQUAL(kernal_status(computer->kernal), i == sizeof bytes - 1 ? KERNAL_ST_END_OF_FILE : 0);
    }
    computer_free(computer);
}

TEST(a_zero_looks_like_the_end_but_reading_goes_on)
{
    struct computer *computer = reading("A\0B", 3);
    CHECK_EQUAL(computer_call(computer, KERNAL_CHRIN, 0, 0).a, 'A');
    CHECK_EQUAL(kernal_status(computer->kernal), KERNAL_ST_END_OF_FILE);
    CHECK(computer_call(computer, KERNAL_CHRIN, 1, 0).zero);
    CHECK_EQUAL(computer_call(computer, KERNAL_GETIN, 0, 0).a, 'B');
    computer_free(computer);
}

TEST(chrin_keeps_x_and_overwrites_y)
{
    struct computer *computer = reading("AB", 2);
    struct kernal_registers registers = computer_call(computer, KERNAL_CHRIN, 0, 0x7755);
    CHECK(!registers.carry);
    CHECK_EQUAL(registers.x, 0x55);
    CHECK_EQUAL(registers.y, 2);
    computer_free(computer);
}

TEST(stop_ends_chrin_with_carry_and_a_zero)
{
    struct computer *computer = reading("A", 1);
    kernal_press_stop(computer->kernal, true);
    check_refused(computer_call(computer, KERNAL_CHRIN, 1, 0), KERNAL_STOPPED);
    CHECK_EQUAL(computer->memory[KERNAL_INPUT_DEVICE], KERNAL_KEYBOARD_DEVICE);
    CHECK(computer->rig->bench.levels & LINE_TAPE_MOTOR_N);
    computer_free(computer);
}

TEST(a_block_is_written_when_the_192nd_byte_comes)
{
    uint8_t bytes[BLOCK_BYTES + 1];
    deck_test_bytes(bytes, sizeof bytes, 2);
    struct computer *computer = writing(1);
    computer_write(computer, bytes, BLOCK_BYTES);
    CHECK_EQUAL(computer_motor_runs(computer), 1);
    computer_write(computer, bytes + BLOCK_BYTES, 1);
    CHECK_EQUAL(computer_motor_runs(computer), 2);

    struct blocks blocks = close_and_eject(computer);
    CHECK_EQUAL(blocks.count, 3);
    CHECK_EQUAL(blocks.bytes[0][0], ROM_DATA_HEADER);
    CHECK_BYTES(blocks.bytes[1] + 1, bytes, BLOCK_BYTES);
    CHECK_BYTES(blocks.bytes[2], ((uint8_t[]){ROM_DATA_BLOCK, bytes[BLOCK_BYTES], 0}), 3);
    CHECK_BYTES(blocks.bytes[2] + 3, bytes + 2, BLOCK_BYTES - 2); /* the block before shows through */
}

TEST(close_adds_a_zero_and_for_secondary_2_an_end_marker)
{
    struct computer *computer = writing(2);
    computer_write(computer, (const uint8_t *)"AB", 2);
    struct blocks blocks = close_and_eject(computer);
    CHECK_EQUAL(blocks.count, 3);
    CHECK_BYTES(blocks.bytes[1], "\2AB\0", 4);
    CHECK_BYTES(blocks.bytes[2], "\5\x3c\3\xfc\3DATA ", 10);
}

TEST(stop_during_close_keeps_the_file_and_clall_flushes_nothing)
{
    struct computer *computer = writing(1);
    kernal_press_stop(computer->kernal, true);
    check_refused(computer_call(computer, KERNAL_CLOSE, 1, 0), KERNAL_STOPPED);
    CHECK_EQUAL(computer->memory[KERNAL_FILE_COUNT], 1);
    kernal_press_stop(computer->kernal, false);
    computer_call(computer, KERNAL_CLALL, 0, 0);
    CHECK_EQUAL(close_and_eject(computer).count, 1);
}

TEST(a_tape_that_ends_in_a_search_is_an_error_and_no_hang)
{
    struct tape_signal tape = data_tape((const uint8_t *)"A", 1);
    struct computer *computer = computer_new(kind, &tape);
    computer_describe(computer, 0, "OTHER");
    CHECK(!kernal_call(computer->kernal, KERNAL_OPEN, &(struct kernal_registers){0}, &computer->rig->error));
    CHECK_EQUAL(computer->rig->error.kind, ERROR_DEVICE);
    CHECK(computer->rig->bench.levels & LINE_TAPE_MOTOR_N);
    computer_free(computer);
}

SYSTEM_TEST(commodores_rom_does_all_the_same)
{
    kind = COMMODORES_C64;
    chkin_and_chkout_check_the_files_direction();
    the_c64s_buffer_is_at_033c_and_moves_with_its_pointer();
    without_a_buffer_the_device_is_illegal();
    blocks_are_read_on_demand_with_the_motor_stopped_between();
    a_zero_looks_like_the_end_but_reading_goes_on();
    chrin_keeps_x_and_overwrites_y();
    stop_ends_chrin_with_carry_and_a_zero();
    a_block_is_written_when_the_192nd_byte_comes();
    close_adds_a_zero_and_for_secondary_2_an_end_marker();
    stop_during_close_keeps_the_file_and_clall_flushes_nothing();
    a_tape_that_ends_in_a_search_is_an_error_and_no_hang();
}
