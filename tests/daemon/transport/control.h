/* How a test tells a running rig what to do: `usb_rig tell WORDS`, which goes through a device of the rig's.
 */
#pragma once

#include "tests/daemon/transport/rig.h"

#define RIG_CONTROL_HELP                                                                                     \
    "  plug, unplug           the adapter, or the serial adapter if there is one\n"                          \
    "  unplug-in SECONDS      of the rig's time from now\n"                                                  \
    "  stall-in SECONDS FOR   the program stands still, and the kernel goes on\n"                            \
    "  starve-in SECONDS FOR  USB stands still, so that the chip's buffer fills\n"                           \
    "  reset-fpga             as the board's button would\n"                                                 \
    "  press-play, press-record, press-stop, rewind\n"                                                       \
    "  report                 prints the state of things as JSON\n"

void rig_control_serve(struct rig *rig);

/* The other side. Prints the answer, and returns the exit status. */
int rig_control_tell(char **words);
