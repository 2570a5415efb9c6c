#include <cbmbridge/drive.h>

#include "client/lib/rpc.h"
#include "lib/base/memory.h"
#include "lib/base/petscii.h"
#include "lib/rpc/drive.h"

enum cbmbridge_code cbmbridge_drive_detect(struct cbmbridge *bridge, uint32_t *devices)
{
    json_t *result;
    enum cbmbridge_code code = rpc_request(bridge, "drive.detect", NULL, &result);
    const json_t *found = json_object_get(result, "devices");
    *devices = 0;
    for (size_t i = 0; i < json_array_size(found); i++)
        *devices |= UINT32_C(1) << (json_integer_at(json_array_get(found, i), "device") & 31);
    json_decref(result);
    return code;
}

enum cbmbridge_code cbmbridge_drive_reset(struct cbmbridge *bridge)
{
    return rpc_request(bridge, "drive.reset", NULL, NULL);
}

/* Like rpc_request, for a method whose parameter `key` is a name or a command. */
static enum cbmbridge_code request_with_text(struct cbmbridge *bridge, const char *method, json_t *params,
                                             const char *key, const char *text, json_t **result)
{
    if (petscii_check_text(text, &bridge->error)) {
        json_object_set_new(params, key, json_string(text));
        return rpc_request(bridge, method, params, result);
    }
    json_decref(params);
    if (result)
        *result = NULL;
    return rpc_failure(bridge);
}

enum cbmbridge_code cbmbridge_drive_status(struct cbmbridge *bridge, int device,
                                           struct cbmbridge_status *status)
{
    json_t *result;
    enum cbmbridge_code code =
        rpc_request(bridge, "drive.status", json_pack("{s:i}", "device", device), &result);
    rpc_drive_status_decode(result, status);
    json_decref(result);
    return code;
}

/* For a method that can succeed and still have a DOS error to tell, under `key`. */
static enum cbmbridge_code dos_error(struct cbmbridge *bridge, const json_t *object, const char *key)
{
    if (!json_object_get(object, key))
        return CBMBRIDGE_OK;
    error_set(&bridge->error, ERROR_DOS, "%s", json_string_at(object, key));
    return rpc_failure(bridge);
}

enum cbmbridge_code cbmbridge_drive_command(struct cbmbridge *bridge, int device, const char *command,
                                            struct cbmbridge_status *status)
{
    json_t *result, *params = json_pack("{s:i}", "device", device);
    enum cbmbridge_code code =
        request_with_text(bridge, "drive.command", params, "command", command, &result);
    if (status)
        rpc_drive_status_decode(result, status);
    if (!code)
        code = dos_error(bridge, result, "complaint");
    json_decref(result);
    return code;
}

enum cbmbridge_code cbmbridge_file_list(struct cbmbridge *bridge, int device, const char *pattern,
                                        struct cbmbridge_entry **entries, size_t *count,
                                        unsigned *blocks_free)
{
    json_t *result, *params = json_pack("{s:i}", "device", device);
    enum cbmbridge_code code =
        request_with_text(bridge, "file.list", params, "pattern", pattern ? pattern : "", &result);
    const json_t *files = json_object_get(result, "files");
    *count = json_array_size(files);
    *entries = code ? NULL : mem_alloc(*count, sizeof **entries);
    for (size_t i = 0; *entries && i < *count; i++)
        rpc_entry_decode(json_array_get(files, i), &(*entries)[i]);
    if (blocks_free)
        *blocks_free = (unsigned)json_integer_at(result, "blocks_free");
    json_decref(result);
    return code;
}

enum cbmbridge_code cbmbridge_file_get(struct cbmbridge *bridge, int device, const char *name, uint8_t **data,
                                       size_t *size, struct cbmbridge_entry *entry)
{
    json_t *result, *params = json_pack("{s:i, s:i}", "device", device, "limit", 1);
    enum cbmbridge_code code = request_with_text(bridge, "file.get", params, "name", name, &result);
    const json_t *file = json_array_get(json_object_get(result, "files"), 0);
    struct buffer bytes = {0};
    json_bytes_value(json_object_get(file, "data"), &bytes);
    *data = bytes.bytes;
    *size = bytes.size;
    if (entry)
        rpc_entry_decode(file, entry);
    if (!code)
        code = dos_error(bridge, file, "error");
    json_decref(result);
    return code;
}

enum cbmbridge_code cbmbridge_file_put(struct cbmbridge *bridge, int device, const char *name,
                                       const char *type, unsigned record_length, const uint8_t *data,
                                       size_t size, unsigned flags)
{
    json_t *params = json_pack("{s:i, s:o, s:o, s:b}", "device", device, "type", json_text(type), "data",
                               json_bytes(data, size), "replace", flags & CBMBRIDGE_REPLACE);
    if (flags & CBMBRIDGE_NO_VERIFY)
        json_object_set_new(params, "no_verify", json_true());
    if (record_length)
        json_object_set_new(params, "record_length", json_integer(record_length));
    return request_with_text(bridge, "file.put", params, "name", name, NULL);
}
