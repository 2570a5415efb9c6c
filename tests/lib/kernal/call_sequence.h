/* Seeded sequences of KERNAL calls on the keyboard, the screen and the serial bus, and what two sides must
 * share. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/base/memory.h"
#include "lib/kernal/kernal.h"

enum {
    SEQUENCE_NAMES = 0x10f8, /* so that some names cross a page */
    SEQUENCE_DATA = 0x2000,  /* what SAVE and LOAD work on */
    SEQUENCE_DATA_SIZE = 0x400,
    SEQUENCE_POINTER = 0xfb,
};

struct sequence_step {
    uint16_t entry;
    struct kernal_registers registers;

    /* Done before the call. */
    const char *name; /* put at SEQUENCE_NAMES */
    uint16_t pointer; /* put at SEQUENCE_POINTER, unless 0 */
    bool stop_key_down;
};

struct call_sequence {
    unsigned drive_count;
    struct ARRAY_OF(struct sequence_step) steps;
};

/*
 * Mostly what programs do, with calls left out, added and given wrong arguments. A `tame` sequence has only
 * the wrong arguments: its results do not hang on a race with the drive, so ports that differ in timing agree
 * on it.
 */
struct call_sequence call_sequence_make(uint64_t seed, bool tame);

/* Lays out the memory that sequences expect, and undoes what an earlier one left. */
void call_sequence_prepare(struct kernal *kernal);

bool call_sequence_take(struct kernal *kernal, const struct sequence_step *step,
                        struct kernal_registers *registers, struct error *error);

/* The KERNAL's variables, tables and cursor, and a sum of the screen and of the data, as text. */
void call_sequence_describe_state(const struct kernal *kernal, struct buffer *text);
