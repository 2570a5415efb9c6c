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

json_t *rpc_entry_encode(const struct directory_entry *entry)
{
    json_t *object =
        json_pack("{s:o, s:s, s:i, s:b, s:b}", "name", json_petscii(entry->name, entry->name_size), "type",
                  entry->type, "blocks", entry->blocks, "closed", entry->closed, "locked", entry->locked);
    if (entry->record_length)
        json_object_set_new(object, "record_length", json_integer(entry->record_length));
    if (entry->geos)
        json_object_set_new(object, "geos", json_string(entry->geos == GEOS_VLIR ? "vlir" : "sequential"));
    return object;
}

void rpc_entry_decode(const json_t *file, struct cbmbridge_entry *entry)
{
    snprintf(entry->name, sizeof entry->name, "%s", json_string_at(file, "name"));
    snprintf(entry->type, sizeof entry->type, "%s", json_string_at(file, "type"));
    entry->blocks = (unsigned)json_integer_at(file, "blocks");
    entry->closed = json_flag_at(file, "closed");
    entry->locked = json_flag_at(file, "locked");
    entry->record_length = (unsigned)json_integer_at(file, "record_length");
}
