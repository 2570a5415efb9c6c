/*
 * As much of a C64 as its KERNAL needs for input and output, with its ports on the bench's wires.
 *
 *     6510 port   bit 3 TAPE_WRITE   bit 4 TAPE_SENSE   bit 5 TAPE_MOTOR_N
 *     CIA 1       FLAG: TAPE_READ and SRQ    ports: the STOP key    interrupt: IRQ
 *     CIA 2       port A: ATN, CLK, DATA, TXD    port B: RXD (and FLAG), RTS, DTR, RI, DCD, CTS, DSR    NMI
 *     VIC-II      the raster counter, its interrupt and bad lines; no picture and no sprites
 *
 * The character ROM reads as zeros, and the SID only stores. The port's floating pins never lose their
 * charge.
 *
 * The processor runs ahead of the bench, which catches up whenever a port is read or written, and cycle by
 * cycle while an edge on FLAG could interrupt.
 */
#pragma once

#include "lib/bench/bench.h"
#include "lib/c64/timebase.h"
#include "lib/emu/cia6526.h"
#include "lib/emu/m6502.h"
#include "lib/run/program.h"

enum {
    C64_PAGE_COUNT = 16, /* of 4 KB */

    /* Reads here give a jump to itself: somewhere for the processor to wait. */
    C64_IDLE_LOOP = 0xdef0,

    /* Every byte of a BASIC ROM that is not there, so that its vectors lead into it. */
    C64_ABSENT_ROM_BYTE = 0xa0,
};

struct c64 {
    struct m6502 cpu;
    struct cia6526 cias[2];
    uint8_t *ram, *io; /* the caller's: KERNAL_MEMORY_SIZE and KERNAL_IO_SIZE bytes */
    uint8_t basic[PROGRAM_ROM_SIZE], kernal[PROGRAM_ROM_SIZE];
    bool has_bad_lines, stop_key_down;

    /* c64_run returns before the opcode at an address that is marked here, and before any BRK. */
    bool traps[KERNAL_MEMORY_SIZE];
    uint16_t last_opcode; /* the address of the instruction before */

    /* For whoever watches over it. */
    uint64_t bus_reads;
    uint64_t last_edge_ns,
        last_answer_ns; /* any change of a wire, and one that a device or a transfer made */
    uint32_t device_pulls;
    uint64_t fast_phases; /* of CLK, that were too short for the standard protocol */

    struct bench *bench;
    struct bench_device probe;
    struct c64_timebase timebase;
    struct program_view view;
    const uint8_t *pages[C64_PAGE_COUNT];
    uint64_t cycle, due_cycle, raster_match_cycle;
    uint64_t own_clk_ns, device_clk_ns; /* when each side last moved CLK */
    uint32_t levels, pulls, flag_edges;
    uint8_t port_pins; /* of the processor port, after the last write to it */
    uint8_t vic_interrupts;
    bool nmi_is_active;
};

/* Switches it on, once the caller has filled in the memories. The processor is about to reset. */
void c64_power_on(struct c64 *c64, enum machine machine);

/* Puts its ports on a bench's wires, or takes them off. */
void c64_attach(struct c64 *c64, struct bench *bench);
void c64_detach(struct c64 *c64);

/* Call it when the bench or the memory may have been touched by another. The machine stood still meanwhile.
 */
void c64_resume(struct c64 *c64);

/* Runs until the cycle count is `until_cycle`, or to a trap: then it returns true. The bench ends level with
 * it. */
bool c64_run(struct c64 *c64, uint64_t until_cycle);

/* What the processor would read from memory, leaving the chips alone. */
uint8_t c64_peek(const struct c64 *c64, uint16_t address);

/* A write by the processor. */
void c64_poke(struct c64 *c64, uint16_t address, uint8_t value);
