/* Whole disks. */
#include <string.h>

#include "daemon/server/claims.h"
#include "lib/drive/disk/whole_disk.h"

enum {
    DEFAULT_REVOLUTIONS = 10,
    MAX_REVOLUTIONS = 100000
};

/* False unless it is a list of numbers from 1 to `last`. */
static bool parse_tracks(const json_t *list, unsigned last, track_set *tracks)
{
    *tracks = 0;
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_int_t track = json_integer_value(json_array_get(list, i));
        if (track < 1 || track > last)
            return false;
        *tracks |= UINT64_C(1) << track;
    }
    return json_is_array(list);
}

static bool refuse_tracks(const char *name, unsigned last, struct error *error)
{
    return FAIL(error, ERROR_INPUT, "\"%s\" must be a list of numbers from 1 to %u", name, last);
}

/* Absent, it is 1 to `usual_last`. */
static bool get_tracks(const json_t *params, unsigned usual_last, unsigned last, track_set *tracks,
                       struct error *error)
{
    const json_t *list = json_object_get(params, "tracks");
    *tracks = (UINT64_C(2) << usual_last) - 2;
    return !list || (parse_tracks(list, last, tracks) && *tracks) || refuse_tracks("tracks", last, error);
}

/* With tracks to compare, there need be no others. */
static bool get_tracks_to_read(const json_t *params, struct read_request *request, struct error *error)
{
    const json_t *compare = json_object_get(params, "compare"), *tracks = json_object_get(params, "tracks");
    if (compare && !parse_tracks(compare, DISK_MAX_TRACKS, &request->compare))
        return refuse_tracks("compare", DISK_MAX_TRACKS, error);
    return (request->compare && json_is_array(tracks) && !json_array_size(tracks)) ||
           get_tracks(params, DISK_STANDARD_TRACKS, DISK_MAX_TRACKS, &request->tracks, error);
}

static bool read_disk(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    struct read_request request = {0};
    int64_t retries;
    if (!get_tracks_to_read(params, &request, error) ||
        !json_get_integer(params, "retries", 0, SECTOR_MAX_RETRIES, SECTOR_DEFAULT_RETRIES, &retries,
                          error) ||
        !json_get_flag(params, "find_tracks", &request.find_tracks, error) ||
        !json_get_flag(params, "verify", &request.policy.verify, error) ||
        !json_get_flag(params, "misread", &request.policy.misread, error) ||
        !json_get_flag(params, "raw", &request.raw, error) ||
        !json_get_flag(params, "half_tracks", &request.half_tracks, error))
        return false;
    if (request.half_tracks && !request.raw)
        return FAIL(error, ERROR_INPUT, "\"half_tracks\" needs \"raw\"");
    request.policy.retries = (unsigned)retries;
    struct disk_session *session = disk_session_new(job, params, error);
    bool ok = session && disk_read(session, &request, result, error);
    return disk_session_end(session, ok, result, error);
}

static bool get_id(const json_t *params, struct buffer *id, struct error *error)
{
    return json_get_petscii(params, "id", DISK_ID_SIZE, id, error) &&
           (id->size == DISK_ID_SIZE || FAIL(error, ERROR_INPUT, "a disk's ID has two characters"));
}

static bool get_header_id(const json_t *params, struct d64 *d64, struct error *error)
{
    if (!json_object_get(params, "id"))
        return true;
    struct buffer id = {0};
    d64->has_header_id = get_id(params, &id, error);
    buffer_take(&id, d64->header_id, DISK_ID_SIZE);
    buffer_free(&id);
    return d64->has_header_id;
}

static bool write_disk(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    struct buffer file = {0};
    struct d64 *d64 = mem_alloc(1, sizeof *d64);
    struct disk_session *session = NULL;
    track_set tracks;
    bool thorough;
    bool ok = json_get_bytes(params, "image", sizeof *d64, &file, error) &&
              d64_parse(d64, file.bytes, file.size, error) && get_header_id(params, d64, error) &&
              get_tracks(params, d64->tracks, d64->tracks, &tracks, error) &&
              json_get_flag(params, "verify", &thorough, error) &&
              (session = disk_session_new(job, params, error)) &&
              disk_write_image(session, d64, tracks, thorough, result, error);
    free(d64);
    buffer_free(&file);
    return disk_session_end(session, ok, result, error);
}

static bool fits_a_command(const struct buffer *text, const char *what, struct error *error)
{
    for (size_t i = 0; i < text->size; i++)
        if (strchr(",:=*?\"\r", text->bytes[i]))
            return FAIL(error, ERROR_INPUT, "a disk's %s cannot hold , : = * ? \" or a line end", what);
    return true;
}

static bool format_disk(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    struct buffer name = {0}, id = {0};
    struct disk_session *session = NULL;
    int64_t tracks;
    bool ok = json_get_petscii(params, "name", DISK_NAME_SIZE, &name, error) && get_id(params, &id, error) &&
              fits_a_command(&name, "name", error) && fits_a_command(&id, "ID", error) &&
              json_get_integer(params, "last_track", DISK_STANDARD_TRACKS, DISK_MAX_TRACKS,
                               DISK_STANDARD_TRACKS, &tracks, error) &&
              (session = disk_session_new(job, params, error)) &&
              disk_format(session, &name, id.bytes, (unsigned)tracks, result, error);
    buffer_free(&name);
    buffer_free(&id);
    return disk_session_end(session, ok, result, error);
}

static bool measure_speed(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    struct disk_session *session = NULL;
    int64_t track, revolutions;
    bool ok = json_get_integer(params, "track", 1, DISK_MAX_TRACKS, DISK_DIRECTORY_TRACK, &track, error) &&
              json_get_integer(params, "revolutions", 1, MAX_REVOLUTIONS, DEFAULT_REVOLUTIONS, &revolutions,
                               error) &&
              (session = disk_session_new(job, params, error));
    if (ok) {
        session->quiet = true;
        ok = disk_measure_speed(session, (unsigned)track, (unsigned)revolutions, result, error);
    }
    return disk_session_end(session, ok, result, error);
}

const struct method disk_methods[] = {
    {"disk.read", read_disk, CLAIM_IEC},
    {"disk.write", write_disk, CLAIM_IEC},
    {"disk.format", format_disk, CLAIM_IEC},
    {"disk.rpm", measure_speed, CLAIM_IEC},
    {0},
};
