/* The bus engine's instructions, and the host's access to it. */
#include "lib/link/engine.h"
#include "lib/link/ticks.h"
#include "tests/lib/link/link_rig.h"
#include "tests/support/suite.h"

extern const struct blob engine_echo_program, engine_test_computing_program, engine_test_timing_program;

#define PATIENCE_NS (100 * NS_PER_MS)

static void start(struct link_rig *rig, const struct blob *program, uint32_t parameter)
{
    CHECK_OK(engine_start(rig->link, program, &parameter, 1, &rig->error), rig->error);
}

TEST(computes_branches_and_calls)
{
    struct link_rig *rig = link_rig_default();
    start(rig, &engine_test_computing_program, 0x1234);
    CHECK_OK(engine_write(rig->link, (uint8_t[]){0xf0, 0x66, 0x01}, 3, &rig->error), rig->error);
    static const uint8_t expected[] = {0x56, 0x59, 0x99, 0x32, 0x0c, 0x12, 0x34, '1', '2', '3', '4'};
    uint8_t results[sizeof expected];
    CHECK_OK(engine_read(rig->link, results, sizeof results, PATIENCE_NS, &rig->error), rig->error);
    CHECK_BYTES(results, expected, sizeof expected);

    CHECK(!engine_read(rig->link, results, 1, PATIENCE_NS, &rig->error));
    CHECK_EQUAL(rig->error.kind, ERROR_DEVICE);
    CHECK_CONTAINS(rig->error.text, "halted");
    CHECK(!engine_is_running(rig->link, &engine_test_computing_program));
    link_rig_close(rig);
}

static uint64_t nth_pull_change_ns(const struct edge_log *log, uint32_t line, unsigned n)
{
    for (size_t i = 1; i < log->edges.count; i++)
        if ((log->edges.items[i].pulls ^ log->edges.items[i - 1].pulls) & line && n-- == 0)
            return log->edges.items[i].time_ns;
    return 0;
}

TEST(keeps_time_to_the_tick)
{
    enum {
        PACE = 1001
    };
    struct link_rig *rig = link_rig_default();
    struct edge_log log;
    edge_log_start(&log, &rig->wires.edges, LINES_IEC);
    start(rig, &engine_test_timing_program, PACE);
    link_rig_sleep(rig, 5 * NS_PER_MS);
    uint64_t fall_ns = rig->bench.now_ns;
    bench_pull(&rig->bench, &rig->hand, LINE_DATA);

    uint8_t waited[2];
    CHECK_OK(engine_read(rig->link, waited, sizeof waited, PATIENCE_NS, &rig->error), rig->error);
    CHECK_EQUAL(waited[0] | waited[1] << 8, 503);
    uint64_t first_ns = nth_pull_change_ns(&log, LINE_CLK, 0);
    CHECK(first_ns >= fall_ns + ticks_to_ns(3) && first_ns <= fall_ns + ticks_to_ns(4) + 1);
    static const unsigned ticks[] = {1, 102, 200, PACE, 2 * PACE, 3 * PACE};
    for (unsigned i = 0; i < COUNT_OF(ticks); i++)
        CHECK_NEAR(nth_pull_change_ns(&log, LINE_CLK, i) - first_ns, ticks_to_ns(ticks[i] - 1), 1);

    /* With its rise, the first pulse is low for 0.9 us. The hold is 1 us. */
    struct toggler glitch;
    uint64_t lasting_ns = rig->bench.now_ns + 11600;
    toggler_attach(&glitch, &rig->bench, LINE_SRQ, (uint32_t[]){1000, 600, 10000}, 3);
    link_rig_sleep(rig, NS_PER_MS);
    CHECK_NEAR(nth_pull_change_ns(&log, LINE_ATN, 0) - lasting_ns, ticks_to_ns(12 + 3) + 42, 43);
    link_rig_close(rig);
    free(log.edges.items);
}

