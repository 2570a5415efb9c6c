/* whole_disk.h: reading. */
#include <math.h>
#include <string.h>

#include "lib/drive/disk/transfer.h"
#include "lib/drive/disk/whole_disk.h"
#include "lib/drive/fast/raw_reader.h"
#include "lib/drive/fast/track_probe.h"

enum {
    MOST_MISSED_REVOLUTIONS = 5 /* in a row */
};

struct reading {
    struct disk_session *session;
    const struct read_request *request;
    struct read_policy policy;
    struct track_result
        *provisional[DISK_MAX_TRACKS + 1]; /* sent, and to be confirmed if the disk misreads */
    bool read_once[DISK_HALF_TRACKS];      /* the same, of raw tracks */
    bool id_is_seen; /* a sector was sound, so the ID that the DOS expects is this disk's */
    unsigned last_track;
    enum track_holding holdings[DISK_MAX_TRACKS + 1];
};

/* The directory track comes first, since its ID is the one that the others must have. 0 after the last. */
static unsigned track_after(track_set tracks, unsigned track)
{
    if (!track && track_set_has(tracks, DISK_DIRECTORY_TRACK))
        return DISK_DIRECTORY_TRACK;
    for (track = track == DISK_DIRECTORY_TRACK ? 1 : track + 1; track <= DISK_MAX_TRACKS; track++)
        if (track_set_has(tracks, track) && track != DISK_DIRECTORY_TRACK)
            return track;
    return 0;
}

static json_t *sectors_json(uint32_t sectors)
{
    json_t *list = json_array();
    for (unsigned sector = 0; sector < DISK_MAX_TRACK_SECTORS; sector++)
        if (sectors >> sector & 1)
            json_array_append_new(list, json_integer(sector));
    return list;
}

static void send_track(const struct reading *reading, const char *method, const struct track_result *result)
{
    const struct disk_id *id = &reading->session->id;
    unsigned track = result->reading.track;
    struct buffer data = {0};
    json_t *errors = json_array(), *retries = json_array();
    for (unsigned sector = 0; sector < disk_sectors_on(track); sector++) {
        const struct sector_reading *found = &result->reading.sectors[sector];
        uint8_t status = sector_reading_status(found, id->known ? id->bytes : NULL);
        buffer_append(&data, found->data, DISK_SECTOR_SIZE);
        json_array_append_new(errors, json_integer(sector_status_number(status)));
        json_array_append_new(retries, json_integer(result->retries[sector]));
    }
    job_notify(reading->session->drive.job, method,
               json_pack("{s:i, s:o, s:o, s:o, s:o, s:b, s:b}", "track", track, "data",
                         json_bytes(data.bytes, data.size), "errors", errors, "retries", retries, "voted",
                         sectors_json(result->voted), "confirmed", !result->provisional, "misread",
                         reading->policy.misread));
    buffer_free(&data);
}

/* `tracks` are those that may follow. */
static bool read_track(struct reading *reading, track_set tracks, struct track_result *result,
                       struct error *error)
{
    struct disk_session *session = reading->session;
    unsigned track = result->reading.track;
    bool ok =
        disk_sectors_read(session, &reading->policy, ALL_SECTORS, track_after(tracks, track), result, error);
    if (!session->is_fast && track > DISK_STANDARD_TRACKS && (ok || error->kind == ERROR_DOS))
        return FAIL(error, ERROR_UNSUPPORTED,
                    "the DOS cannot reach beyond track %d, and the fast protocol gave out.",
                    DISK_STANDARD_TRACKS);
    return session->is_fast ? ok : disk_session_check_disk(session, ok, error);
}

static void forget_provisional(struct reading *reading)
{
    for (unsigned track = 1; track <= DISK_MAX_TRACKS; track++) {
        free(reading->provisional[track]);
        reading->provisional[track] = NULL;
    }
}

/* Reads again what was sent before the disk misread, and sends what changes. */
static bool confirm_provisional(struct reading *reading, const char *method, struct error *error)
{
    for (unsigned track = DISK_MAX_TRACKS; track; track--) {
        struct track_result *result = reading->provisional[track];
        if (!result)
            continue;
        struct track_reading sent = result->reading;
        if (!read_track(reading, 0, result, error))
            return false;
        if (memcmp(sent.sectors, result->reading.sectors, sizeof sent.sectors) != 0)
            send_track(reading, method, result);
    }
    forget_provisional(reading);
    return true;
}

static bool read_sectors(struct reading *reading, track_set tracks, const char *method, struct error *error)
{
    struct disk_session *session = reading->session;
    struct disk_id *id = &session->id;
    for (unsigned track = 0; (track = track_after(tracks, track));) {
        free(reading->provisional[track]);
        struct track_result *found = reading->provisional[track] = mem_alloc(1, sizeof *found);
        track_result_init(found, track);
        if (!read_track(reading, tracks, found, error))
            return false;
        if (track == DISK_DIRECTORY_TRACK && session->is_fast)
            id->known = track_reading_id(&found->reading, id->bytes);
        for (unsigned sector = 0; sector < disk_sectors_on(track); sector++)
            reading->id_is_seen |= found->reading.sectors[sector].status == SECTOR_OK;
        send_track(reading, method, found);
        if (!found->provisional) {
            free(found);
            reading->provisional[track] = NULL;
        }
    }
    return !reading->policy.misread || confirm_provisional(reading, method, error);
}

