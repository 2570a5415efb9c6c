/* Whole files, to and from a drive. */
#pragma once

#include "lib/disk/chain.h"
#include "lib/drive/files/directory.h"

enum {
    FILE_BLOCKS_PER_SIDE_SECTOR = 120
};

/* Appends the file of a raw directory entry to `out`. A REL file comes as its records, end to end. */
bool file_get(struct iec_drive *drive, const struct directory_entry *entry, struct buffer *out,
              struct error *error);

/* Fails with the words for a file whose chain has come back on itself, if it has. */
bool file_check_chain(const struct chain *chain, struct error *error);

struct new_file {
    struct buffer name; /* PETSCII */
    struct buffer data;
    enum file_type type;
    unsigned record_length; /* for FILE_REL */
    bool replace;
    bool no_verify; /* do not read it back */
};

/* Leaves no part of the file behind if it fails, and removes an old one only once the new one is verified. */
bool file_put(struct iec_drive *drive, const struct new_file *file, struct error *error);

/* The step of file_put that sends the bytes, under another name. It checks only the drive's status. */
bool file_write(struct iec_drive *drive, const struct new_file *file, const char *name, struct error *error);

/* How many blocks the file takes on a 1541. */
unsigned file_blocks(const struct new_file *file);
