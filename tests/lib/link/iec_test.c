/* The IEC port over the link, with a drive on the bus. */
#include "lib/link/engine.h"
#include "tests/lib/link/link_rig.h"
#include "tests/support/suite.h"

extern const struct blob engine_echo_program;

static void check_status(struct link_rig *rig, const char *expected)
{
    char text[64];
    CHECK_OK(read_drive_status(rig->ports.iec, text, sizeof text, &rig->error), rig->error);
    CHECK_CONTAINS(text, expected);
}

static void converse(const char *rom_path, enum machine machine)
{
    struct link_rig *rig = link_rig_open(NS_PER_MS, machine);
    link_rig_add_drive(rig, rom_path);
    check_status(rig, "73,");
    CHECK_OK(send_drive_command(rig->ports.iec, "X", 1, &rig->error), rig->error);
    check_status(rig, "31,SYNTAX ERROR,00,00\r");
    CHECK_EQUAL(rig->bench.host.pulls, 0);
    link_rig_close(rig);
}

TEST(talks_to_the_built_in_dos)
{
    converse(NULL, MACHINE_C64);
}

SYSTEM_TEST(talks_to_the_original_dos_as_each_machine)
{
    for (enum machine machine = MACHINE_C64; machine <= MACHINE_C128; machine++)
        converse(external_path("dos1541.rom"), machine);
}

static void begin_talk(struct link_rig *rig)
{
    struct iec_port *iec = rig->ports.iec;
    uint8_t status;
    CHECK_OK(iec->command(iec, IEC_STEP_ATTENTION, IEC_TALK + 8, &status, &rig->error), rig->error);
    CHECK_OK(iec->command(iec, IEC_STEP_TURNAROUND, IEC_REOPEN + 15, &status, &rig->error), rig->error);
    CHECK_EQUAL(status, 0);
}

TEST(reads_no_byte_ahead_and_carries_on_after_another_program)
{
    struct link_rig *rig = link_rig_default();
    struct iec_port *iec = rig->ports.iec;
    link_rig_add_drive(rig, NULL);
    check_status(rig, "73,");
    begin_talk(rig);
    char text[32] = "";
    struct iec_transfer done;
    CHECK_OK(iec->receive(iec, (uint8_t *)text, 3, &done, &rig->error), rig->error);
    CHECK_OK(engine_start(rig->link, &engine_echo_program, NULL, 0, &rig->error), rig->error);
    CHECK_OK(engine_write(rig->link, (const uint8_t *)"noise", 5, &rig->error), rig->error);
    CHECK_OK(iec->receive(iec, (uint8_t *)text + 3, sizeof text - 4, &done, &rig->error), rig->error);
    CHECK_TEXT(text, "00, OK,00,00\r");
    CHECK_EQUAL(done.status, IEC_ST_EOI);
    link_rig_close(rig);
}

TEST(a_turn_around_with_nobody_there_ends_with_the_bus_free)
{
    struct link_rig *rig = link_rig_default();
    struct iec_port *iec = rig->ports.iec;
    uint8_t status;
    CHECK(!iec->command(iec, IEC_STEP_TURNAROUND, IEC_REOPEN, &status, &rig->error));
    CHECK_EQUAL(status, IEC_ST_NOT_PRESENT);
    CHECK_EQUAL(rig->error.kind, ERROR_TIMEOUT);
    CHECK_CONTAINS(rig->error.text, "no device pulled CLK");
    CHECK_EQUAL(rig->bench.levels, LINES_ALL);
    CHECK(rig->bench.now_ns < 2 * IEC_TURNAROUND_LIMIT_NS);
    link_rig_close(rig);
}

SYSTEM_TEST(a_listener_that_is_never_ready_meets_the_deadline)
{
    struct link_rig *rig = link_rig_default();
    struct iec_port *iec = rig->ports.iec;
    bench_pull(&rig->bench, &rig->hand, LINE_DATA);
    iec->hold_off_ns = 2 * NS_PER_S;
    uint8_t status;
    CHECK(!iec->command(iec, IEC_STEP_ATTENTION, IEC_LISTEN + 8, &status, &rig->error));
    CHECK_CONTAINS(rig->error.text, "did not release DATA to take a byte within 2 s");
    CHECK_NEAR(rig->bench.now_ns, iec->hold_off_ns, 30 * NS_PER_MS);
    CHECK_EQUAL(rig->bench.host.pulls, 0);
    link_rig_close(rig);
}

SYSTEM_TEST(a_talker_that_dies_in_mid_byte_is_found_within_a_second)
{
    struct link_rig *rig = link_rig_default();
    struct iec_port *iec = rig->ports.iec;
    struct toggler talker;
    toggler_attach(&talker, &rig->bench, LINE_CLK,
                   (uint32_t[]){1000, 20000000, 150000, 100000, 70000, 100000}, 6);
    uint8_t byte;
    struct iec_transfer done;
    CHECK(!iec->receive(iec, &byte, 1, &done, &rig->error));
    CHECK_CONTAINS(rig->error.text, "in the middle of a byte");
    CHECK_EQUAL(done.count, 0);
    CHECK(rig->bench.now_ns < 1100 * NS_PER_MS);

    link_rig_add_drive(rig, NULL);
    check_status(rig, "73,");
    link_rig_close(rig);
}

static bool cancel_once(void *scheduler, struct error *error)
{
    unsigned *turns_left = scheduler;
    return --*turns_left != 0 || FAIL(error, ERROR_CANCELLED, "cancelled");
}

SYSTEM_TEST(a_cancel_at_any_moment_frees_the_bus)
{
    struct link_rig *rig = link_rig_default();
    link_rig_add_drive(rig, NULL);
    unsigned turns_left;
    rig->ports.clock->yield = cancel_once;
    rig->ports.clock->scheduler = &turns_left;
    for (unsigned turns = 1; turns < 40; turns += 3) {
        char text[64];
        turns_left = turns;
        CHECK(!read_drive_status(rig->ports.iec, text, sizeof text, &rig->error));
        CHECK_EQUAL(rig->error.kind, ERROR_CANCELLED);
        CHECK_EQUAL(rig->bench.host.pulls, 0);
        CHECK_OK(send_drive_command(rig->ports.iec, "X", 1, &rig->error), rig->error);
    }
    check_status(rig, "31,");
    link_rig_close(rig);
}

TEST(reset_is_a_pulse_of_100_ms_on_that_line_alone)
{
    struct link_rig *rig = link_rig_default();
    struct iec_port *iec = rig->ports.iec;
    uint32_t levels;
    CHECK_OK(iec->lines(iec, LINE_CLK | LINE_SRQ, 0, &levels, &rig->error), rig->error);
    CHECK_EQUAL(levels, LINE_ATN | LINE_DATA | LINE_RESET);
    struct edge_log log;
    edge_log_start(&log, &rig->wires.edges, LINE_RESET);
    CHECK_OK(iec->reset(iec, &rig->error), rig->error);
    CHECK_EQUAL(log.edges.count, 4); /* at first, the pull, its end, the rise */
    CHECK_NEAR(log.edges.items[2].time_ns - log.edges.items[1].time_ns, 102 * NS_PER_MS, 2 * NS_PER_MS);
    CHECK_EQUAL(rig->bench.levels, LINES_ALL);
    link_rig_close(rig);
    free(log.edges.items);
}
