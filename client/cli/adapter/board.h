/* The board itself, for the commands that look at it before any daemon does. */
#pragma once

#include "client/cli/cli.h"
#include "lib/host/usb_board.h"

/* The board that --ftdi names, provided that this user may open it and nobody else has. */
bool adapter_find_board(const struct cli *cli, struct usb_board *board, struct error *error);
