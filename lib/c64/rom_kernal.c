#include "lib/c64/rom_kernal.h"

#include <string.h>

#include "lib/base/memory.h"
#include "lib/c64/machine.h"
#include "lib/c64/watchdog.h"
#include "lib/kernal/calls.h"
#include "lib/kernal/keys.h"
#include "lib/kernal/system.h"

enum {
    SLICE_CYCLES = 2000,
    BOOT_LIMIT_CYCLES = 5000000,
    RECOVERY_LIMIT_CYCLES = 100000,
    MAX_DEPTH = 64,

    PORT_PULLS_CLK = 0x10,
    VIC_CONTROL = 0xd011,
    BUS_SENDING_EOI = 0xa3,
    TAPE_SAVED_IRQ_PAGE = 0x02a0,
    BASIC_CHRGET = 0x73, /* a routine that BASIC copies there when it starts */

    /* Places in Commodore's ROM, and in those that are derived from it. */
    ROM_KEY_LOOP = 0xe5cd,
    ROM_PRINT = 0xe716,
    ROM_WANTS_PLAY = 0xf817,
    ROM_WAITS_FOR_DECK = 0xf821,
    ROM_WANTS_RECORD = 0xf838,
};

struct rom_kernal {
    struct kernal kernal;
    struct c64 c64;
    struct c64_watchdog watchdog;
    bool has_basic, is_commodores, masks_timer_interrupt;
    uint16_t print_routine, getin_routine, brk_routine;
    enum tape_request deck_key; /* the one that the ROM last wanted */
    unsigned depth;
};

static struct rom_kernal *rom_of(struct kernal *kernal)
{
    return CONTAINER_OF(kernal, struct rom_kernal, kernal);
}

static bool run_hook(struct rom_kernal *rom, struct kernal_hook *hook, struct error *error)
{
    struct m6502 *cpu = &rom->c64.cpu;
    struct kernal_registers registers = program_registers_of(cpu);
    if (!hook->run(hook, &rom->kernal, &registers, error))
        return false;
    c64_resume(&rom->c64);
    program_set_registers(cpu, &registers);
    program_return(cpu, rom->kernal.memory);
    return true;
}

static bool serve_keyboard(struct rom_kernal *rom, bool wait, struct error *error)
{
    struct kernal *kernal = &rom->kernal;
    uint64_t activity = kernal->activity;
    bool ok = wait ? kernal_wait_for_key(kernal, error) : kernal_look_for_key(kernal, error);
    c64_resume(&rom->c64);
    if (kernal->activity != activity)
        c64_watchdog_feed(&rom->watchdog, &rom->c64);
    return ok;
}

/* With no key down, the user waits for the ROM's prompt. With the wrong one down there is no prompt to wait
 * for. */
static void serve_deck(struct rom_kernal *rom, uint16_t address)
{
    struct tape_operator *deck = rom->kernal.ports->deck;
    bool wants_key = address == ROM_WANTS_PLAY || address == ROM_WANTS_RECORD;
    if (wants_key)
        rom->deck_key = address == ROM_WANTS_PLAY ? TAPE_PRESS_PLAY : TAPE_PRESS_RECORD;
    if ((wants_key && !(rom->c64.levels & LINE_TAPE_SENSE)) || address == ROM_WAITS_FOR_DECK)
        deck->ask(deck, rom->deck_key);
}

/* Does the user's part where the ROM prints, or waits for a key of the keyboard or of the deck. */
static bool serve_user(struct rom_kernal *rom, uint16_t address, struct error *error)
{
    struct kernal *kernal = &rom->kernal;
    bool on_keyboard = kernal->memory[KERNAL_INPUT_DEVICE] == KERNAL_KEYBOARD_DEVICE;
    if (address == rom->print_routine &&
        (rom->is_commodores || kernal->memory[KERNAL_OUTPUT_DEVICE] == KERNAL_SCREEN_DEVICE)) {
        c64_watchdog_feed(&rom->watchdog, &rom->c64);
        if (kernal->console)
            kernal->console->print(kernal->console, rom->c64.cpu.a);
    }
    if (rom->is_commodores && kernal->ports->deck)
        serve_deck(rom, address);
    if (rom->is_commodores && address == ROM_KEY_LOOP)
        return serve_keyboard(rom, true, error);
    return address != rom->getin_routine || !on_keyboard || serve_keyboard(rom, false, error);
}