static unsigned sectors_in(track_set tracks)
{
    unsigned sectors = 0;
    for (unsigned track = 0; (track = track_after(tracks, track));)
        sectors += disk_sectors_on(track);
    return sectors;
}

static bool read_raw_track(struct reading *reading, unsigned half_track, struct error *error)
{
    struct disk_session *session = reading->session;
    bool crosstalk = false;
    if (half_track % 2 && !fast_head_hears_crosstalk(&session->fast, half_track, &crosstalk, error))
        return false;
    struct read_raw_track raw = {0};
    bool ok = crosstalk || raw_reader_read(&session->fast, &reading->policy, half_track, &raw, error);
    reading->policy.misread |= raw.misread;
    reading->read_once[half_track] = raw.gcr.bytes.size && !raw.retries;
    if (ok)
        job_notify(session->drive.job, "disk.raw_track",
                   json_pack("{s:i, s:b, s:i, s:o, s:b, s:s, s:o, s:i}", "track", half_track / 2 + 1, "half",
                             half_track % 2, "zone", raw.gcr.zone, "data",
                             json_bytes(raw.gcr.bytes.bytes, raw.gcr.bytes.size), "exact",
                             raw.doubt == RAW_EXACT, "doubt", raw_doubt_name(raw.doubt), "unconfirmed",
                             sectors_json(raw.unconfirmed), "retries", raw.retries));
    gcr_track_free(&raw.gcr);
    return ok;
}

static bool read_tracks(struct reading *reading, track_set tracks, struct error *error)
{
    const struct read_request *request = reading->request;
    if (!request->raw)
        return read_sectors(reading, tracks, "disk.track", error);
    for (unsigned track = 0; (track = track_after(tracks, track));)
        if (!read_raw_track(reading, disk_half_track(track), error) ||
            (request->half_tracks && track < DISK_MAX_TRACKS &&
             !read_raw_track(reading, disk_half_track(track) + 1, error)))
            return false;
    for (unsigned half_track = DISK_HALF_TRACKS; reading->policy.misread && half_track--;)
        if (reading->read_once[half_track] && !read_raw_track(reading, half_track, error))
            return false;
    return true;
}

static void warn_of_jam(struct disk_session *session, unsigned track)
{
    job_message(
        session->drive.job,
        "the head goes on to track %u. Past track 41 some heads jam, and must be pushed back by hand.",
        track);
}

static bool prepare_raw(struct disk_session *session, struct error *error)
{
    struct sync_scan scan;
    session->asked = DISK_MODE_FAST;
    if (!disk_session_find_disk(session, error) || !fast_head_await_speed(&session->fast, error) ||
        !fast_head_scan(&session->fast, FAST_SCAN_ENTRIES, &scan, error))
        return false;
    if (!session->fast.period_us)
        session->fast.period_us = 60000000 / DISK_RPM;
    return sector_reader_id(&session->fast, session->id.bytes, &session->id.known, error);
}

static bool prepare(struct disk_session *session, const struct read_request *request, struct error *error)
{
    unsigned last = track_set_last(request->tracks | request->compare);
    const char *needed_for = last > DISK_STANDARD_TRACKS ? "reading beyond track 35" : NULL;
    if (!disk_session_choose(session, request->raw ? "reading raw tracks" : needed_for, error))
        return false;
    if (last > DISK_EXTENDED_TRACKS)
        warn_of_jam(session, last);
    if (request->raw)
        return prepare_raw(session, error);
    if (!session->is_fast)
        return true;
    bool ok = disk_session_find_disk(session, error) &&
              (track_set_has(request->compare ? request->compare : request->tracks, DISK_DIRECTORY_TRACK) ||
               sector_reader_id(&session->fast, session->id.bytes, &session->id.known, error));
    return disk_session_carry_on(session, ok, error);
}

/* Looks at the tracks up to `end`, and reads as far as the last that belongs in the image. */
static bool read_further(struct reading *reading, unsigned end, struct error *error)
{
    struct disk_session *session = reading->session;
    const struct read_request *request = reading->request;
    unsigned first = reading->last_track + 1;
    if (end > DISK_EXTENDED_TRACKS)
        warn_of_jam(session, end);
    for (unsigned track = first; track <= end; track++) {
        enum track_holding *holding = &reading->holdings[track];
        bool is_likely = reading->holdings[track - 1] == TRACK_SECTORS;
        bool ok = track_probe(&session->fast, track, &session->id, is_likely, holding, error);
        if (!disk_session_carry_on(session, ok, error))
            return false;
        if (!session->is_fast)
            return true;
        if (*holding == TRACK_SECTORS || (request->raw && *holding == TRACK_OTHER_FORMAT))
            reading->last_track = track;
    }
    return read_tracks(reading, (UINT64_C(2) << reading->last_track) - (UINT64_C(1) << first), error);
}

