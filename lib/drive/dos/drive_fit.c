#include "lib/drive/dos/drive_fit.h"

#include "lib/disk/layout.h"
#include "lib/drive/fast/fast_wire.h"

enum {
    /* An imitation with a whole ROM lacks the 6522 on the bus. */
    BUS_DIRECTION_AT = 0x1802,
    BUS_OUTPUTS = 0x1a,

    DOS_ILLEGAL_SECTOR = 66,
    ATTEMPTS = 4,
};

static bool ask_for_sector(struct iec_drive *drive, unsigned track, unsigned sector, bool *is_illegal,
                           struct error *error)
{
    struct drive_status status;
    if (!iec_drive_load_block(drive, track, sector, &status, error))
        return false;
    *is_illegal = status.code == DOS_ILLEGAL_SECTOR;
    return true;
}

/* A blank disk makes the first OPEN fail. A drive with nothing mounted may call every sector illegal. */
static bool probe_layout(struct iec_drive *drive, bool *fits, struct error *error)
{
    struct drive_status status = {.code = DOS_FIRST_ERROR};
    for (unsigned tries = 0; tries < 2 && drive_status_is_error(&status); tries++)
        if (!iec_drive_open(drive, DRIVE_DATA_CHANNEL, "#", 1, error) ||
            !iec_drive_read_status(drive, &status, error))
            return false;
    unsigned sectors = layout_sectors_on(drive->layout, drive->layout->directory.track);
    bool lacks_last = true, lacks_next = false;
    bool ok = ask_for_sector(drive, drive->layout->directory.track, sectors, &lacks_next, error) &&
              (!lacks_next ||
               ask_for_sector(drive, drive->layout->directory.track, sectors - 1, &lacks_last, error));
    *fits = lacks_next && !lacks_last;
    return iec_drive_close_after(drive, DRIVE_DATA_CHANNEL, ok, error);
}

static bool examine(struct iec_drive *drive, const struct drive_model **model, bool *fits,
                    struct error *error)
{
    uint8_t outputs = 0;
    *fits = false;
    if (!iec_drive_find_model(drive, model, error))
        return false;
    switch ((*model)->disks) {
    case DRIVE_DISKS_1541:
    case DRIVE_DISKS_1571:
        if (!iec_drive_peek(drive, BUS_DIRECTION_AT, &outputs, 1, error) && error->kind != ERROR_DEVICE)
            return false;
        *fits = outputs == BUS_OUTPUTS;
        return *fits || probe_layout(drive, fits, error);
    case DRIVE_DISKS_ANY: return probe_layout(drive, fits, error);
    default: return true;
    }
}

static bool refuse(const struct iec_drive *drive, const struct drive_model *model, struct error *error)
{
    if (model->disks == DRIVE_DISKS_1581 || model->disks == DRIVE_DISKS_8050)
        error_set(error, ERROR_UNSUPPORTED,
                  "drive %d is a Commodore %s, whose disks are not laid out like a D64.", drive->device,
                  model->name);
    else
        error_set(error, ERROR_UNSUPPORTED,
                  "drive %d (%s) does not have a 1541's tracks and sectors. If it takes images or has "
                  "partitions, choose one of a 1541.",
                  drive->device, model->name ? model->name : "of an unknown kind");
    error_append(error,
                 " `cbmbridge get` and `put` copy files with any drive, and `cbmbridge cmd n:NAME,ID` has "
                 "it format a disk its own way.");
    return false;
}

/* The standard protocol has no checksum, so a refusal counts only when it has come twice. */
bool drive_fit_check(struct iec_drive *drive, const struct drive_model **model, struct error *error)
{
    const struct drive_model *found, *refused = NULL;
    for (unsigned attempt = 1;; attempt++) {
        bool fits;
        if (!examine(drive, &found, &fits, error)) {
            if (!fast_wire_is_at_fault(error) || attempt >= ATTEMPTS ||
                (error->kind == ERROR_TIMEOUT && (attempt > 1 || !iec_drive_restart(drive, error))))
                return false;
        } else if (fits) {
            break;
        } else if (refused) {
            return refuse(drive, refused->name ? refused : found, error);
        } else {
            refused = found;
        }
    }
    if (model)
        *model = found;
    return true;
}
