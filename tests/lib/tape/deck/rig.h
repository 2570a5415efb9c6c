/* A Datasette on a bench of its own, with the ports that reach it, and tapes to put in it. */
#pragma once

#include "lib/bench/bench_ports.h"
#include "lib/bench/datasette/bench_tape_port.h"
#include "lib/bench/datasette/datasette.h"
#include "lib/port/edge_list.h"
#include "lib/tape/deck/control.h"
#include "lib/tape/file.h"

/* Notes every change of some wires, at its exact time. */
struct wire_log {
    struct bench_device device;
    struct edge_list edges;
};

void wire_log_attach(struct wire_log *log, struct bench *bench, uint32_t lines);

/* How many times a line went low. */
size_t wire_log_falls(const struct wire_log *log, uint32_t line);

struct deck_rig {
    struct bench bench;
    struct bench_ports wires;
    struct bench_tape_port port;
    struct datasette deck;
    struct ports ports;
    struct deck_control control;
    struct wire_log log; /* of LINES_TAPE */
    struct error error;
};

/* Takes over `tape`, which may be NULL for a blank one. */
struct deck_rig *deck_rig_new(struct tape_signal *tape);
void deck_rig_free(struct deck_rig *rig);

/* A third of the shortest leader that the ROM writes, and still enough for it to read. */
enum {
    SHORT_LEADER_PULSES = 2000
};

/* The same bytes every time, with no zero among them. */
void deck_test_bytes(uint8_t *bytes, size_t size, uint64_t seed);

/* These append to a tape, with short leaders. A block returns the number of its first pulse after the leader.
 */
size_t deck_test_block(struct tape_signal *tape, const uint8_t *bytes, size_t size);
size_t deck_test_header(struct tape_signal *tape, uint8_t type, const char *name, uint16_t start,
                        size_t size);
void deck_test_program(struct tape_signal *tape, const char *name, uint16_t start, size_t size,
                       uint64_t seed);

/* The half-waves of a byte's bits, four for each, in one copy of a block. */
uint32_t *deck_test_bits(struct tape_signal *tape, size_t block, size_t size, bool in_repeat, size_t index);

/* Pulses of two widths in no known format, with a steady leader, and then a pause. */
void deck_test_unknown_loader(struct tape_signal *tape, size_t pulses, uint64_t seed);
