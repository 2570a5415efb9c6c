/* Skipping the ticks in which the FPGA only waits must change nothing at all. */
#include <zlib.h>

#include "lib/base/random.h"
#include "lib/bench/modem/modem.h"
#include "lib/port/rs232_format.h"
#include "tests/lib/link/link_rig.h"
#include "tests/support/suite.h"

/* Notes every byte from the FPGA with the time that it arrived, and every change on a wire. */
struct witness {
    struct transport transport, *inner;
    struct edge_watcher watcher;
    uLong sum;
    uint64_t bytes, edges, clocks;
};

static struct witness *witness_of(struct transport *transport)
{
    return CONTAINER_OF(transport, struct witness, transport);
}

static uint64_t witness_now_ns(struct transport *transport)
{
    return witness_of(transport)->inner->now_ns(witness_of(transport)->inner);
}

static bool witness_write(struct transport *transport, const uint8_t *bytes, size_t size, struct error *error)
{
    return witness_of(transport)->inner->write(witness_of(transport)->inner, bytes, size, error);
}

static bool witness_read(struct transport *transport, uint64_t until_ns, struct buffer *received,
                         bool *overrun, struct error *error)
{
    struct witness *witness = witness_of(transport);
    bool ok = witness->inner->read(witness->inner, until_ns, received, overrun, error);
    uint64_t now_ns = witness_now_ns(transport);
    witness->sum = crc32_z(witness->sum, (const uint8_t *)&now_ns, sizeof now_ns);
    witness->sum = crc32_z(witness->sum, (const uint8_t *)buffer_text(received), received->size);
    witness->bytes += received->size;
    return ok;
}

static void witness_close(struct transport *transport)
{
    struct witness *witness = witness_of(transport);
    witness->clocks = sim_transport_clocks(witness->inner);
    witness->inner->close(witness->inner);
}

static void witness_edge(struct edge_watcher *watcher, const struct edge *edge)
{
    struct witness *witness = CONTAINER_OF(watcher, struct witness, watcher);
    witness->sum = crc32_z(witness->sum, (const uint8_t *)edge, sizeof *edge);
    witness->edges++;
}

/* All three ports at once, on a link with errors. */
static void use_everything(struct link_rig *rig, uint64_t seed)
{
    struct ports *ports = &rig->ports;
    struct error *error = &rig->error;
    struct random random = {seed};
    uint32_t intervals_ns[200];
    for (size_t i = 0; i < COUNT_OF(intervals_ns); i++)
        intervals_ns[i] = i % 50 ? 30 + random_below(&random, 400000) : 11000000;
    struct toggler read, sense;
    toggler_attach(&read, &rig->bench, LINE_TAPE_READ, intervals_ns, COUNT_OF(intervals_ns));
    toggler_attach(&sense, &rig->bench, LINE_TAPE_SENSE | LINE_CTS, intervals_ns + 45, 62);

    struct modem modem = {.echo = true};
    CHECK_OK(rs232_format_parse(&modem.format, 19200, "7O2", error), *error);
    modem.format.wait_for_cts = true;
    modem_attach(&modem, &rig->bench);
    struct edge_log log;
    edge_log_start(&log, ports->edges, LINES_ALL);
    CHECK_OK(ports->rs232->configure(ports->rs232, &modem.format, error), *error);
    CHECK_OK(ports->rs232->write(ports->rs232, (const uint8_t *)intervals_ns, 60, error), *error);
    CHECK_OK(ports->tape->motor(ports->tape, true, error), *error);
    CHECK_OK(ports->tape->play(ports->tape, intervals_ns, 80, error), *error);

    char text[64];
    unsigned underruns;
    CHECK_OK(read_drive_status(ports->iec, text, sizeof text, error), *error);
    CHECK_OK(ports->tape->finish(ports->tape, false, &underruns, error), *error);
    struct symbol_talker talker;
    symbol_talker_start(&talker, rig, 5000);
    link_rig_sleep(rig, 23 * NS_PER_MS);
    bench_detach(&rig->bench, &talker.device);
    edge_log_stop(&log, ports->edges);
    free(log.edges.items);
    bench_detach(&rig->bench, &read.device);
    bench_detach(&rig->bench, &sense.device);
    modem_free(&modem);
}

static struct witness observe(uint64_t seed, bool every_tick)
{
    struct link_rig *rig = mem_alloc(1, sizeof *rig);
    bench_init(&rig->bench);
    bench_ports_attach(&rig->wires, &rig->bench);
    struct witness witness = {
        .transport = {.write = witness_write,
                      .read = witness_read,
                      .now_ns = witness_now_ns,
                      .close = witness_close},
        .inner = sim_transport_open(&rig->bench, NS_PER_MS),
        .watcher = {.lines = LINES_ALL, .edge = witness_edge},
    };
    struct sim_faults *faults = sim_transport_faults(witness.inner);
    faults->every_tick = every_tick;
    faults->byte_error_rate = 0.0005;
    faults->seed = seed;
    CHECK_OK(rig->wires.edges.watch(&rig->wires.edges, &witness.watcher, &rig->error), rig->error);
    CHECK_OK(rig->link = link_open(&witness.transport, MACHINE_C64, &rig->error), rig->error);
    link_get_ports(rig->link, &rig->ports);
    link_rig_add_drive(rig, NULL);
    use_everything(rig, seed);
    link_rig_close(rig);
    return witness;
}

SYSTEM_TEST(every_byte_and_edge_is_the_same_as_with_every_tick_clocked)
{
    for (unsigned seed = 0; seed < trial_count(3, 60); seed++) {
        struct witness skipping = observe(seed, false), plodding = observe(seed, true);
        CHECK(skipping.bytes > 5000 && skipping.edges > 1000);
        CHECK(skipping.clocks < plodding.clocks / 2);
        CHECK_EQUAL(skipping.bytes, plodding.bytes);
        CHECK_EQUAL(skipping.edges, plodding.edges);
        CHECK_EQUAL(skipping.sum, plodding.sum);
    }
}
