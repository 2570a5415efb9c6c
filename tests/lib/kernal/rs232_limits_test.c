/* Where device 2 goes beyond the C64's ROM: deadlines, refusals, the drain, and the C128. */
#include "lib/kernal/rs232/device.h"
#include "tests/support/rs232_rig.h"
#include "tests/support/suite.h"

static struct rs232_rig *start(enum machine machine, uint8_t command, const char *script)
{
    struct rs232_rig *line = rs232_rig_new(machine, false);
    rs232_rig_connect(line, "%s", script);
    rs232_rig_open(line, (uint8_t[]){0x08, command}, 2);
    return line;
}

static struct error failure_of(struct rs232_rig *line, enum kernal_entry entry)
{
    struct kernal_registers registers = {.a = 'x', .x = RS232_RIG_FILE};
    struct error error;
    CHECK(!kernal_call(line->kernal, entry, &registers, &error));
    return error;
}

static void queue(struct rs232_rig *line, unsigned count)
{
    rs232_rig_call(line, KERNAL_CHKOUT, 0, RS232_RIG_FILE);
    while (count--)
        rs232_rig_call(line, KERNAL_CHROUT, 'x', 0);
}

TEST(chrin_that_lost_its_peer_ends_at_the_deadline)
{
    struct rs232_rig *line = start(MACHINE_C64, 0x01, "wait 10ms; lower cts dsr");
    rs232_rig_call(line, KERNAL_CHKIN, 0, RS232_RIG_FILE);
    struct error error = failure_of(line, KERNAL_CHRIN);
    CHECK_EQUAL(error.kind, ERROR_TIMEOUT);
    CHECK_CONTAINS(error.text, "CHRIN got no character within 60 s");
    CHECK_NEAR(line->bench.now_ns, KERNAL_RS232_INPUT_LIMIT_NS, 2 * NS_PER_MS);
    rs232_rig_free(line);
}

static bool cancel_after_a_while(void *scheduler, struct error *error)
{
    const struct rs232_rig *line = scheduler;
    return line->bench.now_ns < 100 * NS_PER_MS || FAIL(error, ERROR_CANCELLED, "cancelled");
}

TEST(a_cancel_ends_chrin)
{
    struct rs232_rig *line = start(MACHINE_C64, 0, "echo off");
    line->ports.clock->yield = cancel_after_a_while;
    line->ports.clock->scheduler = line;
    rs232_rig_call(line, KERNAL_CHKIN, 0, RS232_RIG_FILE);
    CHECK_EQUAL(failure_of(line, KERNAL_CHRIN).kind, ERROR_CANCELLED);
    rs232_rig_free(line);
}

TEST(chrout_without_cts_says_how_much_was_not_sent)
{
    struct rs232_rig *line = start(MACHINE_C64, 0x01, "lower cts");
    queue(line, 255);
    struct error error = failure_of(line, KERNAL_CHROUT);
    CHECK_EQUAL(error.kind, ERROR_TIMEOUT);
    CHECK_CONTAINS(error.text, "did not raise CTS within 10 s");
    CHECK_CONTAINS(error.text, "256 bytes were not sent");
    rs232_rig_free(line);
}

TEST(chkout_names_the_step_of_the_handshake_that_failed)
{
    static const char *const cases[][2] = {{"echo off", "did not lower CTS"},
                                           {"lower cts", "did not raise CTS"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rs232_rig *line = start(MACHINE_C64, 0x11, cases[i][0]);
        rs232_rig_call(line, KERNAL_CHKIN, 0, RS232_RIG_FILE);
        struct error error = failure_of(line, KERNAL_CHKOUT);
        CHECK_CONTAINS(error.text, cases[i][1]);
        rs232_rig_free(line);
    }
}

TEST(drain_restarts_the_sender_and_waits_for_the_last_stop_bit)
{
    struct rs232_rig *line = start(MACHINE_C64, 0x01, "receive 2; lower cts; wait 3s; raise cts");
    struct error error;
    queue(line, 10);
    CHECK_OK(kernal_rs232_drain(line->kernal, &error), error);
    CHECK_EQUAL(line->heard.size, 10);
    CHECK(!uart_sender_is_busy(&line->rs232.sender));
    rs232_rig_free(line);
}

TEST(drain_without_dsr_says_how_much_was_not_sent)
{
    struct rs232_rig *line = start(MACHINE_C64, 0x01, "receive 2; lower dsr");
    struct error error;
    queue(line, 10);
    CHECK(!kernal_rs232_drain(line->kernal, &error));
    CHECK_CONTAINS(error.text, "did not raise DSR");
    CHECK_CONTAINS(error.text, "7 bytes were not sent");
    CHECK_EQUAL(line->heard.size, 3);
    rs232_rig_free(line);
}

TEST(a_rate_past_the_table_is_refused)
{
    static const uint8_t names[][4] = {{0x0b}, {0x0f}, {0x00, 0x00, 0x9d, 0xff}};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct rs232_rig *line = rs232_rig_new(MACHINE_C64, false);
        struct kernal_file file = {RS232_RIG_FILE, KERNAL_RS232_DEVICE, 0, names[i], 4};
        struct error error;
        CHECK(!kernal_open(line->kernal, &file, &error));
        CHECK_EQUAL(error.kind, ERROR_INPUT);
        CHECK_CONTAINS(error.text, "rate");
        CHECK(!kernal_rs232_is_open(line->kernal));
        rs232_rig_free(line);
    }
}

TEST(output_after_close_is_refused)
{
    struct rs232_rig *line = start(MACHINE_C64, 0, "echo off");
    queue(line, 0);
    rs232_rig_call(line, KERNAL_CLOSE, RS232_RIG_FILE, 0);
    struct error error = failure_of(line, KERNAL_CHROUT);
    CHECK_CONTAINS(error.text, "device 2 is closed");
    rs232_rig_free(line);
}

TEST(the_c128_has_fixed_rings_and_300_baud_and_sets_carry_on_a_good_byte)
{
    struct rs232_rig *line = rs232_rig_new(MACHINE_C128, false);
    rs232_rig_connect(line, "format 300 8N1; echo on");
    rs232_rig_open(line, NULL, 0);
    CHECK(!line->registers.carry);
    rs232_rig_call(line, KERNAL_CHKIN, 0, RS232_RIG_FILE);
    rs232_rig_call(line, KERNAL_GETIN, 0, 0);
    CHECK_EQUAL(line->kernal->memory[0x0a14], KERNAL_RS232_EMPTY);
    queue(line, 1);
    CHECK_EQUAL(rs232_rig_call(line, KERNAL_CHRIN, 0, 0), 'x');
    CHECK(line->registers.carry);
    CHECK_EQUAL(line->kernal->memory[0x0c00], 'x');
    CHECK_EQUAL(line->kernal->memory[0x0d00], 'x');
    rs232_rig_call(line, KERNAL_CLOSE, RS232_RIG_FILE, 0);
    CHECK(!line->registers.carry);
    rs232_rig_free(line);
}
