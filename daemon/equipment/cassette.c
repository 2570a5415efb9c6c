/* --cassette FILE: a Datasette on the bench, with this tape in it. */
#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/backend/backend.h"
#include "daemon/backend/medium.h"
#include "lib/base/output.h"
#include "lib/base/text.h"
#include "lib/bench/datasette/datasette.h"
#include "lib/tape/load.h"

struct cassette {
    struct datasette deck;
    const char *path;
    struct stat file; /* as last read or written; zeros if there was none */
};

static const struct option_spec settings[] = {
    {"cassette-speed", "PERCENT", "play this much too fast, or if negative too slowly", 0},
    {"cassette-wow", "PERCENT", "the peak of a slow swing in speed", 0},
    {"cassette-flutter", "PERCENT", "the peak of a fast swing in speed", 0},
    {"cassette-jitter", "US", "the standard deviation of each edge, as from a misaligned head", 0},
    {"cassette-dropouts", "N", "drop-outs a minute", 0},
    {"cassette-dropout-length", "MS", "their mean length (20)", 0},
    {"cassette-polarity", "normal|inverted", "which way up READ is", 0},
    {"cassette-seed", "N", "the seed of all the wear above (1)", 0},
    {"cassette-length", "SECONDS", "how much the cassette can record (3600)", 0},
    {0},
};

static bool read_wear(const struct options *given, struct tape_wear *wear, struct error *error)
{
    static const char *const polarities[] = {"normal", "inverted", NULL};
    double speed = 0, wow = 0, flutter = 0, jitter_us = 0, dropouts = 0, dropout_ms = 20;
    long long seed = 1;
    int polarity = 0;
    if (!options_real(given, "cassette-speed", -50, 50, &speed, error) ||
        !options_real(given, "cassette-wow", 0, 20, &wow, error) ||
        !options_real(given, "cassette-flutter", 0, 20, &flutter, error) ||
        !options_real(given, "cassette-jitter", 0, 100, &jitter_us, error) ||
        !options_real(given, "cassette-dropouts", 0, 6000, &dropouts, error) ||
        !options_real(given, "cassette-dropout-length", 0.1, 10000, &dropout_ms, error) ||
        !options_choice(given, "cassette-polarity", polarities, &polarity, error) ||
        !options_integer(given, "cassette-seed", 0, INT64_MAX, &seed, error))
        return false;
    *wear = (struct tape_wear){
        .seed = (uint64_t)seed,
        .speed_error = speed / 100,
        .wow = wow / 100,
        .flutter = flutter / 100,
        .jitter_ns = jitter_us * NS_PER_US,
        .inverted = polarity != 0,
        .dropouts_per_minute = dropouts,
        .dropout_ns = dropout_ms * NS_PER_MS,
    };
    return true;
}

static bool check_recordable(const char *path, struct error *error)
{
    if (!access(path, F_OK) && !medium_is_writable(path))
        return FAIL(error, ERROR_OUTPUT,
                    "cannot keep a recording in %s: it is read-only, and stays as it was", path);
    return text_has_suffix(path, ".tap") || text_has_suffix(path, ".wav") ||
           FAIL(error, ERROR_OUTPUT, "cannot keep a recording in %s: only a .tap or .wav file can take one",
                path);
}

/* A file that is not there yet, or is empty, is a blank tape. */
static bool load_tape(const char *path, struct tape_signal *tape, struct error *error)
{
    struct stat status;
    bool is_blank = stat(path, &status) == 0 ? S_ISREG(status.st_mode) && !status.st_size : errno == ENOENT;
    if (!is_blank)
        return tape_load(path, tape, NULL, error);
    return check_recordable(path, error) && output_check(path, true, error);
}

static bool open_cassette(struct backend *backend, void **state, struct error *error)
{
    const char *path = options_value(backend->options, "cassette");
    if (!path)
        return true;

    struct stat file = {0};
    stat(path, &file);
    struct tape_wear wear;
    double side_seconds = (double)DATASETTE_SIDE_NS / NS_PER_S;
    struct tape_signal tape = {.clock.video =
                                   backend->ports.machine == MACHINE_C64_NTSC ? TAPE_NTSC : TAPE_PAL};
    if (!read_wear(backend->settings, &wear, error) ||
        !options_real(backend->settings, "cassette-length", 0, 7200, &side_seconds, error) ||
        !load_tape(path, &tape, error)) {
        tape_signal_free(&tape);
        return false;
    }

    struct cassette *cassette = mem_alloc(1, sizeof *cassette);
    cassette->path = path;
    cassette->file = file;
    datasette_attach(&cassette->deck, backend->bench, &tape);
    cassette->deck.wear = wear;
    cassette->deck.side_ns = (uint64_t)(side_seconds * NS_PER_S);
    backend->ports.deck = &cassette->deck.hand;
    *state = cassette;
    return true;
}

static bool changed_by_another(const struct cassette *cassette)
{
    struct stat now;
    const struct stat *known = &cassette->file;
    return !stat(cassette->path, &now) &&
           (now.st_ino != known->st_ino || now.st_size != known->st_size ||
            now.st_mtim.tv_sec != known->st_mtim.tv_sec || now.st_mtim.tv_nsec != known->st_mtim.tv_nsec);
}

static bool write_new(const char *path, const void *tape, struct error *error)
{
    return tape_save(path, tape, false, error);
}

static bool save_cassette(struct backend *backend, void *state, struct error *error)
{
    (void)backend;
    struct cassette *cassette = state;
    datasette_settle(&cassette->deck);
    if (!cassette->deck.recorded_on)
        return true;
    const char *path = cassette->path;
    if (!check_recordable(path, error))
        return false;
    int lock;
    bool is_ours = medium_lock(path, &lock) && !changed_by_another(cassette);
    bool saved = is_ours ? tape_save(path, &cassette->deck.tape, true, error)
                         : medium_rescue(path, text_has_suffix(path, ".wav") ? "wav" : "tap",
                                         MEDIUM_WAS_CHANGED, write_new, &cassette->deck.tape, error);
    if (is_ours && saved)
        stat(path, &cassette->file);
    medium_unlock(lock);
    cassette->deck.recorded_on = !saved;
    return is_ours && saved;
}

static void close_cassette(struct backend *backend, void *state)
{
    struct cassette *cassette = state;
    backend->ports.deck = NULL;
    datasette_detach(&cassette->deck);
    free(cassette);
}

const struct equipment cassette_equipment = {
    .settings = settings,
    .open = open_cassette,
    .save = save_cassette,
    .close = close_cassette,
};
