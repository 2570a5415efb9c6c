#include "lib/bench/bench_ports.h"
#include "lib/port/edge_list.h"
#include "tests/support/suite.h"

struct rig {
    struct bench bench;
    struct bench_ports ports;
    struct edge_watcher watcher;
    struct edge_list edges;
};

static void record(struct edge_watcher *watcher, const struct edge *edge)
{
    ARRAY_PUSH(&CONTAINER_OF(watcher, struct rig, watcher)->edges, *edge);
}

static void rig_start(struct rig *rig)
{
    *rig = (struct rig){.watcher = {.lines = LINES_ALL, .edge = record}};
    bench_init(&rig->bench);
    bench_ports_attach(&rig->ports, &rig->bench);
    rig->ports.edges.watch(&rig->ports.edges, &rig->watcher, NULL);
}

/* Flips a line at a fixed period, as many times in one call as the bench allows. */
struct blinker {
    struct bench_device device;
    uint32_t line, period_ns;
};

static void blink(struct bench_device *device, struct bench *bench)
{
    struct blinker *blinker = CONTAINER_OF(device, struct blinker, device);
    do {
        bench->now_ns = device->next_ns;
        device->next_ns += blinker->period_ns;
        bench_pull(bench, device, device->pulls ^ blinker->line);
    } while (device->next_ns <= bench->horizon_ns);
}

TEST(a_wire_is_low_while_anyone_pulls_and_takes_time_to_rise)
{
    struct bench bench;
    struct bench_device other = {.pulls = LINE_DATA};
    bench_init(&bench);
    bench_attach(&bench, &other);
    bench_host_pull(&bench, LINES_IEC, LINE_DATA);
    bench_pull(&bench, &other, 0);
    bench_run_until(&bench, 5000);
    CHECK(!(bench.levels & LINE_DATA));
    bench_host_pull(&bench, LINES_IEC, 0);
    bench_run_until(&bench, 5000 + BENCH_DEFAULT_RISE_NS - 1);
    CHECK(!(bench.levels & LINE_DATA));
    bench_run_until(&bench, 5000 + BENCH_DEFAULT_RISE_NS);
    CHECK(bench.levels & LINE_DATA);
}

TEST(a_release_shorter_than_the_rise_time_is_never_seen)
{
    struct rig rig;
    rig_start(&rig);
    struct blinker fast = {{.run = blink}, LINE_CLK, BENCH_DEFAULT_RISE_NS - 1};
    bench_attach(&rig.bench, &fast.device);
    bench_run_until(&rig.bench, 100000);
    CHECK_EQUAL(rig.edges.count, 2);
    free(rig.edges.items);
}

TEST(devices_interleave_in_the_order_of_time)
{
    struct rig rig;
    rig_start(&rig);
    struct blinker clock = {{.run = blink}, LINE_CLK, 1000},
                   tape = {{.run = blink, .next_ns = 1}, LINE_TAPE_READ, 7000};
    bench_attach(&rig.bench, &clock.device);
    bench_attach(&rig.bench, &tape.device);
    bench_run_until(&rig.bench, 69999);
    CHECK_EQUAL(rig.edges.count, 1 + 70 + 10);
    for (size_t i = 1; i < rig.edges.count; i++)
        CHECK(rig.edges.items[i].time_ns >= rig.edges.items[i - 1].time_ns);

    uint64_t first_ns, last_ns;
    rig.ports.edges.take_span(&rig.ports.edges, &first_ns, &last_ns, NULL);
    CHECK_EQUAL(first_ns, 0);
    CHECK_EQUAL(last_ns, 69000 + BENCH_DEFAULT_RISE_NS);
    free(rig.edges.items);
}

static bool is_never(void *context)
{
    (void)context;
    return false;
}

TEST(a_wait_ends_exactly_at_its_deadline)
{
    struct rig rig;
    struct error error;
    rig_start(&rig);
    CHECK(!port_wait(&rig.ports.clock, is_never, NULL, 2500 * NS_PER_US, &error));
    CHECK_EQUAL(error.kind, ERROR_TIMEOUT);
    CHECK_OK(port_sleep(&rig.ports.clock, 1500 * NS_PER_US, &error), error);
    CHECK_EQUAL(rig.bench.now_ns, 4 * NS_PER_MS);
    free(rig.edges.items);
}