static size_t check_symbols(struct link_rig *rig)
{
    size_t count = 0, wrong = 0;
    for (uint8_t byte; engine_take(rig->link, &byte, 1); count++)
        wrong += byte != symbol_talker_byte(count);
    CHECK_EQUAL(wrong, 0);
    return count;
}

TEST(streams_62_kilobytes_a_second_at_8_ms_of_latency)
{
    struct link_rig *rig = link_rig_open(8 * NS_PER_MS, MACHINE_C64);
    struct symbol_talker talker;
    symbol_talker_start(&talker, rig, 4000);
    link_rig_sleep(rig, 200 * NS_PER_MS);
    CHECK_OK(engine_stop(rig->link, 0, &rig->error), rig->error);
    CHECK(!engine_get_state(rig->link).overflowed);
    CHECK(check_symbols(rig) > 11000);
    link_rig_close(rig);
}

TEST(an_overflow_is_reported_and_leaves_no_gap)
{
    struct link_rig *rig = link_rig_default();
    struct symbol_talker talker;
    symbol_talker_start(&talker, rig, 4000);
    rig->faults->stall_at_ns = rig->bench.now_ns + 30 * NS_PER_MS;
    rig->faults->stall_ns = 50 * NS_PER_MS;
    uint8_t bytes[10000];
    CHECK(!engine_read(rig->link, bytes, sizeof bytes, PATIENCE_NS, &rig->error));
    CHECK_CONTAINS(rig->error.text, "overflowed");
    CHECK(engine_get_state(rig->link).overflowed);
    CHECK(check_symbols(rig) > LINK_STREAM_ENGINE_SIZE);
    link_rig_close(rig);
}

TEST(a_new_program_gets_nothing_of_the_old_one_but_the_lines)
{
    struct link_rig *rig = link_rig_default();
    uint32_t levels;
    CHECK_OK(rig->ports.iec->lines(rig->ports.iec, LINE_ATN, 0, &levels, &rig->error), rig->error);
    start(rig, &engine_echo_program, 0);
    uint8_t bytes[3000] = {0};
    CHECK_OK(engine_write(rig->link, bytes, sizeof bytes, &rig->error), rig->error);
    link_rig_sleep(rig, 3 * NS_PER_MS);

    start(rig, &engine_echo_program, 0);
    CHECK_OK(engine_write(rig->link, (const uint8_t *)"new", 3, &rig->error), rig->error);
    CHECK_OK(engine_drain(rig->link, PATIENCE_NS, &rig->error), rig->error);
    CHECK(!engine_read(rig->link, bytes, 4, 20 * NS_PER_MS, &rig->error));
    CHECK_EQUAL(rig->error.kind, ERROR_TIMEOUT);
    CHECK_EQUAL(engine_take(rig->link, bytes, sizeof bytes), 3);
    CHECK_BYTES(bytes, "new", 3);
    CHECK_EQUAL(rig->bench.host.pulls, LINE_ATN);

    CHECK_OK(rig->ports.iec->lines(rig->ports.iec, LINE_CLK, 0, &levels, &rig->error), rig->error);
    CHECK(engine_is_running(rig->link, &engine_echo_program));
    CHECK_OK(engine_stop(rig->link, LINE_ATN, &rig->error), rig->error);
    CHECK_EQUAL(rig->bench.host.pulls, LINE_CLK);
    link_rig_close(rig);
}

TEST(a_missing_or_oversized_parameter_is_refused)
{
    struct link_rig *rig = link_rig_default();
    CHECK(!engine_start(rig->link, &engine_test_timing_program, NULL, 0, &rig->error));
    CHECK(!engine_start(rig->link, &engine_test_timing_program, (uint32_t[]){1 << 24}, 1, &rig->error));
    CHECK(!engine_start(rig->link, &engine_test_computing_program, (uint32_t[]){1 << 16}, 1, &rig->error));
    CHECK_CONTAINS(rig->error.text, "parameter 0");
    link_rig_close(rig);
}
