/* whole_disk.h: writing. */
#include <math.h>
#include <string.h>

#include "lib/drive/disk/whole_disk.h"
#include "lib/drive/dos/disk_swap.h"
#include "lib/drive/dos/drive_fit.h"
#include "lib/drive/fast/track_writer.h"

enum {
    WRITINGS = 3,
    DISK_NOTICE_AT = 0x1c, /* in a 1541's memory */
};

static const track_set dos_tracks = (UINT64_C(2) << DISK_STANDARD_TRACKS) - 2;

struct writing {
    struct disk_session *session;
    const struct d64 *d64;
    track_set tracks;
    bool thorough;
    const struct drive_model *model;
    struct track_writer writer;
    bool has_begun, lacks_faults, lacks_id;
    uint32_t wrong[DISK_MAX_TRACKS + 1];
    unsigned steps_done, rewrites;
};

static void report_step(struct writing *writing, const char *what, unsigned steps_for_a_track)
{
    job_progress(writing->session->drive.job, what, ++writing->steps_done,
                 steps_for_a_track * (unsigned)__builtin_popcountll(writing->tracks));
}

/* A track that fails may have been spoilt by the cable, so it is written again with checksums. */
static bool check_and_mend(struct writing *writing, unsigned track, struct error *error)
{
    for (unsigned tries = 1;; tries++) {
        if (!track_writer_check(&writing->writer, track, writing->thorough, &writing->wrong[track], error))
            return false;
        if (!writing->wrong[track] || tries == WRITINGS)
            return true;
        writing->rewrites++;
        if (!track_writer_write(&writing->writer, track, true, error))
            return false;
    }
}

/* The tracks are checked on the way back, which also shows that no later one has harmed an earlier. */
static bool write_fast(struct writing *writing, struct error *error)
{
    struct fast_drive *fast = &writing->session->fast;
    bool is_partial = (writing->tracks & dos_tracks) != dos_tracks;
    writing->writer = (struct track_writer){.fast = fast, .d64 = writing->d64, .tracks = writing->tracks};
    if (!track_writer_begin(&writing->writer, is_partial, error))
        return false;
    writing->has_begun = true;
    for (unsigned track = 1; track <= DISK_MAX_TRACKS; track++) {
        if (!track_set_has(writing->tracks, track))
            continue;
        if (!track_writer_write(&writing->writer, track, fast->link_errors, error))
            return false;
        report_step(writing, "writing", 2);
    }
    for (unsigned track = DISK_MAX_TRACKS; track >= 1; track--) {
        if (!track_set_has(writing->tracks, track))
            continue;
        if (!check_and_mend(writing, track, error))
            return false;
        report_step(writing, "verifying", 2);
    }
    return true;
}

static bool check_dos_reaches(const struct writing *writing, struct error *error)
{
    return !(writing->tracks & ~dos_tracks) ||
           FAIL(error, ERROR_UNSUPPORTED,
                "the DOS cannot reach beyond track %d, and the fast protocol gave out.",
                DISK_STANDARD_TRACKS);
}

/* Left in its own mode, a 1571 would format the back of the disk too. */
static bool format_by_dos(struct writing *writing, const uint8_t *name, size_t name_size,
                          const uint8_t id[DISK_ID_SIZE], struct error *error)
{
    static const char one_side[] = "U0>M0";
    struct iec_drive *drive = &writing->session->drive;
    job_progress(drive->job, "formatting", 0, 1);
    if (writing->model->disks == DRIVE_DISKS_1571 &&
        !(iec_drive_send(drive, one_side, strlen(one_side), error) &&
          iec_drive_read_status(drive, &(struct drive_status){0}, error)))
        return false;
    /* A format does not clear the DOS's notice of a new disk. Noise could send an M-W anywhere. */
    bool can_watch = writing->model->disks == DRIVE_DISKS_1541 && !writing->session->fast.link_errors;
    if (can_watch && !iec_drive_poke(drive, DISK_NOTICE_AT, &(uint8_t){0}, 1, error))
        return false;
    bool ok = standard_disk_format(drive, name, name_size, id, error);
    return can_watch ? disk_session_check_disk(writing->session, ok, error) : ok;
}

/* The DOS writes only behind headers that have the disk's ID, and takes none that would upset its parser. */
static bool format_for(struct writing *writing, struct error *error)
{
    const uint8_t *wanted = d64_header_id(writing->d64);
    uint8_t id[DISK_ID_SIZE];
    for (unsigned i = 0; i < DISK_ID_SIZE; i++)
        id[i] = wanted[i] < ' ' || strchr(",:=*?\"", wanted[i]) ? '0' : wanted[i];
    writing->lacks_id = memcmp(id, wanted, DISK_ID_SIZE) != 0;
    if (writing->lacks_id)
        job_message(
            writing->session->drive.job,
            "the DOS cannot format with the image's ID, so the headers get 0 for what it does not take.");
    return format_by_dos(writing, (const uint8_t *)"COPY", 4, id, error);
}

static unsigned count_faults(const struct writing *writing)
{
    unsigned faults = 0;
    for (unsigned track = 1; track <= DISK_MAX_TRACKS; track++)
        for (unsigned sector = 0; track_set_has(writing->tracks, track) && sector < disk_sectors_on(track);
             sector++)
            faults += d64_status_is_bad(writing->d64->status[disk_sector_index(track, sector)]);
    return faults;
}

