/* The files that stand for the bench's disks and tapes. Several benches may have the same one in use. */
#pragma once

#include "lib/base/error.h"

/* Whether this is a plain file that may be written back. A read-only one is a write-protected medium. */
bool medium_is_writable(const char *path);

/*
 * Keeps other benches from writing the file between a look at it and its replacement. False if one has held
 * it for seconds. Either way, end with medium_unlock.
 */
bool medium_lock(const char *path, int *lock);
void medium_unlock(int lock);

/* Writes a medium to a file that must not exist yet. */
typedef bool medium_writer(const char *path, const void *medium, struct error *error);

/*
 * Saves the medium beside `path`, as "PATH.1.SUFFIX" or under the next free number, and says whether it
 * could. It always fills `error`, so that the user hears where the medium went. `why` follows the path there.
 */
bool medium_rescue(const char *path, const char *suffix, const char *why, medium_writer *write,
                   const void *medium, struct error *error);

#define MEDIUM_WAS_CHANGED "was changed by another program or drive meanwhile"
