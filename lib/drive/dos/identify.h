/* What kind of drive this is, found without resetting it, changing its memory or moving its head. */
#pragma once

#include "lib/drive/dos/iec_drive.h"

enum unit_disks {
    UNIT_DISKS_ANY, /* it depends on the partition or the mounted image, or we do not know the drive */
    UNIT_DISKS_1541,
    UNIT_DISKS_1571, /* a 1541's, on one side or two */
    UNIT_DISKS_1581,
    UNIT_DISKS_8050,
};

struct unit_model {
    const char *name; /* "1541-II"; NULL for a drive that we do not know */
    enum unit_disks disks;

    /* It is known by these, either of which may be left out: words in its own name, and bytes in its ROM. */
    const char *says;
    uint16_t address;
    const char *bytes;
};

/* Appends its own name for itself, such as "cbm dos v2.6 1541", or nothing. This reads and clears its status.
 */
bool unit_identify(struct unit *unit, struct buffer *name, struct error *error);

/*
 * Likewise finds its model. An SD2IEC or a Pi1541 names itself only in its first status after a reset, and
 * is unknown from then on; with a whole ROM, it passes for the drive that it imitates.
 */
bool unit_find_model(struct unit *unit, const struct unit_model **model, struct error *error);
