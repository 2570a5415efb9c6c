/* What a drive has to say. The daemon has lib/drive's structs, a client the public ones. */
#pragma once

#include "cbmbridge/drive.h"
#include "lib/base/json.h"
#include "lib/drive/dos/iec_drive.h"

/* The result of drive.status and drive.command. `complaint` is NULL unless the status is an error. */
json_t *rpc_drive_status_encode(int device, const struct drive_status *status, const char *complaint);
void rpc_drive_status_decode(const json_t *result, struct cbmbridge_status *status);
