#include "lib/rpc/drive.h"

#include <stdio.h>

json_t *rpc_drive_status_encode(int device, const struct drive_status *status, const char *complaint)
{
    return json_pack("{s:i, s:o, s:o, s:i, s:i, s:i, s:o*}", "device", device, "status",
                     json_petscii(status->bytes, status->size), "data",
                     json_bytes(status->bytes, status->size), "code", status->code, "track", status->track,
                     "sector", status->sector, "complaint", complaint ? json_text(complaint) : NULL);
}

void rpc_drive_status_decode(const json_t *result, struct cbmbridge_status *status)
{
    status->code = (int)json_integer_at(result, "code");
    status->track = (int)json_integer_at(result, "track");
    status->sector = (int)json_integer_at(result, "sector");
    snprintf(status->text, sizeof status->text, "%s", json_string_at(result, "status"));
}
