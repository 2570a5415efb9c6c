/* What the rig and the library that it preloads into a program have agreed on. */
#pragma once

#include <linux/ioctl.h>
#include <stdint.h>

/* In umockdev's folder: a file that holds the rig's time, as a uint64_t of nanoseconds. */
#define LOCKSTEP_CLOCK_FILE "clock"

/* What a program's clock reads when the bench's reads 0. */
#define LOCKSTEP_EPOCH_NS UINT64_C(1000000000000)

struct lockstep_wait {
    uint64_t timeout_ns;
    uint64_t events; /* as for poll */
};

/* On a device of the rig: runs the simulation until the device is ready. Fails with ENODEV once it has gone.
 */
#define LOCKSTEP_WAIT _IOW(0xcb, 1, struct lockstep_wait)
