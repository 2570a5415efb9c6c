/*
 * The command line in the drive's RAM, and the names in it.
 *
 *     C0:NEW=0:ONE,TWO        before "=": NEW        after it: ONE and TWO
 *     @:NOTES,S,W             before "=": NOTES, S and W
 */
#pragma once

#include "lib/bench/dos/layout.h"

struct dos;

enum {
    DOS_MOST_NAMES = 5
};

enum dos_drive {
    DOS_DRIVE_0,
    DOS_DRIVE_1,
    DOS_EITHER_DRIVE
};

struct dos_name {
    enum dos_drive drive;
    uint8_t text[DISK_NAME_SIZE], size;
    bool is_pattern;
};

struct dos_names {
    struct dos_name items[DOS_MOST_NAMES];
    unsigned count, before_equals;
};

struct dos_line {
    const uint8_t *text; /* may be read beyond `size`, where it has zeros or what earlier lines left */
    unsigned size;       /* without a final carriage return */
};

/* The index of the first `mark`, or `size`. */
unsigned dos_line_find(const struct dos_line *line, uint8_t mark);

/* Where the names start: at the character before the colon, else at `otherwise`. False if a comma is first.
 */
bool dos_line_find_names(const struct dos_line *line, unsigned otherwise, unsigned *start);

/* Splits the line from `start` on, at commas and, if `heeds_equals`, at the first "=". */
void dos_line_split(const struct dos_line *line, unsigned start, bool heeds_equals, struct dos_names *names);

bool dos_any_pattern(const struct dos_names *names, unsigned first, unsigned end);
bool dos_name_matches(const struct dos_name *name, const uint8_t *padded);
void dos_name_store(const struct dos_name *name, uint8_t *padded);
