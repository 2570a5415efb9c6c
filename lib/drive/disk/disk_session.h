/* A job's way to a disk: the fastest that is safe with this drive and cable, and a slower if that gives out.
 */
#pragma once

#include "lib/drive/dos/disk_swap.h"
#include "lib/drive/dos/standard_disk.h"

enum disk_mode {
    DISK_MODE_AUTO,
    DISK_MODE_STANDARD,
    DISK_MODE_FAST
};

/* Large: allocate it. */
struct disk_session {
    struct iec_drive drive;
    enum disk_mode asked;
    bool quiet; /* only a step down is told, and not the first choice */
    bool is_fast, was_streaming;
    bool model_known, keeps_notice; /* of a swap, where a 1541 does */
    struct disk_id id;
    struct fast_drive fast;
    struct standard_disk standard; /* opened by whoever needs it */
};

/* Claims the bus, and takes the parameters "device" and "mode". */
struct disk_session *disk_session_new(struct job *job, const json_t *params, struct error *error);

/* Starts our code in the drive if the mode allows. `needed_for` names work that cannot do without, or is
 * NULL. */
bool disk_session_choose(struct disk_session *session, const char *needed_for, struct error *error);

/* With our code running: finds the head, and fails if no disk with a format is turning under it. */
bool disk_session_find_disk(struct disk_session *session, struct error *error);

/*
 * To be called with the outcome of each step by the fast protocol. If that has given out and the mode allows,
 * this goes over to the standard one and succeeds, with `is_fast` false; the step is then to be done again.
 */
bool disk_session_carry_on(struct disk_session *session, bool ok, struct error *error);

/*
 * Fails if the disk has been taken out since the job began. To be called with the outcome of each step that
 * may have used the standard protocol, before its data is used and before the next file is opened.
 */
bool disk_session_check_disk(struct disk_session *session, bool ok, struct error *error);

/* Leaves the drive in order, adds what was used and measured to `result`, and frees the session. Returns
 * `ok`. */
bool disk_session_end(struct disk_session *session, bool ok, json_t *result, struct error *error);
