/* Writing the board's flash memory with iceprog or openFPGALoader. */
#pragma once

#include "lib/host/usb_board.h"

/* The programs that can do it, in the order in which they are looked for, then NULL. */
extern const char *const programmer_names[];

enum {
    PROGRAMMER_ANY = -1
};

/*
 * Writes and verifies the bitstream at an absolute path, on this board and no other. `*programmer` is an
 * index into programmer_names or PROGRAMMER_ANY, and tells which it was. What that prints goes to standard
 * error.
 */
bool programmer_run(int *programmer, const struct usb_board *board, const char *path, struct error *error);
