/* Drive 8 behind some ports, with nobody to follow its progress. */
#pragma once

#include "lib/drive/disk/whole_disk.h"
#include "lib/kernal/kernal.h"
#include "tests/support/suite.h"

static inline struct iec_drive drive_8_open(struct ports *ports, struct link *link)
{
    struct error error;
    struct iec_drive drive = {kernal_new(ports),      ports,      link, mem_alloc(1, sizeof(struct bitset)),
                              .layout = &layout_1541, .device = 8};
    CHECK_OK(iec_drive_begin(&drive, &error), error);
    return drive;
}

static inline void drive_8_close(struct iec_drive *drive)
{
    kernal_free(drive->kernal);
    free(drive->partial_commands);
}

static inline struct disk_session *drive_8_session(struct ports *ports, struct link *link,
                                                   enum disk_mode mode)
{
    struct iec_drive drive = drive_8_open(ports, link);
    return disk_session_new(&drive, mode);
}

static inline bool drive_8_end(struct disk_session *session, bool ok, struct error *error)
{
    struct iec_drive drive = session->drive;
    ok = disk_session_end(session, ok, &(struct disk_summary){0}, error);
    drive_8_close(&drive);
    return ok;
}
