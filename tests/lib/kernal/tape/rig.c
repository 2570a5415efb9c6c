#include "tests/lib/kernal/tape/rig.h"

#include "lib/c64/rom_kernal.h"
#include "tests/support/suite.h"

enum {
    START_POINTER = 0xfb /* free on both machines */
};

static void print(struct kernal_console *console, uint8_t petscii)
{
    buffer_push(&CONTAINER_OF(console, struct computer, console)->screen, petscii);
}

static bool no_key(struct kernal_console *console, bool wait, int *key, struct error *error)
{
    (void)console, (void)wait, (void)error;
    *key = KERNAL_NO_KEY;
    return true;
}

static struct kernal *boot_rom(struct deck_rig *rig)
{
    struct buffer rom = read_file(external_path("kernal.rom"));
    struct rom_kernal_config config = {.rom = rom.bytes, .rom_size = rom.size};
    struct kernal *kernal = rom_kernal_new(&rig->ports, &rig->bench, &config, &rig->error);
    buffer_free(&rom);
    CHECK_OK(kernal, rig->error);
    return kernal;
}

struct computer *computer_new(enum computer_kind kind, struct tape_signal *tape)
{
    struct computer *computer = mem_alloc(1, sizeof *computer);
    computer->rig = deck_rig_new(tape);
    computer->rig->ports.machine = kind == OUR_C128 ? MACHINE_C128 : MACHINE_C64;
    computer->kernal = kind == COMMODORES_C64 ? boot_rom(computer->rig) : kernal_new(&computer->rig->ports);
    computer->memory = computer->kernal->memory;
    computer->console = (struct kernal_console){print, no_key};
    computer->kernal->console = &computer->console;
    return computer;
}

void computer_free(struct computer *computer)
{
    kernal_free(computer->kernal);
    deck_rig_free(computer->rig);
    buffer_free(&computer->screen);
    free(computer);
}

struct tape_signal computer_eject(struct computer *computer)
{
    struct datasette *deck = &computer->rig->deck;
    datasette_ask(deck, TAPE_PRESS_STOP);
    struct tape_signal tape = deck->tape;
    deck->tape = (struct tape_signal){0};
    computer_free(computer);
    return tape;
}

void computer_describe(struct computer *computer, uint8_t secondary, const char *name)
{
    struct kernal_file file = {1, KERNAL_TAPE_DEVICE, secondary, name, strlen(name)};
    CHECK_OK(kernal_describe(computer->kernal, &file, &computer->rig->error), computer->rig->error);
}

struct kernal_registers computer_call(struct computer *computer, enum kernal_entry entry, uint8_t a,
                                      uint16_t xy)
{
    struct kernal_registers registers = {.a = a, .x = (uint8_t)xy, .y = (uint8_t)(xy >> 8)};
    CHECK_OK(kernal_call(computer->kernal, entry, &registers, &computer->rig->error), computer->rig->error);
    return registers;
}

struct kernal_registers computer_open(struct computer *computer, uint8_t secondary, const char *name)
{
    computer_describe(computer, secondary, name);
    return computer_call(computer, KERNAL_OPEN, 0, 0);
}

struct kernal_registers computer_load(struct computer *computer, uint8_t secondary, const char *name,
                                      uint16_t address)
{
    computer_describe(computer, secondary, name);
    return computer_call(computer, KERNAL_LOAD, 0, address);
}

struct kernal_registers computer_save(struct computer *computer, uint8_t secondary, const char *name,
                                      uint16_t start, uint16_t end)
{
    computer_describe(computer, secondary, name);
    kernal_set_word(computer->kernal, START_POINTER, start);
    return computer_call(computer, KERNAL_SAVE, START_POINTER, end);
}

void computer_write(struct computer *computer, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++)
        CHECK(!computer_call(computer, KERNAL_CHROUT, bytes[i], 0).carry);
}

size_t computer_motor_runs(const struct computer *computer)
{
    return wire_log_falls(&computer->rig->log, LINE_TAPE_MOTOR_N);
}
