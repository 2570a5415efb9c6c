/* The tape port over the link. */
#include "lib/base/random.h"
#include "tests/lib/link/link_rig.h"
#include "tests/support/suite.h"

enum {
    HALF_TICK_NS = 42,
    /* The state at first, and the fall that leads in. */
    EDGES_BEFORE_RUN = 2,
};

static unsigned finish(struct link_rig *rig, bool abandon)
{
    unsigned underruns;
    CHECK_OK(rig->ports.tape->finish(rig->ports.tape, abandon, &underruns, &rig->error), rig->error);
    CHECK_EQUAL(rig->bench.host.pulls & LINE_TAPE_WRITE, 0);
    return underruns;
}

static void play(struct link_rig *rig, const uint32_t *half_waves_ns, size_t count)
{
    CHECK_OK(rig->ports.tape->play(rig->ports.tape, half_waves_ns, count, &rig->error), rig->error);
}

SYSTEM_TEST(a_long_run_does_not_drift_on_a_bad_link)
{
    enum {
        COUNT = 12000,
        PART = 500
    };
    static uint32_t half_waves_ns[COUNT];
    struct random random = {1};
    for (size_t i = 0; i < COUNT; i++)
        half_waves_ns[i] = i % 3001 == 7 ? 40000017 : 100000 + random_below(&random, 250000);
    struct link_rig *rig = link_rig_open(8 * NS_PER_MS, MACHINE_C64);
    rig->faults->byte_error_rate = 0.0001;
    struct edge_log log;
    edge_log_start(&log, &rig->wires.edges, LINE_TAPE_WRITE);
    for (size_t i = 0; i < COUNT; i += PART)
        play(rig, half_waves_ns + i, PART);
    CHECK_EQUAL(finish(rig, false), 0);
    CHECK(link_get_counters(rig->link).frames_resent > 0);

    CHECK_EQUAL(log.edges.count, EDGES_BEFORE_RUN + COUNT + 1);
    const struct edge *edges = log.edges.items + EDGES_BEFORE_RUN;
    CHECK_EQUAL(edges[0].levels, LINE_TAPE_WRITE);
    long long due_ns = (long long)edges[0].time_ns, worst_ns = 0;
    for (size_t i = 0; i < COUNT; i++) {
        due_ns += half_waves_ns[i];
        worst_ns = MAX(worst_ns, llabs((long long)edges[i + 1].time_ns - due_ns));
    }
    CHECK_NEAR(worst_ns, 0, HALF_TICK_NS + 1);
    link_rig_close(rig);
    free(log.edges.items);
}

TEST(an_empty_half_wave_joins_its_neighbours)
{
    struct link_rig *rig = link_rig_default();
    struct edge_log log;
    edge_log_start(&log, &rig->wires.edges, LINE_TAPE_WRITE);
    play(rig, (uint32_t[]){100000, 200000, 0, 300000}, 4);
    CHECK_EQUAL(finish(rig, false), 0);
    CHECK_EQUAL(log.edges.count, EDGES_BEFORE_RUN + 3);
    CHECK_NEAR(log.edges.items[4].time_ns - log.edges.items[3].time_ns, 500000, 1);
    link_rig_close(rig);
    free(log.edges.items);
}

TEST(underruns_are_counted_for_each_run)
{
    struct link_rig *rig = link_rig_default();
    static const uint32_t wave_ns[] = {200000, 200000};
    for (unsigned i = 0; i < 2; i++) {
        play(rig, wave_ns, 2);
        link_rig_sleep(rig, 10 * NS_PER_MS);
        CHECK_EQUAL(rig->bench.host.pulls, LINE_TAPE_WRITE);
    }
    play(rig, wave_ns, 2);
    CHECK_EQUAL(finish(rig, false), 2);
    play(rig, wave_ns, 2);
    CHECK_EQUAL(finish(rig, false), 0);
    link_rig_close(rig);
}

TEST(an_abandoned_run_ends_at_once_and_leaves_nothing_behind)
{
    struct link_rig *rig = link_rig_default();
    play(rig, (uint32_t[]){1000, 4000000000}, 2);
    link_rig_sleep(rig, 10 * NS_PER_MS);
    finish(rig, true);
    play(rig, (uint32_t[]){200000, 200000}, 2);
    CHECK_EQUAL(finish(rig, false), 0);
    CHECK(rig->bench.now_ns < 50 * NS_PER_MS);
    link_rig_close(rig);
}

static bool key_is_down(struct link_rig *rig)
{
    bool is_down;
    CHECK_OK(rig->ports.tape->sense(rig->ports.tape, &is_down, &rig->error), rig->error);
    return is_down;
}

TEST(sense_waits_out_a_bouncing_key)
{
    struct link_rig *rig = link_rig_default();
    struct toggler key;
    toggler_attach(&key, &rig->bench, LINE_TAPE_SENSE, (uint32_t[]){1000, 9000000, 50000, 9000000, 50000}, 5);
    while (rig->bench.now_ns < 27 * NS_PER_MS)
        CHECK(!key_is_down(rig));
    link_rig_sleep(rig, 4 * NS_PER_MS);
    CHECK(key_is_down(rig));
    link_rig_close(rig);
}

TEST(closing_the_link_stops_the_motor)
{
    struct link_rig *rig = link_rig_default();
    struct edge_log log;
    edge_log_start(&log, &rig->wires.edges, LINE_TAPE_MOTOR_N);
    CHECK_OK(rig->ports.tape->motor(rig->ports.tape, true, &rig->error), rig->error);
    link_rig_sleep(rig, 3 * NS_PER_S);
    CHECK_EQUAL(rig->bench.host.pulls, LINE_TAPE_MOTOR_N);

    /* By ending the session: the stop comes before the simulated board is taken away. */
    link_close(rig->link);
    CHECK_EQUAL(log.edges.count, 3);
    CHECK(log.edges.items[2].time_ns < rig->bench.now_ns);
    free(log.edges.items);
    free(rig);
}
