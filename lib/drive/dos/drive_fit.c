#include "lib/drive/dos/drive_fit.h"

#include <stdio.h>

#include "lib/disk/geometry.h"
#include "lib/drive/fast/fast_wire.h"

enum {
    /* An imitation with a whole ROM lacks the 6522 on the bus. */
    BUS_DIRECTION_AT = 0x1802,
    BUS_OUTPUTS = 0x1a,

    DOS_ILLEGAL_SECTOR = 66,
    ATTEMPTS = 4,
};

static bool ask_for_sector(struct unit *unit, unsigned track, unsigned sector, bool *is_illegal,
                           struct error *error)
{
    char command[32];
    struct unit_status status;
    int size = snprintf(command, sizeof command, "U1:%d 0 %u %u", UNIT_DATA_CHANNEL, track, sector);
    if (!unit_send(unit, command, (size_t)size, error) || !unit_read_status(unit, &status, error))
        return false;
    *is_illegal = status.code == DOS_ILLEGAL_SECTOR;
    return true;
}

/* A blank disk makes the first OPEN fail. A drive with nothing mounted may call every sector illegal. */
static bool probe_layout(struct unit *unit, bool *fits, struct error *error)
{
    struct unit_status status = {.code = DOS_FIRST_ERROR};
    for (unsigned tries = 0; tries < 2 && unit_status_is_error(&status); tries++)
        if (!unit_open(unit, UNIT_DATA_CHANNEL, "#", 1, error) || !unit_read_status(unit, &status, error))
            return false;
    unsigned sectors = disk_sectors_on(DISK_DIRECTORY_TRACK);
    bool lacks_last = true, lacks_next = false;
    bool ok = ask_for_sector(unit, DISK_DIRECTORY_TRACK, sectors, &lacks_next, error) &&
              (!lacks_next || ask_for_sector(unit, DISK_DIRECTORY_TRACK, sectors - 1, &lacks_last, error));
    *fits = lacks_next && !lacks_last;
    return unit_close_after(unit, UNIT_DATA_CHANNEL, ok, error);
}

static bool examine(struct unit *unit, const struct unit_model **model, bool *fits, struct error *error)
{
    uint8_t outputs = 0;
    *fits = false;
    if (!unit_find_model(unit, model, error))
        return false;
    switch ((*model)->disks) {
    case UNIT_DISKS_1541:
    case UNIT_DISKS_1571:
        if (!unit_peek(unit, BUS_DIRECTION_AT, &outputs, 1, error) && error->kind != ERROR_DEVICE)
            return false;
        *fits = outputs == BUS_OUTPUTS;
        return *fits || probe_layout(unit, fits, error);
    case UNIT_DISKS_ANY: return probe_layout(unit, fits, error);
    default: return true;
    }
}

static bool refuse(const struct unit *unit, const struct unit_model *model, struct error *error)
{
    if (model->disks == UNIT_DISKS_1581 || model->disks == UNIT_DISKS_8050)
        error_set(error, ERROR_UNSUPPORTED,
                  "drive %d is a Commodore %s, whose disks are not laid out like a D64.", unit->device,
                  model->name);
    else
        error_set(error, ERROR_UNSUPPORTED,
                  "drive %d (%s) does not have a 1541's tracks and sectors. If it takes images or has "
                  "partitions, choose one of a 1541.",
                  unit->device, model->name ? model->name : "of an unknown kind");
    error_append(error,
                 " `cbmbridge get` and `put` copy files with any drive, and `cbmbridge cmd n:NAME,ID` has "
                 "it format a disk its own way.");
    return false;
}

/* The standard protocol has no checksum, so a refusal counts only when it has come twice. */
bool drive_fit_check(struct unit *unit, const struct unit_model **model, struct error *error)
{
    const struct unit_model *found, *refused = NULL;
    for (unsigned attempt = 1;; attempt++) {
        bool fits;
        if (!examine(unit, &found, &fits, error)) {
            if (!fast_wire_is_at_fault(error) || attempt >= ATTEMPTS ||
                (error->kind == ERROR_TIMEOUT && (attempt > 1 || !unit_restart(unit, error))))
                return false;
        } else if (fits) {
            break;
        } else if (refused) {
            return refuse(unit, refused->name ? refused : found, error);
        } else {
            refused = found;
        }
    }
    if (model)
        *model = found;
    return true;
}
