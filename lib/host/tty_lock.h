/* Keeping off a serial port that is in use, whether it is locked by flock, by TIOCEXCL or by a lock file. */
#pragma once

#include <stdbool.h>

/* A locked descriptor that never blocks, or -1 with errno, which is EBUSY if the port is taken. */
int tty_lock_open(const char *device);

/* For moving the lock to another descriptor. Taking it fails with EBUSY, unless that one has it already. */
void tty_lock_release(int fd);
bool tty_lock_take(int fd);

bool tty_lock_is_taken(const char *device);