static bool has_own_brk_handler(const struct rom_kernal *rom)
{
    return rom->c64.view.kernal ? kernal_word(&rom->kernal, KERNAL_BRK_VECTOR) != rom->brk_routine
                                : kernal_word(&rom->kernal, M6502_IRQ_VECTOR) != 0;
}

/* Deals with whatever is special about the opcode that is due. It may move the processor elsewhere. */
static bool serve_trap(struct rom_kernal *rom, struct error *error)
{
    struct c64 *c64 = &rom->c64;
    uint16_t address = c64->cpu.pc;
    bool in_io = c64->view.io && address >= KERNAL_IO && address < PROGRAM_IO_END;
    struct kernal_hook *hook = kernal_hook_at(&rom->kernal, address);
    if (in_io && hook)
        return run_hook(rom, hook, error);
    bool in_basic = c64->view.basic && address >= PROGRAM_BASIC_ROM && address < PROGRAM_BASIC_ROM_END;
    if (in_basic && !rom->has_basic)
        return program_fail_absent_rom(&rom->kernal, address, c64->last_opcode, error);
    if (in_basic && !rom->kernal.memory[BASIC_CHRGET])
        rom->kernal.doubts |= KERNAL_DOUBT_BASIC;
    if (address != C64_IDLE_LOOP && c64_peek(c64, address) == PROGRAM_BRK_OPCODE && !has_own_brk_handler(rom))
        return program_fail_brk(address, error);
    return !c64->view.kernal || serve_user(rom, address, error);
}

static bool check_on(struct rom_kernal *rom, struct error *error)
{
    struct c64 *c64 = &rom->c64;
    if (m6502_halted(&c64->cpu))
        return program_fail_halt(c64->cpu.pc, c64_peek(c64, c64->cpu.pc), error);
    if (!c64_watchdog_check(&rom->watchdog, c64, &rom->kernal, error))
        return false;
    if (rom->kernal.ports->clock && !c64_yield(rom->kernal.ports->clock, error))
        return false;
    c64_resume(c64);
    return true;
}

/* Runs until the processor is about to execute `goal`, at `earliest_cycle` or later. */
static bool run_to(struct rom_kernal *rom, uint16_t goal, uint64_t earliest_cycle, struct error *error)
{
    struct c64 *c64 = &rom->c64;
    uint64_t check_cycle = c64->cycle + SLICE_CYCLES;
    for (bool at_trap = true;;) {
        uint16_t address = c64->cpu.pc;
        if (at_trap && address == goal && c64->cycle >= earliest_cycle)
            return true;
        if (at_trap && !serve_trap(rom, error))
            return false;
        if (at_trap && c64->cpu.pc != address)
            continue;
        if (c64->cycle >= check_cycle) {
            if (earliest_cycle > 0)
                c64_watchdog_feed(&rom->watchdog, c64);
            if (!check_on(rom, error))
                return false;
            check_cycle = c64->cycle + SLICE_CYCLES;
        }
        c64->stop_key_down = rom->kernal.stop_key_down;
        at_trap = c64_run(c64, check_cycle);
    }
}

/* The ROM's set-up leaves CLK pulled until the bus is first used, which would keep it from other clients. */
static void come_to_rest(struct rom_kernal *rom)
{
    rom->c64.cias[1].registers[CIA6526_PORT_A] &= (uint8_t)~PORT_PULLS_CLK;
    struct cia6526 *cia = &rom->c64.cias[0];
    if (!rom->masks_timer_interrupt)
        return;
    cia6526_write(cia, rom->c64.cycle, CIA6526_INTERRUPTS, CIA6526_TIMER_A);
    cia6526_read(cia, rom->c64.cycle, CIA6526_INTERRUPTS);
    rom->c64.cpu.irq = rom->c64.cpu.interrupt_due = false;
}

/* After a call that was broken off: every line is released, the motor is off, and no transfer is half done.
 */
