#include "lib/tape/deck/capture_store.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "lib/base/input.h"
#include "lib/base/output.h"
#include "lib/base/text.h"

/* What a power cut can cost, and how often a whole TAP is tried again on a full disk. */
#define SYNC_INTERVAL_NS (2 * NS_PER_S)

#define FILE_SIZE_LIMIT ((size_t)1 << 30)

static uint64_t host_now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NS_PER_S + (uint64_t)now.tv_nsec;
}

static bool cannot_write(const char *path, struct error *error)
{
    return FAIL(error, ERROR_OUTPUT, "cannot write %s: %s", path, strerror(errno));
}

static bool check_name(const char *path, struct error *error)
{
    static const char *const foreign[] = {".wav",  ".flac", ".t64", ".prg", ".dmp", ".edges",
                                          ".json", ".d64",  ".g64", ".gz",  ".zip", "/"};
    bool is_foreign = !strcmp(path, "-");
    for (size_t i = 0; i < COUNT_OF(foreign); i++)
        is_foreign |= text_has_suffix(path, foreign[i]);
    return !is_foreign ||
           FAIL(error, ERROR_INPUT,
                "cannot capture to %s: a capture is a TAP file, such as side-a.tap. `cbmbridge "
                "tape convert` makes other formats from it",
                path);
}

bool capture_store_open(struct capture_store *store, const char *tap_path, bool replace,
                        const struct tape_signal *signal, struct error *error)
{
    int stem = (int)(strlen(tap_path) - (text_has_suffix(tap_path, ".tap") ? strlen(".tap") : 0));
    *store = (struct capture_store){
        .tap_path = mem_format("%s", tap_path),
        .edges_path = mem_format("%.*s.edges", stem, tap_path),
        .manifest_path = mem_format("%.*s.json", stem, tap_path),
        .replace = replace,
        .signal = signal,
        .edges_fd = -1,
    };
    return check_name(tap_path, error) && output_check(store->tap_path, replace, error) &&
           output_check(store->edges_path, replace, error) &&
           output_check(store->manifest_path, replace, error);
}

static bool write_rest(int fd, const struct buffer *bytes, size_t *written)
{
    while (*written < bytes->size) {
        ssize_t size = write(fd, bytes->bytes + *written, bytes->size - *written);
        if (size < 0 && errno != EINTR)
            return false;
        *written += (size_t)MAX(size, 0);
    }
    return true;
}

static bool sync_edges(struct capture_store *store, bool to_the_disk, struct error *error)
{
    if (store->edges_fd < 0)
        store->edges_fd = open(store->edges_path,
                               O_WRONLY | O_CREAT | O_CLOEXEC | (store->replace ? O_TRUNC : O_EXCL), 0666);
    if (store->edges_fd < 0 || !write_rest(store->edges_fd, &store->edges, &store->edges_written))
        return cannot_write(store->edges_path, error);
    if (!to_the_disk || fdatasync(store->edges_fd) == 0 || errno == EINVAL)
        return true;

    /* After a failed sync there is no telling what the disk holds, so all of it is written again. */
    cannot_write(store->edges_path, error);
    if (lseek(store->edges_fd, 0, SEEK_SET) == 0)
        store->edges_written = 0;
    return false;
}

static bool close_tap(struct capture_store *store, struct error *error)
{
    bool was_open = store->tap_is_open;
    store->tap_is_open = false;
    return !was_open || tap_writer_close(&store->tap, error);
}

static bool tap_is_as_wanted(const struct capture_store *store)
{
    const struct tap_format *format = &store->tap.encoder.format;
    return store->tap_is_open && store->tap_is_inverted == store->inverted &&
           format->clock.platform == store->format.clock.platform &&
           format->half_waves == store->format.half_waves;
}

static bool start_tap_afresh(struct capture_store *store, struct error *error)
{
    close_tap(store, &(struct error){0});
    store->tap_is_open = tap_writer_open(&store->tap, store->tap_path, store->format,
                                         store->replace || store->owns_tap, error);
    store->owns_tap |= store->tap_is_open;
    store->tap_is_inverted = store->inverted;
    store->half_waves_written = 0;

    /* An empty half-wave in front pairs the others the other way, and keeps their times. */
    return store->tap_is_open && (!store->inverted || tap_writer_put(&store->tap, &(uint32_t){0}, 1, error));
}