static void report_unread(const struct reading *reading, enum track_holding holding, const char *key,
                          json_t *result)
{
    json_t *tracks = json_array();
    for (unsigned track = reading->last_track + 1; track <= DISK_MAX_TRACKS; track++)
        if (reading->holdings[track] == holding)
            json_array_append_new(tracks, json_integer(track));
    json_object_set_new(result, key, tracks);
}

/*
 * Track 41 is tried only behind a 40 that was read, and 42 only behind a 41 with sectors, when all else is
 * safe. The head is then taken back: a DOS that is switched on over a blank track finds no disk.
 */
static bool read_beyond_dos(struct reading *reading, json_t *result, struct error *error)
{
    struct disk_session *session = reading->session;
    if (session->is_fast && reading->last_track < DISK_EXTENDED_TRACKS &&
        !read_further(reading, DISK_EXTENDED_TRACKS, error))
        return false;
    if (session->is_fast && reading->last_track == DISK_EXTENDED_TRACKS &&
        !read_further(reading, DISK_EXTENDED_TRACKS + 1, error))
        return false;
    if (session->is_fast && reading->last_track == DISK_EXTENDED_TRACKS + 1 &&
        reading->holdings[reading->last_track] != TRACK_OTHER_FORMAT &&
        !read_further(reading, DISK_MAX_TRACKS, error))
        return false;
    if (!session->is_fast)
        return true;
    json_object_set_new(result, "last_track", json_integer(reading->last_track));
    report_unread(reading, TRACK_OTHER_ID, "other_id_tracks", result);
    report_unread(reading, TRACK_OTHER_FORMAT, "other_format_tracks", result);
    fast_drive_aim_at_track(&session->fast, DISK_STANDARD_TRACKS);
    return disk_session_carry_on(session, fast_drive_arrive(&session->fast, NULL, error), error);
}

bool disk_read(struct disk_session *session, const struct read_request *request, json_t *result,
               struct error *error)
{
    struct reading reading = {
        session, request, request->policy,
        .last_track = MAX(track_set_last(request->tracks | request->compare), DISK_STANDARD_TRACKS)};
    if (!prepare(session, request, error))
        return false;
    session->drive.disk_unwatched = false; /* nothing has been read yet */
    reading.policy.second_readings = read_sample_shortfall(sectors_in(request->tracks | request->compare));
    bool ok = read_sectors(&reading, request->compare, "disk.compared_track", error);
    forget_provisional(&reading); /* the client has a second reading of those */
    ok = ok && read_tracks(&reading, request->tracks, error) &&
         (!request->find_tracks || read_beyond_dos(&reading, result, error));
    forget_provisional(&reading);
    if (!ok)
        return false;
    if (!request->raw)
        json_object_set_new(result, "misread", json_boolean(reading.policy.misread));
    if (session->id.known && (session->is_fast || reading.id_is_seen))
        json_object_set_new(result, "id", json_petscii(session->id.bytes, DISK_ID_SIZE));
    return true;
}

static double rpm_of(double period_us)
{
    return round(6000e6 / period_us) / 100;
}

bool disk_measure_speed(struct disk_session *session, unsigned track, unsigned revolutions, json_t *result,
                        struct error *error)
{
    struct fast_drive *fast = &session->fast;
    if (!disk_session_choose(session, "measuring the speed", error) ||
        !disk_session_find_disk(session, error) || !fast_head_await_speed(fast, error))
        return false;
    unsigned shortest_us = UINT32_MAX, longest_us = 0;
    double total_us = 0;
    json_t *readings = json_array();
    json_object_set_new(result, "readings", readings);
    fast_drive_aim_at_track(fast, track);
    for (unsigned done = 0, misses = 0; done < revolutions;) {
        struct sync_scan scan;
        if (!fast_head_scan(fast, FAST_SCAN_ENTRIES, &scan, error))
            return false;
        misses = scan.in_revolution ? 0 : misses + 1;
        if (misses > MOST_MISSED_REVOLUTIONS)
            return FAIL(error, ERROR_DOS,
                        "track %u shows no header twice within 259 to 357 rpm. Try another track or disk.",
                        track);
        if (!scan.in_revolution)
            continue;
        shortest_us = MIN(shortest_us, fast->period_us);
        longest_us = MAX(longest_us, fast->period_us);
        total_us += fast->period_us;
        json_array_append_new(readings, json_real(rpm_of(fast->period_us)));
        job_notify(session->drive.job, "disk.speed", json_pack("{s:f}", "rpm", rpm_of(fast->period_us)));
        done++;
    }
    json_object_update_new(result, json_pack("{s:i, s:f, s:f, s:f}", "track", track, "rpm",
                                             rpm_of(total_us / revolutions), "lowest_rpm", rpm_of(longest_us),
                                             "highest_rpm", rpm_of(shortest_us)));
    return true;
}
