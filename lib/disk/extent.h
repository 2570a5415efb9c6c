/* What a disk's BAM and files tell of parts beyond the DOS's tracks of one side. Bad sectors tell nothing. */
#pragma once

#include "lib/disk/d64.h"

/* Whether the BAM is that of a 1571's two-sided disk. */
bool extent_has_second_side(const struct d64 *d64);

struct extent {
    unsigned last_track; /* that the BAM has an entry for, or a file leads to; at least the DOS's last */
    unsigned last_used;  /* that has a block in use; at least the DOS's last */
};

/* Knows the BAMs of SpeedDOS, DolphinDOS and PrologicDOS. */
struct extent extent_claimed(const struct d64 *d64);