static bool sync_tap(struct capture_store *store, struct error *error)
{
    bool ok = tap_is_as_wanted(store) || start_tap_afresh(store, error);
    size_t from = store->half_waves_written, to = store->signal->half_waves_ns.count;
    store->half_waves_written = to;
    if (ok && (to == from ||
               tap_writer_put(&store->tap, store->signal->half_waves_ns.items + from, to - from, error)))
        return true;
    close_tap(store, &(struct error){0});
    return false;
}

/* The edges come first, since the TAP can be made from them. */
bool capture_store_sync(struct capture_store *store, struct error *error)
{
    uint64_t now_ns = host_now_ns();
    bool sync_is_due = now_ns - store->synced_ns >= SYNC_INTERVAL_NS;
    if (sync_is_due)
        store->synced_ns = now_ns;
    if (!sync_edges(store, sync_is_due, error))
        return false;
    if (store->tap_failed && !sync_is_due)
        return FAIL(error, ERROR_OUTPUT, "cannot write %s", store->tap_path);
    store->tap_failed = !sync_tap(store, error);
    return !store->tap_failed;
}

bool capture_store_write_manifest(struct capture_store *store, const json_t *manifest, struct error *error)
{
    return json_write_file(store->manifest_path, manifest, true, error);
}

static bool rescue_in(const struct capture_store *store, const char *folder, struct error *error)
{
    char *path = mem_format("%s/cbmbridge-rescue-XXXXXX.edges", folder);
    size_t written = 0;
    int fd = mkstemps(path, (int)strlen(".edges"));
    bool ok = fd >= 0 && write_rest(fd, &store->edges, &written) && fdatasync(fd) == 0;
    if (ok)
        error_append(
            error,
            ". Nothing is lost: the whole capture is in %s. Move it to a safe place; `cbmbridge tape "
            "convert` makes a TAP of it",
            path);
    if (fd >= 0)
        close(fd);
    if (fd >= 0 && !ok)
        unlink(path);
    free(path);
    return ok;
}

static void rescue(const struct capture_store *store, struct error *error)
{
    const char *const folders[] = {getenv("TMPDIR"), "/var/tmp", getenv("HOME"), "/tmp", "/dev/shm"};
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        if (folders[i] && folders[i][0] && rescue_in(store, folders[i], error))
            return;
    error_append(error, ". No temporary folder had room either, so only the first %zu of %zu bytes are saved",
                 store->edges_written, store->edges.size);
}

/* The hash is of what the file system gives back. */
static bool describe_file(json_t *manifest, const char *key, const char *path, struct error *error)
{
    struct buffer bytes = {0};
    bool ok = input_read_raw(path, FILE_SIZE_LIMIT, &bytes, error);
    if (ok)
        json_object_set_new(manifest, key,
                            json_pack("{s:o, s:I, s:o}", "file", json_text(text_file_name(path)), "size",
                                      (json_int_t)bytes.size, "sha256",
                                      json_sha256(bytes.bytes, bytes.size)));
    buffer_free(&bytes);
    return ok;
}

bool capture_store_finish(struct capture_store *store, json_t *manifest, struct error *error)
{
    if (!sync_edges(store, true, error)) {
        rescue(store, error);
        return false;
    }
    if (sync_tap(store, error) && close_tap(store, error) &&
        describe_file(manifest, "tap", store->tap_path, error) &&
        describe_file(manifest, "edges", store->edges_path, error) &&
        capture_store_write_manifest(store, manifest, error))
        return true;
    error_append(
        error,
        ". Nothing is lost: the whole capture is in %s, and `cbmbridge tape convert` makes a TAP of it",
        store->edges_path);
    return false;
}

void capture_store_free(struct capture_store *store)
{
    close_tap(store, &(struct error){0});
    if (store->edges_fd >= 0)
        close(store->edges_fd);
    buffer_free(&store->edges);
    free(store->tap_path);
    free(store->edges_path);
    free(store->manifest_path);
}
