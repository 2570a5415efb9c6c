#include "lib/drive/disk/disk_session.h"

#include <math.h>

static const char *const mode_names[] = {"auto", "standard", "fast", NULL};

struct disk_session *disk_session_new(struct job *job, const json_t *params, struct error *error)
{
    struct disk_session *session = mem_alloc(1, sizeof *session);
    int mode;
    if (json_get_choice(params, "mode", mode_names, &mode, error) &&
        iec_drive_begin(&session->drive, job, params, error)) {
        session->asked = (enum disk_mode)mode;
        return session;
    }
    free(session);
    return NULL;
}

static bool fall_back(struct disk_session *session, bool tell, struct error *error)
{
    struct error reason = *error;
    session->is_fast = false;
    if (!fast_drive_close(&session->fast, error))
        return false;
    if (tell)
        job_message(session->drive.job, "using the standard protocol: %s.", reason.text);
    return true;
}

bool disk_session_choose(struct disk_session *session, const char *needed_for, struct error *error)
{
    struct job *job = session->drive.job;
    struct fast_drive *fast = &session->fast;
    if (session->asked == DISK_MODE_STANDARD)
        return !needed_for ||
               FAIL(error, ERROR_INPUT, "%s needs the fast protocol. Leave out --mode standard.", needed_for);
    session->is_fast = fast_drive_open(fast, &session->drive, job_backend(job)->link, error);
    session->was_streaming = fast->may_stream;
    if (session->is_fast && !session->quiet)
        job_message(job, "using the fast protocol%s: drive %d is a 1541, and the cable rises in %.1f us.",
                    fast->may_stream ? "" : ", a block at a time", session->drive.device,
                    fast->wire.rise_ns / 1e3);
    if (session->is_fast || error->kind != ERROR_UNSUPPORTED)
        return session->is_fast;
    if (session->asked == DISK_MODE_AUTO && !needed_for)
        return fall_back(session, !session->quiet, error);
    error_prefix(error, "%s needs the fast protocol, but ", needed_for ? needed_for : "--mode fast");
    error_append(error, ".");
    return false;
}

bool disk_session_find_disk(struct disk_session *session, struct error *error)
{
    /* A disk that is out of alignment may have nothing at all where the tracks should be. */
    unsigned directory = disk_half_track(DISK_DIRECTORY_TRACK);
    const unsigned other_places[] = {directory + 1, directory - 1, directory - 2, 0};
    bool any_sync;
    if (!fast_head_locate(&session->fast, false, &any_sync, error))
        return false;
    for (size_t i = 0; i < COUNT_OF(other_places) && !any_sync; i++) {
        struct sync_scan scan;
        fast_drive_aim(&session->fast, other_places[i], disk_zone_of(other_places[i] / 2 + 1));
        if (!fast_head_scan(&session->fast, 1, &scan, error))
            return false;
        any_sync = scan.count;
    }
    return any_sync ||
           FAIL(error, ERROR_DOS,
                "drive %d finds no sync mark (21, read error). There may be no disk, an open door, or "
                "a disk that is not formatted.",
                session->drive.device);
}

bool disk_session_carry_on(struct disk_session *session, bool ok, struct error *error)
{
    if (session->was_streaming && !session->fast.may_stream)
        job_message(session->drive.job,
                    "the cable is noisy, so the rest goes a block at a time, with checksums.");
    session->was_streaming = session->fast.may_stream;
    if (ok || error->kind != ERROR_UNSUPPORTED)
        return ok;
    if (session->asked == DISK_MODE_AUTO)
        return fall_back(session, true, error) && disk_swap_ask_after_our_code(&session->drive, error);
    error_append(error, ". `cbmbridge doctor` tests it.");
    return false;
}

static bool ask_dos(struct disk_session *session, struct error *error)
{
    if (!session->model_known && !fast_drive_identify(&session->drive, &session->keeps_notice, error))
        return false;
    session->model_known = true;
    session->drive.disk_unwatched |= !session->keeps_notice;
    return !session->keeps_notice || disk_swap_ask_dos(&session->drive, &session->id, error);
}

/* A DOS error may be the first sign of a swap, which then is the better explanation. */
bool disk_session_check_disk(struct disk_session *session, bool ok, struct error *error)
{
    if (!ok && error->kind != ERROR_DOS)
        return false;
    if (session->drive.disk_swapped)
        return disk_swap_refuse(&session->drive, error);
    struct error trouble;
    if (session->is_fast || ask_dos(session, &trouble))
        return ok;
    *error = trouble;
    return false;
}

static void describe(const struct disk_session *session, json_t *result)
{
    const struct fast_drive *fast = &session->fast;
    const char *transfer = !session->is_fast ? "standard" : fast->may_stream ? "stream" : "blocks";
    bool is_1541 = session->is_fast || session->standard.is_1541;
    json_object_update_new(
        result, json_pack("{s:i, s:s?, s:s, s:s, s:i}", "device", session->drive.device, "drive",
                          is_1541 ? "1541" : NULL, "mode", session->is_fast ? "fast" : "standard", "transfer",
                          transfer, "link_errors", fast->link_errors + session->standard.link_errors));
    if (session->drive.disk_unwatched)
        json_object_set_new(result, "disk_unwatched", json_true());
    if (session->is_fast)
        json_object_set_new(result, "rise_ns", json_integer(fast->wire.rise_ns));
    if (fast->period_us && !json_object_get(result, "rpm"))
        json_object_set_new(result, "rpm", json_real(round(6000e6 / fast->period_us) / 100));
}

bool disk_session_end(struct disk_session *session, bool ok, json_t *result, struct error *error)
{
    if (!session)
        return ok;
    struct error ignored;
    describe(session, result);
    ok = fast_drive_close(&session->fast, ok ? error : &ignored) && ok;
    ok = standard_disk_close(&session->standard, ok ? error : &ignored) && ok;
    free(session);
    return ok;
}
