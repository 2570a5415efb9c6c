/*
 * A USB serial port as Linux offers it. A real pseudo-terminal does the line discipline, and starts out as
 * cooked as a real port. What a pseudo-terminal lacks is emulated: sysfs, handshake lines and error counts.
 * One thing is beyond it: it refuses parity, and any word but 8 bits.
 */
#pragma once

#include <linux/serial.h>

#include "tests/daemon/transport/rig.h"

struct rig_tty_settings {
    unsigned baud;
    bool two_stop_bits, waits_for_cts, marks_errors;
};

struct rig_tty {
    struct rig *rig;
    char name[16];
    bool is_served;
    int master_fd, slave_fd; /* -1 while it is not there */
    unsigned generation;     /* descriptors from an earlier one are dead */

    /* The program's side sets these. */
    int outputs; /* TIOCM_RTS and TIOCM_DTR */
    bool in_break, low_latency;

    /* The owner keeps these up to date, at the latest when `refresh` is called, which may be NULL. */
    void (*refresh)(struct rig_tty *tty);
    int inputs;
    size_t unsent;
    struct serial_icounter_struct counts;

    /* If not NULL, the program reads this and not the pseudo-terminal, which cannot mark errors. */
    struct buffer *marked;
};

void rig_tty_init(struct rig_tty *tty, struct rig *rig, unsigned number);
void rig_tty_add(struct rig_tty *tty);
void rig_tty_remove(struct rig_tty *tty);

static inline bool rig_tty_is_there(const struct rig_tty *tty)
{
    return tty->master_fd >= 0;
}

struct rig_tty_settings rig_tty_settings(const struct rig_tty *tty);

/* Appends what the program has written. */
void rig_tty_take(struct rig_tty *tty, struct buffer *written);

/* What does not fit into the kernel's buffer is lost, and counted. */
void rig_tty_give(struct rig_tty *tty, const uint8_t *bytes, size_t size);