static void recover(struct rom_kernal *rom, uint16_t irq_vector, uint8_t vic_control)
{
    struct c64 *c64 = &rom->c64;
    uint8_t *memory = rom->kernal.memory;
    memory[KERNAL_BYTE_IS_HELD] = memory[BUS_SENDING_EOI] = 0;
    memory[TAPE_SAVED_IRQ_PAGE] = memory[rom->kernal.layout->rs232_enables] = 0;
    kernal_set_word(&rom->kernal, KERNAL_IRQ_VECTOR, irq_vector);
    c64_resume(c64);
    c64_poke(c64, KERNAL_PORT, 0xff);
    c64_poke(c64, VIC_CONTROL, vic_control);

    c64->cpu.s = PROGRAM_FIRST_STACK_POINTER;
    c64->cpu.p = M6502_NO_IRQ;
    program_call(&c64->cpu, memory, KERNAL_IOINIT);
    uint64_t limit = c64->cycle + RECOVERY_LIMIT_CYCLES;
    while (c64_run(c64, limit) && c64->cpu.pc != PROGRAM_RETURN)
        continue;
    c64->cpu.p = 0;
    come_to_rest(rom);
    c64_resume(c64);
}

/* The ROM moves every port's wires, whatever the call. */
static bool take_ports(struct kernal *kernal, struct error *error)
{
    return kernal_take_turn(kernal, KERNAL_FIRST_SERIAL_DEVICE, error) &&
           kernal_take_turn(kernal, KERNAL_TAPE_DEVICE, error) &&
           kernal_take_turn(kernal, KERNAL_RS232_DEVICE, error);
}

/* Runs what has been set up. Only the outermost call puts things right after a failure. */
static bool run_guarded(struct rom_kernal *rom, uint16_t goal, uint64_t earliest_cycle, struct error *error)
{
    uint16_t irq_vector = kernal_word(&rom->kernal, KERNAL_IRQ_VECTOR);
    uint8_t vic_control = rom->kernal.io[VIC_CONTROL - KERNAL_IO];
    c64_watchdog_feed(&rom->watchdog, &rom->c64);
    uint64_t fast_phases = rom->c64.fast_phases;
    rom->depth++;
    bool ok = run_to(rom, goal, earliest_cycle, error);
    if (rom->c64.fast_phases != fast_phases)
        rom->kernal.doubts |= KERNAL_DOUBT_FAST_BUS;
    if (--rom->depth == 0 && !ok)
        recover(rom, irq_vector, vic_control);
    return ok;
}

static bool rom_call(struct kernal *kernal, uint16_t address, struct kernal_registers *registers,
                     struct error *error)
{
    struct rom_kernal *rom = rom_of(kernal);
    if (rom->depth >= MAX_DEPTH)
        return FAIL(error, ERROR_INPUT, "the call to $%04X is within %d others that have not returned.",
                    address, MAX_DEPTH);
    if (!take_ports(kernal, error))
        return false;
    c64_resume(&rom->c64);
    program_set_registers(&rom->c64.cpu, registers);
    program_call(&rom->c64.cpu, kernal->memory, address);
    rom->c64.last_opcode = PROGRAM_RETURN;
    if (!run_guarded(rom, PROGRAM_RETURN, 0, error))
        return false;
    *registers = program_registers_of(&rom->c64.cpu);
    return true;
}

static bool rom_idle(struct kernal *kernal, uint64_t duration_ns, struct error *error)
{
    struct rom_kernal *rom = rom_of(kernal);
    struct c64 *c64 = &rom->c64;
    if (!take_ports(kernal, error))
        return false;
    c64_resume(c64);
    if (!c64->view.io)
        return FAIL(error, ERROR_INPUT, "the ROM cannot wait while location 1 has the chips switched out.");
    m6502_jump(&c64->cpu, C64_IDLE_LOOP);
    return run_guarded(rom, C64_IDLE_LOOP, c64_cycle_at(&c64->timebase, c64->bench->now_ns + duration_ns),
                       error);
}

static bool rom_holds_bus(const struct kernal *kernal)
{
    const struct rom_kernal *rom = (const struct rom_kernal *)kernal;
    return rom->c64.pulls & LINES_IEC || kernal->memory[KERNAL_INPUT_DEVICE] >= KERNAL_FIRST_SERIAL_DEVICE;
}

static void rom_free(struct kernal *kernal)
{
    c64_detach(&rom_of(kernal)->c64);
    free(rom_of(kernal));
}

static const struct kernal_core rom_core = {rom_call, rom_idle, rom_holds_bus, rom_free};

static uint16_t routine_of(const struct rom_kernal *rom, enum kernal_entry entry)
{
    return kernal_word(&rom->kernal, kernal_call_at(entry)->vector);
}