/* A DOS that has noticed a swap closes its buffers, and then seems not to be there. */
static bool write_track_by_dos(struct writing *writing, unsigned track, struct error *error)
{
    struct disk_session *session = writing->session;
    bool ok = standard_disk_write(&session->standard, writing->d64, track, &writing->wrong[track], error);
    if (!ok && error->kind == ERROR_DEVICE)
        disk_session_check_disk(session, true, &(struct error){0});
    if (session->drive.disk_swapped)
        return disk_swap_refuse(&session->drive, error);
    return disk_session_check_disk(session, ok, error);
}

/* The directory track comes last, since a BAM may mark the disk as not to be written. */
static bool write_standard(struct writing *writing, struct error *error)
{
    struct disk_session *session = writing->session;
    if (!check_dos_reaches(writing, error))
        return false;
    unsigned faults = count_faults(writing);
    writing->lacks_faults = faults;
    if (faults)
        job_message(session->drive.job,
                    "the DOS cannot write faults, so the image's %u bad sectors will be sound.", faults);
    writing->lacks_id = writing->tracks != dos_tracks &&
                        memcmp(d64_header_id(writing->d64), d64_id(writing->d64), DISK_ID_SIZE) != 0;
    if (writing->lacks_id)
        job_message(session->drive.job,
                    "the DOS cannot format single tracks, so their headers keep the ID that they have.");
    if ((writing->tracks == dos_tracks && !format_for(writing, error)) ||
        !standard_disk_open(&session->standard, &session->drive, false, session->fast.link_errors, error))
        return false;
    writing->steps_done = 0;
    writing->has_begun = true;
    for (unsigned step = 1; step <= DISK_STANDARD_TRACKS; step++) {
        unsigned track = (DISK_DIRECTORY_TRACK + step - 1) % DISK_STANDARD_TRACKS + 1;
        if (!track_set_has(writing->tracks, track))
            continue;
        if (!write_track_by_dos(writing, track, error))
            return false;
        report_step(writing, "writing", 1);
    }
    /* The drive still holds the BAM that it made. */
    return standard_disk_close(&session->standard, error) &&
           iec_drive_send(&session->drive, "I0", 2, error) &&
           iec_drive_read_status(&session->drive, &(struct drive_status){0}, error);
}

static bool report_outcome(const struct writing *writing, bool ok, json_t *result, struct error *error)
{
    if (!ok && writing->has_begun && error->kind == ERROR_DOS)
        error_append(error, " The disk is only partly written.");
    if (!ok)
        return false;
    json_t *bad = json_array();
    for (unsigned track = 1; track <= DISK_MAX_TRACKS; track++)
        for (unsigned sector = 0; sector < DISK_MAX_TRACK_SECTORS; sector++)
            if (writing->wrong[track] >> sector & 1)
                json_array_append_new(bad, json_pack("{s:i, s:i}", "track", track, "sector", sector));
    json_object_update_new(result,
                           json_pack("{s:i, s:i, s:o, s:b}", "tracks", __builtin_popcountll(writing->tracks),
                                     "rewritten_tracks", writing->rewrites, "bad_sectors", bad, "complete",
                                     !writing->lacks_faults && !writing->lacks_id));
    if (writing->writer.shortest_us)
        json_object_update_new(
            result, json_pack("{s:f, s:f}", "lowest_rpm", round(6000e6 / writing->writer.longest_us) / 100,
                              "highest_rpm", round(6000e6 / writing->writer.shortest_us) / 100));
    return true;
}

/* Leaves the session fast only if all is written. */
static bool try_fast(struct writing *writing, const char *needed_for, struct error *error)
{
    struct disk_session *session = writing->session;
    bool beyond_dos = track_set_last(writing->tracks) > DISK_STANDARD_TRACKS;
    return drive_fit_check(&session->drive, &writing->model, error) &&
           disk_session_choose(session, beyond_dos ? needed_for : NULL, error) &&
           (!session->is_fast || disk_session_carry_on(session, write_fast(writing, error), error));
}

bool disk_write_image(struct disk_session *session, const struct d64 *d64, track_set tracks, bool thorough,
                      json_t *result, struct error *error)
{
    struct writing writing = {.session = session, .d64 = d64, .tracks = tracks, .thorough = thorough};
    bool ok = try_fast(&writing, "writing beyond track 35", error) &&
              (session->is_fast || write_standard(&writing, error));
    return report_outcome(&writing, ok, result, error);
}

bool disk_format(struct disk_session *session, const struct buffer *name, const uint8_t id[DISK_ID_SIZE],
                 unsigned tracks, json_t *result, struct error *error)
{
    struct d64 *d64 = mem_alloc(1, sizeof *d64);
    struct writing writing = {.session = session, .d64 = d64, .tracks = (UINT64_C(2) << tracks) - 2};
    const uint8_t *title = (const uint8_t *)buffer_text(name);
    d64_format(d64, d64_tracks_holding(tracks), title, name->size, id);
    bool ok = try_fast(&writing, "formatting beyond track 35", error) &&
              (session->is_fast ||
               (check_dos_reaches(&writing, error) && format_by_dos(&writing, title, name->size, id, error)));
    free(d64);
    return report_outcome(&writing, ok, result, error);
}
