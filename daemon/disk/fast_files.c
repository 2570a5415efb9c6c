#include "daemon/disk/fast_files.h"

#include <string.h>

#include "daemon/unit/files.h"
#include "lib/base/petscii.h"

struct fast_files {
    struct disk_session *session;
    bool has_id;
    uint8_t id[DISK_ID_SIZE];
    struct track_result *tracks[DISK_MAX_TRACKS + 1];
};

struct fast_files *fast_files_new(struct disk_session *session)
{
    struct fast_files *files = mem_alloc(1, sizeof *files);
    files->session = session;
    return files;
}

void fast_files_free(struct fast_files *files)
{
    for (unsigned track = 0; files && track <= DISK_MAX_TRACKS; track++)
        free(files->tracks[track]);
    free(files);
}

static const uint8_t *read_block(struct fast_files *files, unsigned track, unsigned sector,
                                 struct error *error)
{
    static const char cure[] = "`cbmbridge disk read` saves all that can be read.";
    int device = files->session->unit.device;
    if (!disk_has_sector(DISK_MAX_TRACKS, track, sector)) {
        error_set(
            error, ERROR_DOS,
            "a chain of blocks in drive %d leads to track %u, sector %u (66, illegal track or sector). %s",
            device, track, sector, cure);
        return NULL;
    }
    if (!files->tracks[track]) {
        files->tracks[track] = mem_alloc(1, sizeof(struct track_result));
        track_result_init(files->tracks[track], track);
    }
    struct track_result *result = files->tracks[track];
    struct read_policy policy = {.retries = SECTOR_DEFAULT_RETRIES};
    if (!sector_reader_read(&files->session->fast, &policy, 1u << sector, 0, result, error))
        return NULL;
    if (!files->has_id && track == DISK_DIRECTORY_TRACK)
        files->has_id = track_reading_id(&result->reading, files->id);
    uint8_t status =
        sector_reading_status(&result->reading.sectors[sector], files->has_id ? files->id : NULL);
    if (status == SECTOR_OK)
        return result->reading.sectors[sector].data;
    error_set(error, ERROR_DOS, "drive %d cannot read track %u, sector %u (%u, read error: %s). %s", device,
              track, sector, sector_status_number(status), sector_status_text(status), cure);
    return NULL;
}

/* Appends what the blocks hold. `*loops` is set, and nothing fails, if the chain comes back on itself. */
static bool follow(struct fast_files *files, unsigned track, unsigned sector, const char *what,
                   unsigned blocks, struct buffer *out, bool *loops, struct error *error)
{
    bool visited[DISK_MAX_SECTORS] = {0};
    for (unsigned done = 1; track; done++) {
        const uint8_t *block = read_block(files, track, sector, error);
        if (!block)
            return false;
        bool *seen = &visited[disk_sector_index(track, sector)];
        *loops = *seen;
        if (*loops)
            return true;
        *seen = true;
        /* In a last block, the second byte is the place of the last byte in use. */
        track = block[0];
        sector = block[1];
        buffer_append(out, block + 2, track || !what ? FILE_BLOCK_PAYLOAD : MAX(sector, 1) - 1);
        if (what)
            job_progress(files->session->unit.job, what, done, blocks);
    }
    return true;
}

/* The DOS starts a directory at sector 1, whatever the BAM's link says. What comes before a fault will do. */
static bool find_fast(struct fast_files *files, const struct buffer *pattern, struct directory *directory,
                      struct error *error)
{
    struct buffer raw = {0};
    if (!disk_session_find_disk(files->session, error))
        return false;
    buffer_extend(&raw, FILE_BLOCK_PAYLOAD);
    bool ok = follow(files, DISK_DIRECTORY_TRACK, 1, NULL, 0, &raw, &directory->loops, error);
    directory_parse_raw(raw.bytes, raw.size, pattern, directory);
    buffer_free(&raw);
    bool is_one_name = !pattern->size || !strpbrk(buffer_text(pattern), "*?");
    return ok || (error->kind == ERROR_DOS && is_one_name && directory->entries.count);
}

bool fast_files_find(struct fast_files *files, const struct buffer *pattern, struct directory *directory,
                     struct error *error)
{
    struct disk_session *session = files->session;
    *directory = (struct directory){0};
    if (session->is_fast &&
        !disk_session_carry_on(session, find_fast(files, pattern, directory, error), error))
        return false;
    if (session->is_fast)
        return true;
    directory_free(directory);
    return directory_find(&session->unit, pattern, directory, error);
}

static bool get_fast(struct fast_files *files, const struct directory_entry *entry, struct buffer *out,
                     struct error *error)
{
    struct buffer name = {0}, data = {0};
    bool loops = false;
    petscii_to_text(&name, entry->name, entry->name_size);
    bool ok =
        follow(files, entry->track, entry->sector, buffer_text(&name), entry->blocks, &data, &loops, error) &&
        (!loops || FAIL(error, ERROR_DOS,
                        "the file's chain of blocks loops. `cbmbridge disk read` saves the whole disk."));
    if (ok)
        buffer_append(out, data.bytes, data.size);
    buffer_free(&name);
    buffer_free(&data);
    return ok;
}

bool fast_files_get(struct fast_files *files, const struct directory_entry *entry, struct buffer *out,
                    struct error *error)
{
    struct disk_session *session = files->session;
    if (session->is_fast && !disk_session_carry_on(session, get_fast(files, entry, out, error), error))
        return false;
    return session->is_fast || file_get(&session->unit, entry, out, error);
}
