/* What a drive has to say. The daemon has lib/drive's structs, a client the public ones. */
#pragma once

#include "cbmbridge/drive.h"
#include "lib/base/json.h"
#include "lib/drive/files/directory.h"

/* The result of drive.status and drive.command. `complaint` is NULL unless the status is an error. */
json_t *rpc_drive_status_encode(int device, const struct drive_status *status, const char *complaint);
void rpc_drive_status_decode(const json_t *result, struct cbmbridge_status *status);

/* A file of file.list, file.get or "file.found". */
json_t *rpc_entry_encode(const struct directory_entry *entry);
void rpc_entry_decode(const json_t *file, struct cbmbridge_entry *entry);
