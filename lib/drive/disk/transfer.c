#include "lib/drive/disk/transfer.h"

/* A stream shows a whole track's wear at once. Blocks that are fetched one by one do not. */
static bool read_fast(struct disk_session *session, const struct read_policy *policy, uint32_t wanted,
                      unsigned next_track, struct track_result *result, struct error *error)
{
    struct read_policy now = *policy;
    now.verify |= policy->second_readings && !session->fast.may_stream;
    return disk_session_carry_on(
        session, sector_reader_read(&session->fast, &now, wanted, next_track, result, error), error);
}

static bool read_standard(struct disk_session *session, const struct read_policy *policy, uint32_t wanted,
                          struct track_result *result, struct error *error)
{
    struct standard_disk *disk = &session->standard;
    if (!disk->is_open &&
        !standard_disk_open(disk, &session->drive, policy->verify, session->fast.link_errors, error))
        return false;
    disk->misread |= policy->misread || result->misread;
    disk->to_compare = policy->second_readings;
    return standard_disk_read(disk, wanted, result, error);
}

bool disk_sectors_read(struct disk_session *session, struct read_policy *policy, uint32_t wanted,
                       unsigned next_track, struct track_result *result, struct error *error)
{
    unsigned fresh = (unsigned)__builtin_popcount(wanted & track_result_undone(result));
    if ((session->is_fast && !read_fast(session, policy, wanted, next_track, result, error)) ||
        (!session->is_fast && !read_standard(session, policy, wanted, result, error)))
        return false;
    policy->second_readings -= MIN(fresh, policy->second_readings);
    if (result->misread && !policy->misread)
        job_message(session->drive.job,
                    "track %u has misread, so every sector is read until further readings confirm it.",
                    result->reading.track);
    policy->misread |= result->misread;
    return true;
}
