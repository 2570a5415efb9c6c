/* Whole disks. */
#include <string.h>

#include "daemon/iec/job_drive.h"
#include "daemon/server/claims.h"
#include "lib/disk/reading.h"
#include "lib/drive/disk/whole_disk.h"

enum {
    DEFAULT_REVOLUTIONS = 10,
    MAX_REVOLUTIONS = 100000
};

/* False unless it is a list of numbers from 1 to `last`. */
static bool parse_tracks(const json_t *list, unsigned last, struct bitset *tracks)
{
    *tracks = (struct bitset){0};
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_int_t track = json_integer_value(json_array_get(list, i));
        if (track < 1 || track > last)
            return false;
        bitset_add(tracks, (unsigned)track);
    }
    return json_is_array(list);
}

static bool refuse_tracks(const char *name, unsigned last, struct error *error)
{
    return FAIL(error, ERROR_INPUT, "\"%s\" must be a list of numbers from 1 to %u", name, last);
}

/* Absent, it is 1 to `usual_last`. */
static bool get_tracks(const json_t *params, unsigned usual_last, unsigned last, struct bitset *tracks,
                       struct error *error)
{
    const json_t *list = json_object_get(params, "tracks");
    *tracks = bitset_range(1, usual_last);
    return !list || (parse_tracks(list, last, tracks) && bitset_count(*tracks)) ||
           refuse_tracks("tracks", last, error);
}

/* With tracks to compare, there need be no others. */
static bool get_tracks_to_read(const json_t *params, struct read_request *request, struct error *error)
{
    const json_t *compare = json_object_get(params, "compare"), *tracks = json_object_get(params, "tracks");
    if (compare && !parse_tracks(compare, layout_1541.last_track, &request->compare))
        return refuse_tracks("compare", layout_1541.last_track, error);
    return (bitset_count(request->compare) && json_is_array(tracks) && !json_array_size(tracks)) ||
           get_tracks(params, layout_1541.tracks, layout_1541.last_track, &request->tracks, error);
}

static void send_track(void *job, const struct read_track *track, bool is_compared)
{
    job_notify(job, is_compared ? "disk.compared_track" : "disk.track", read_track_to_json(track));
}

static void send_raw_track(void *job, const struct read_raw_track *raw)
{
    job_notify(job, "disk.raw_track", read_raw_track_to_json(raw));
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
    struct disk_session *session = job_disk_session(job, params, error);
    struct read_outcome outcome = {0};
    bool ok = session && disk_read(session, &request,
                                   &(struct read_listener){send_track, send_raw_track, job}, &outcome, error);
    if (outcome.last_track)
        json_object_update_new(result,
                               json_pack("{s:i, s:o, s:o}", "last_track", outcome.last_track,
                                         "other_id_tracks", bitset_to_json(outcome.other_id_tracks),
                                         "other_format_tracks", bitset_to_json(outcome.other_format_tracks)));
    if (ok && !request.raw)
        json_object_set_new(result, "misread", json_boolean(outcome.misread));
    if (ok && outcome.id.known)
        json_object_set_new(result, "id", json_petscii(outcome.id.bytes, DISK_ID_SIZE));
    return job_end_disk_session(session, ok, result, error);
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

static void report_writing(const struct write_outcome *outcome, json_t *result)
{
    json_t *bad = json_array();
    for (unsigned track = 1; track <= DISK_TRACK_LIMIT; track++)
        for (unsigned sector = 0; sector < DISK_SECTOR_LIMIT; sector++)
            if (bitset_has(outcome->bad_sectors[track], sector))
                json_array_append_new(bad, json_pack("{s:i, s:i}", "track", track, "sector", sector));
    json_object_update_new(result, json_pack("{s:i, s:i, s:o, s:b}", "tracks", outcome->tracks,
                                             "rewritten_tracks", outcome->rewritten_tracks, "bad_sectors",
                                             bad, "complete", outcome->complete));
    if (outcome->highest_rpm)
        json_object_update_new(result, json_pack("{s:f, s:f}", "lowest_rpm", outcome->lowest_rpm,
                                                 "highest_rpm", outcome->highest_rpm));
}

static bool write_disk(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    struct buffer file = {0};
    struct d64 *d64 = mem_alloc(1, sizeof *d64);
    struct disk_session *session = NULL;
    struct bitset tracks;
    struct write_outcome outcome;
    bool thorough;
    bool ok = json_get_bytes(params, "image", sizeof *d64, &file, error) &&
              d64_parse(d64, file.bytes, file.size, error) && get_header_id(params, d64, error) &&
              get_tracks(params, d64->tracks, d64->tracks, &tracks, error) &&
              json_get_flag(params, "verify", &thorough, error) &&
              (session = job_disk_session(job, params, error)) &&
              disk_write_image(session, d64, tracks, thorough, &outcome, error);
    if (ok)
        report_writing(&outcome, result);
    free(d64);
    buffer_free(&file);
    return job_end_disk_session(session, ok, result, error);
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
    struct write_outcome outcome;
    int64_t tracks;
    bool ok = json_get_petscii(params, "name", DISK_NAME_SIZE, &name, error) && get_id(params, &id, error) &&
              fits_a_command(&name, "name", error) && fits_a_command(&id, "ID", error) &&
              json_get_integer(params, "last_track", layout_1541.tracks, layout_1541.last_track,
                               layout_1541.tracks, &tracks, error) &&
              (session = job_disk_session(job, params, error)) &&
              disk_format(session, &name, id.bytes, (unsigned)tracks, &outcome, error);
    if (ok)
        report_writing(&outcome, result);
    buffer_free(&name);
    buffer_free(&id);
    return job_end_disk_session(session, ok, result, error);
}

struct speeds {
    struct job *job;
    json_t *readings;
};

static void send_speed(void *context, double rpm)
{
    struct speeds *speeds = context;
    json_array_append_new(speeds->readings, json_real(rpm));
    job_notify(speeds->job, "disk.speed", json_pack("{s:f}", "rpm", rpm));
}

static bool measure_speed(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    struct disk_session *session = NULL;
    int64_t track, revolutions;
    bool ok = json_get_integer(params, "track", 1, layout_1541.last_track, layout_1541.directory.track,
                               &track, error) &&
              json_get_integer(params, "revolutions", 1, MAX_REVOLUTIONS, DEFAULT_REVOLUTIONS, &revolutions,
                               error) &&
              (session = job_disk_session(job, params, error));
    if (!ok)
        return false;
    struct speeds speeds = {job, json_array()};
    struct speed_test test = {(unsigned)track, (unsigned)revolutions, send_speed, .context = &speeds};
    json_object_set_new(result, "readings", speeds.readings);
    session->quiet = true;
    ok = disk_measure_speed(session, &test, error);
    if (ok)
        json_object_update_new(result,
                               json_pack("{s:i, s:f, s:f, s:f}", "track", test.track, "rpm", test.rpm,
                                         "lowest_rpm", test.lowest_rpm, "highest_rpm", test.highest_rpm));
    return job_end_disk_session(session, ok, result, error);
}

const struct method disk_methods[] = {
    {"disk.read", read_disk, CLAIM_IEC},
    {"disk.write", write_disk, CLAIM_IEC},
    {"disk.format", format_disk, CLAIM_IEC},
    {"disk.rpm", measure_speed, CLAIM_IEC},
    {0},
};
