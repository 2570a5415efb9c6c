/* Linux's usbfs for one board, from its plugging in to its unplugging: claims, drivers and request blocks. */
#pragma once

#include "tests/daemon/transport/board.h"

/* Serves the board's node. It is never freed, since programs may keep that open. */
struct usbfs *usbfs_new(struct rig_board *board);

/* Moves the chip's packets into the read requests that are waiting. */
void usbfs_step(struct usbfs *usbfs);

void usbfs_disconnect(struct usbfs *usbfs);
