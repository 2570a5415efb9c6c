/* Tapes that pass between our KERNAL layer and Commodore's ROM, and how that ROM drives the port. */
#include <stdio.h>

#include "tests/lib/kernal/tape/rig.h"
#include "tests/support/suite.h"

enum {
    START = 0x0801,
    PROGRAM_SIZE = 300,
    DATA_SIZE = 250,
    SEED = 4,
};

/* A program and then a data file. */
static struct computer *record_files(enum computer_kind kind)
{
    uint8_t data[DATA_SIZE];
    struct computer *computer = computer_new(kind, NULL);
    deck_test_bytes(computer->memory + START, PROGRAM_SIZE, SEED);
    deck_test_bytes(data, sizeof data, SEED + 1);
    CHECK(!computer_save(computer, 1, "PROGRAM", START, START + PROGRAM_SIZE).carry);
    CHECK(!computer_open(computer, 1, "NUMBERS").carry);
    computer_call(computer, KERNAL_CHKOUT, 0, 1);
    computer_write(computer, data, sizeof data);
    computer_call(computer, KERNAL_CLRCHN, 0, 0);
    CHECK(!computer_call(computer, KERNAL_CLOSE, 1, 0).carry);
    CHECK_TEXT(buffer_text(&computer->screen), "PRESS RECORD & PLAY ON TAPE\rOK\r");
    return computer;
}

static void check_exchange(enum computer_kind writer, enum computer_kind reader)
{
    uint8_t program[PROGRAM_SIZE], data[DATA_SIZE];
    deck_test_bytes(program, sizeof program, SEED);
    deck_test_bytes(data, sizeof data, SEED + 1);
    struct tape_signal tape = computer_eject(record_files(writer));
    struct computer *computer = computer_new(reader, &tape);

    CHECK(!computer_load(computer, 0, "PROGRAM", 0x4000).carry);
    CHECK_EQUAL(kernal_status(computer->kernal), 0);
    CHECK_BYTES(computer->memory + START, program, sizeof program);

    CHECK(!computer_open(computer, 0, "NUMBERS").carry);
    computer_call(computer, KERNAL_CHKIN, 0, 1);
    for (size_t i = 0; i < sizeof data; i++) {
        CHECK_EQUAL(computer_call(computer, KERNAL_CHRIN, 0, 0).a, data[i]);
        CHECK_EQUAL(kernal_status(computer->kernal), i == sizeof data - 1 ? KERNAL_ST_END_OF_FILE : 0);
    }
    computer_free(computer);
}

TEST(we_read_what_we_write)
{
    check_exchange(OUR_C128, OUR_C64);
}

SYSTEM_TEST(the_rom_reads_what_we_write)
{
    check_exchange(OUR_C64, COMMODORES_C64);
}

SYSTEM_TEST(we_read_what_the_rom_writes)
{
    check_exchange(COMMODORES_C64, OUR_C64);
}

struct widths ARRAY_OF(double);

/* From each rising edge of WRITE to the next, in cycles. The pauses between blocks are left out. */
static struct widths written_pulses(enum computer_kind kind)
{
    struct computer *computer = record_files(kind);
    const struct edge_list *edges = &computer->rig->log.edges;
    struct widths widths = {0};
    uint64_t rose_ns = 0;
    for (size_t i = 1; i < edges->count; i++) {
        if (!(edges->items[i].levels & ~edges->items[i - 1].levels & LINE_TAPE_WRITE))
            continue;
        double cycles = (double)(edges->items[i].time_ns - rose_ns) * machine_hz(MACHINE_C64) / NS_PER_S;
        if (cycles < 1000)
            ARRAY_PUSH(&widths, cycles);
        rose_ns = edges->items[i].time_ns;
    }
    computer_free(computer);
    return widths;
}

SYSTEM_TEST(each_pulse_is_within_16_cycles_of_the_roms)
{
    struct widths theirs = written_pulses(COMMODORES_C64), ours = written_pulses(OUR_C64);
    CHECK_EQUAL(ours.count, theirs.count);
    double worst = 0;
    for (size_t i = 0; i < ours.count; i++)
        worst = MAX(worst, MAX(ours.items[i] - theirs.items[i], theirs.items[i] - ours.items[i]));
    printf("%zu pulses, which differ by %.1f cycles at most\n", ours.count, worst);
    CHECK_NEAR(worst, 0, 16);
    free(theirs.items);
    free(ours.items);
}
