/* A KERNAL on a deck rig: our layer, or Commodore's ROM, so that one case can run on both. */
#pragma once

#include "lib/kernal/files.h"
#include "lib/kernal/tape/device.h"
#include "tests/lib/tape/deck/rig.h"

struct computer {
    struct deck_rig *rig;
    struct kernal *kernal;
    uint8_t *memory;
    struct kernal_console console;
    struct buffer screen; /* all that was printed, in PETSCII */
};

enum computer_kind {
    OUR_C64,
    OUR_C128,
    COMMODORES_C64, /* skips the case without the ROM */
};

/* Takes over `tape`, which may be NULL for a blank one. All these end the case if a call fails. */
struct computer *computer_new(enum computer_kind kind, struct tape_signal *tape);
void computer_free(struct computer *computer);

/* Frees the computer, and returns what is on its tape. */
struct tape_signal computer_eject(struct computer *computer);

/* SETLFS and SETNAM for file 1 on the tape. */
void computer_describe(struct computer *computer, uint8_t secondary, const char *name);
struct kernal_registers computer_call(struct computer *computer, enum kernal_entry entry, uint8_t a,
                                      uint16_t xy);

struct kernal_registers computer_open(struct computer *computer, uint8_t secondary, const char *name);
struct kernal_registers computer_load(struct computer *computer, uint8_t secondary, const char *name,
                                      uint16_t address);
struct kernal_registers computer_save(struct computer *computer, uint8_t secondary, const char *name,
                                      uint16_t start, uint16_t end);

/* CHROUT for each byte. */
void computer_write(struct computer *computer, const uint8_t *bytes, size_t size);

/* How many times the motor was started. */
size_t computer_motor_runs(const struct computer *computer);
