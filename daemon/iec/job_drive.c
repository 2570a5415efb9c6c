#include "daemon/iec/job_drive.h"

#include "daemon/kernal/session.h"
#include "daemon/server/claims.h"
#include "lib/rpc/protocol.h"

static void step(void *job, const char *what, uint64_t done, uint64_t total)
{
    job_progress(job, what, done, total);
}

static void message(void *job, const char *text)
{
    job_message(job, "%s", text);
}

static bool check_cancel(void *job, struct error *error)
{
    return job_check_cancel(job, error);
}

static void hold_cancel(void *job, uint64_t grace_ns)
{
    job_hold_cancel(job, grace_ns);
}

static void allow_cancel(void *job)
{
    job_allow_cancel(job);
}

bool job_drive(struct job *job, const json_t *params, struct iec_drive *drive, struct error *error)
{
    static const struct progress_calls calls = {step, message, check_cancel, hold_cancel, allow_cancel};
    int64_t device;
    if (!json_get_integer(params, "device", RPC_FIRST_DEVICE, RPC_LAST_DEVICE, RPC_DEFAULT_DEVICE, &device,
                          error) ||
        !job_claim(job, CLAIM_IEC, error))
        return false;
    *drive = (struct iec_drive){
        .kernal = job_kernal(job, error),
        .ports = &job_backend(job)->ports,
        .link = job_backend(job)->link,
        .partial_commands = &job_backend(job)->partial_commands,
        .progress = {&calls, job},
        .layout = &layout_1541,
        .device = (uint8_t)device,
    };
    return drive->kernal && iec_drive_begin(drive, error);
}

struct disk_session *job_disk_session(struct job *job, const json_t *params, struct error *error)
{
    struct iec_drive drive;
    int mode;
    if (!json_get_choice(params, "mode", disk_mode_names, &mode, error) ||
        !job_drive(job, params, &drive, error))
        return NULL;
    return disk_session_new(&drive, (enum disk_mode)mode);
}

bool job_end_disk_session(struct disk_session *session, bool ok, json_t *result, struct error *error)
{
    struct disk_summary summary;
    if (!session)
        return ok;
    ok = disk_session_end(session, ok, &summary, error);
    json_object_update_new(result, json_pack("{s:i, s:s?, s:s, s:s, s:i}", "device", summary.device, "drive",
                                             summary.model, "mode", disk_mode_names[summary.mode], "transfer",
                                             summary.transfer, "link_errors", summary.link_errors));
    if (summary.disk_unwatched)
        json_object_set_new(result, "disk_unwatched", json_true());
    if (summary.mode == DISK_MODE_FAST)
        json_object_set_new(result, "rise_ns", json_integer(summary.rise_ns));
    if (summary.rpm && !json_object_get(result, "rpm"))
        json_object_set_new(result, "rpm", json_real(summary.rpm));
    return ok;
}
