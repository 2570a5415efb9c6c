/*
 * Changing a directory over a cable that may garble any byte. A garbled rename can hit another file or make
 * another name, and its status can be garbled too. So nothing is believed but the directory: after each
 * command it is read again, and whatever differs from what is wanted is put right by the next.
 *
 * A garbled scratch cannot be put right. So the only names ever scratched are the two below, which no single
 * fault turns into another file's name, a list or a pattern. (A full stop is one bit from * and from a
 * comma.)
 */
#pragma once

#include "lib/drive/files/directory.h"

#define DIRECTORY_NEW_NAME "CBMBRIDGE NEW"
#define DIRECTORY_OLD_NAME "CBMBRIDGE OLD"

/* All raw entries. Free the directory after a failure too. */
bool directory_read_once(struct iec_drive *drive, struct directory *directory, struct error *error);

/* The same, from two readings that agree. One is enough if it equals `expected`, which may be NULL. */
bool directory_read(struct iec_drive *drive, const struct directory *expected, struct directory *directory,
                    struct error *error);

/* How many entries of `directory` are not in `other`. `*first`, unless NULL, gets the index of the first. */
size_t directory_count_missing(const struct directory *directory, const struct directory *other,
                               size_t *first);

/*
 * Renames files until the directory is as `wanted`, and scratches one that is not wanted if it has one of the
 * names above. `now` is the directory as it stands, and is kept so. It fails at any other difference.
 */
bool directory_change(struct iec_drive *drive, struct directory *now, const struct directory *wanted,
                      struct error *error);
