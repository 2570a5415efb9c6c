/* A job's way to lib/drive: the client's KERNAL, the back end's ports, and the job's progress and cancel. */
#pragma once

#include "daemon/server/job.h"
#include "lib/drive/disk/disk_session.h"

/* Claims the bus for the drive that the parameter "device" names, 8 by default. Nothing needs closing. */
bool job_drive(struct job *job, const json_t *params, struct iec_drive *drive, struct error *error);

/* The same, with the parameter "mode". */
struct disk_session *job_disk_session(struct job *job, const json_t *params, struct error *error);

/* Ends the session, which may be NULL, and adds its summary to `result`. Returns `ok`. */
bool job_end_disk_session(struct disk_session *session, bool ok, json_t *result, struct error *error);
