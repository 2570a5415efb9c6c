#include "tests/lib/tape/deck/rig.h"

#include <string.h>

#include "lib/base/random.h"
#include "lib/tape/rom/encode.h"

#define PAUSE_NS (300 * NS_PER_MS)

static void note_edge(struct bench_device *device, struct bench *bench)
{
    struct wire_log *log = CONTAINER_OF(device, struct wire_log, device);
    ARRAY_PUSH(&log->edges, (struct edge){bench->now_ns, bench->levels, bench->host.pulls});
}

void wire_log_attach(struct wire_log *log, struct bench *bench, uint32_t lines)
{
    *log = (struct wire_log){.device = {.changed = note_edge, .watched = lines}};
    bench_attach(bench, &log->device);
    note_edge(&log->device, bench);
}

size_t wire_log_falls(const struct wire_log *log, uint32_t line)
{
    size_t falls = 0;
    for (size_t i = 1; i < log->edges.count; i++)
        falls += (log->edges.items[i - 1].levels & ~log->edges.items[i].levels & line) != 0;
    return falls;
}

struct deck_rig *deck_rig_new(struct tape_signal *tape)
{
    struct deck_rig *rig = mem_alloc(1, sizeof *rig);
    bench_init(&rig->bench);
    bench_ports_attach(&rig->wires, &rig->bench);
    bench_tape_port_attach(&rig->port, &rig->bench, &rig->wires.clock);
    datasette_attach(&rig->deck, &rig->bench, tape ? tape : &(struct tape_signal){0});
    wire_log_attach(&rig->log, &rig->bench, LINES_TAPE);
    rig->ports = (struct ports){.clock = &rig->wires.clock,
                                .edges = &rig->wires.edges,
                                .tape = &rig->port.port,
                                .deck = &rig->deck.hand};
    rig->control.ports = &rig->ports;
    return rig;
}

void deck_rig_free(struct deck_rig *rig)
{
    datasette_detach(&rig->deck);
    bench_tape_port_detach(&rig->port);
    free(rig->log.edges.items);
    free(rig);
}

void deck_test_bytes(uint8_t *bytes, size_t size, uint64_t seed)
{
    struct random random = {seed};
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(1 + random_below(&random, 255));
}

size_t deck_test_block(struct tape_signal *tape, const uint8_t *bytes, size_t size)
{
    size_t first = tape->half_waves_ns.count / 2 + SHORT_LEADER_PULSES;
    rom_encode_block(tape, rom_timing_of(TAPE_C64), SHORT_LEADER_PULSES, bytes, size);
    tape_signal_add_pulse(tape, PAUSE_NS);
    return first;
}

size_t deck_test_header(struct tape_signal *tape, uint8_t type, const char *name, uint16_t start, size_t size)
{
    uint8_t header[ROM_HEADER_SIZE];
    rom_make_header(header, type, start, (uint16_t)(start + size), (const uint8_t *)name, strlen(name));
    return deck_test_block(tape, header, sizeof header);
}

void deck_test_program(struct tape_signal *tape, const char *name, uint16_t start, size_t size, uint64_t seed)
{
    uint8_t *bytes = mem_alloc(size, 1);
    deck_test_bytes(bytes, size, seed);
    deck_test_header(tape, ROM_RELOCATABLE, name, start, size);
    deck_test_block(tape, bytes, size);
    free(bytes);
}

uint32_t *deck_test_bits(struct tape_signal *tape, size_t block, size_t size, bool in_repeat, size_t index)
{
    size_t copy_pulses = (ROM_COUNTDOWN_SIZE + size + 1) * ROM_PULSES_PER_BYTE + 1;
    size_t copy = block + (in_repeat ? copy_pulses + rom_timing_of(TAPE_C64)->between_copies_pulses : 0);
    return tape->half_waves_ns.items + 2 * (copy + (ROM_COUNTDOWN_SIZE + index) * ROM_PULSES_PER_BYTE + 2);
}

void deck_test_unknown_loader(struct tape_signal *tape, size_t pulses, uint64_t seed)
{
    struct random random = {seed};
    for (size_t i = 0; i < SHORT_LEADER_PULSES + pulses; i++)
        tape_signal_add_pulse(tape, (i >= SHORT_LEADER_PULSES && random_below(&random, 2) ? 1300 : 850) *
                                        NS_PER_US);
    tape_signal_add_pulse(tape, PAUSE_NS);
}