static void set_traps(struct rom_kernal *rom)
{
    struct c64 *c64 = &rom->c64;
    const uint8_t load_key_count[] = {0xa5, (uint8_t)rom->kernal.layout->key_count};
    rom->is_commodores =
        !memcmp(&c64->kernal[ROM_KEY_LOOP - PROGRAM_KERNAL_ROM], load_key_count, sizeof load_key_count);
    rom->print_routine = rom->is_commodores ? ROM_PRINT : routine_of(rom, KERNAL_CHROUT);
    rom->getin_routine = routine_of(rom, KERNAL_GETIN);
    rom->brk_routine = kernal_word(&rom->kernal, KERNAL_BRK_VECTOR);

    const uint16_t addresses[] = {rom->print_routine, rom->getin_routine, ROM_KEY_LOOP,   ROM_WANTS_PLAY,
                                  ROM_WAITS_FOR_DECK, ROM_WANTS_RECORD,   PROGRAM_RETURN, C64_IDLE_LOOP};
    for (size_t i = 0; i < COUNT_OF(addresses); i++)
        c64->traps[addresses[i]] = true;
    memset(&c64->traps[KERNAL_FIRST_HOOK], true, KERNAL_MAX_HOOKS);
    memset(&c64->traps[PROGRAM_BASIC_ROM], true, PROGRAM_ROM_SIZE);
}

/* Runs from reset to BASIC's first instruction, on wires of its own. */
static bool boot(struct rom_kernal *rom, struct error *error)
{
    struct c64 *c64 = &rom->c64;
    uint16_t basic_start = (uint16_t)(c64->basic[0] | c64->basic[1] << 8);
    struct bench nowhere;
    bench_init(&nowhere);
    c64_attach(c64, &nowhere);
    c64_resume(c64);
    bool was_trap = c64->traps[basic_start];
    c64->traps[basic_start] = true;
    bool started = false;
    while (!started && c64_run(c64, BOOT_LIMIT_CYCLES))
        started = c64->cpu.pc == basic_start;
    c64->traps[basic_start] = was_trap;
    c64_detach(c64);
    return started ||
           FAIL(error, ERROR_INPUT,
                "the ROM did not start: 5 s after reset it is at $%04X and has not called BASIC. It may "
                "not be a C64's KERNAL, or may need its own BASIC before it in the same file.",
                c64->cpu.pc);
}

static bool check_fit(const struct ports *ports, const struct rom_kernal_config *config, struct error *error)
{
    if (ports->machine == MACHINE_C128)
        return FAIL(error, ERROR_INPUT,
                    "a KERNAL ROM runs in an emulated C64, so it cannot have --machine c128.");
    if (config->rom_size != PROGRAM_ROM_SIZE && config->rom_size != 2 * (size_t)PROGRAM_ROM_SIZE)
        return FAIL(error, ERROR_INPUT,
                    "it has %zu bytes. A C64's KERNAL has 8192, or 16384 with BASIC before it.",
                    config->rom_size);
    return true;
}

struct kernal *rom_kernal_new(struct ports *ports, struct bench *bench,
                              const struct rom_kernal_config *config, struct error *error)
{
    if (!check_fit(ports, config, error))
        return NULL;
    struct rom_kernal *rom = mem_alloc(1, sizeof *rom);
    struct c64 *c64 = &rom->c64;
    kernal_init(&rom->kernal, &rom_core, ports);
    rom->has_basic = config->rom_size > PROGRAM_ROM_SIZE;
    rom->masks_timer_interrupt = config->masks_timer_interrupt;
    memset(c64->basic, C64_ABSENT_ROM_BYTE, sizeof c64->basic);
    memcpy(c64->basic, config->rom, config->rom_size - PROGRAM_ROM_SIZE);
    memcpy(c64->kernal, config->rom + config->rom_size - PROGRAM_ROM_SIZE, PROGRAM_ROM_SIZE);
    c64->ram = rom->kernal.memory;
    c64->io = rom->kernal.io;
    c64_power_on(c64, ports->machine);
    if (!boot(rom, error)) {
        free(rom);
        return NULL;
    }
    set_traps(rom);
    come_to_rest(rom);
    kernal_press_stop(&rom->kernal, false);
    c64->cpu.s = PROGRAM_FIRST_STACK_POINTER;
    c64->has_bad_lines = config->has_bad_lines;
    c64_attach(c64, bench);
    return &rom->kernal;
}
