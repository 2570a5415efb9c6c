#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/tape/deck/capture.h"
#include "lib/tape/load.h"
#include "tests/lib/tape/deck/rig.h"
#include "tests/support/suite.h"

#define BATCH_NS (50 * NS_PER_MS)
#define CYCLE_NS 1015

/* A capture that is fed the edges of a tape as a daemon would. */
struct session {
    struct capture capture;
    struct capture_observer observer;
    struct buffer warnings;
    size_t files_seen;

    struct tape_signal tape;
    size_t next;
    struct edge edge;
    uint64_t now_ns;
    struct error error;
};

static void count_file(struct capture_observer *observer, const json_t *description)
{
    (void)description;
    CONTAINER_OF(observer, struct session, observer)->files_seen++;
}

static void keep_warning(struct capture_observer *observer, const char *sentence)
{
    buffer_printf(&CONTAINER_OF(observer, struct session, observer)->warnings, "%s\n", sentence);
}

/* The tape holds two programs of about 6.5 s each. */
static struct session *begin(struct capture_settings settings)
{
    struct session *session = mem_alloc(1, sizeof *session);
    session->observer = (struct capture_observer){count_file, keep_warning};
    deck_test_program(&session->tape, "ONE", 0x0801, 30, 1);
    deck_test_program(&session->tape, "TWO", 0xc000, 30, 2);
    settings.path = scratch_path("side.tap");
    settings.replace = true;
    CHECK_OK(capture_open(&session->capture, &settings, &session->observer, &session->error), session->error);
    capture_start(&session->capture, "test", TAPE_PAL, 0);
    session->edge = (struct edge){.levels = LINE_TAPE_READ};
    capture_take(&session->capture, &session->edge, 1);
    session->edge.time_ns = NS_PER_MS;
    return session;
}

static void play_until(struct session *session, uint64_t until_ms)
{
    for (; session->now_ns < until_ms * NS_PER_MS && !session->capture.ending; session->now_ns += BATCH_NS) {
        while (session->next < session->tape.half_waves_ns.count &&
               session->edge.time_ns <= session->now_ns) {
            session->edge.levels ^= LINE_TAPE_READ;
            capture_take(&session->capture, &session->edge, 1);
            session->edge.pulls = 0;
            session->edge.time_ns += session->tape.half_waves_ns.items[session->next++];
        }
        capture_advance(&session->capture, session->now_ns);
    }
}

static void finish(struct session *session)
{
    play_until(session, 15000);
    CHECK_OK(capture_finish(&session->capture, CAPTURE_STOP_KEY, &session->error), session->error);
}

static void end(struct session *session)
{
    capture_free(&session->capture);
    tape_signal_free(&session->tape);
    buffer_free(&session->warnings);
    free(session);
}

/* The file must hold the pulses that were played so far, each at its time. */
static void check_holds_all(const struct session *session, const char *path, uint64_t tolerance_ns)
{
    struct tape_signal loaded = {0};
    struct error error;
    CHECK_OK(tape_load(path, &loaded, NULL, &error), error);
    size_t lead_in = session->capture.store.inverted ? 4 : 2; /* the pause before the first edge */
    CHECK_NEAR(loaded.half_waves_ns.count - lead_in, session->next, 3);
    int64_t drift_ns = 0, worst_ns = 0;
    for (size_t i = 0; i + 4 < session->next; i++) {
        drift_ns += (int64_t)loaded.half_waves_ns.items[lead_in + i] - session->tape.half_waves_ns.items[i];
        worst_ns = i % 2 ? MAX(worst_ns, llabs(drift_ns)) : worst_ns;
    }
    CHECK_NEAR(worst_ns, 0, tolerance_ns);
    tape_signal_free(&loaded);
}

static void check_both_files_hold_all(const struct session *session)
{
    check_holds_all(session, scratch_path("side.edges"), 0);
    check_holds_all(session, scratch_path("side.tap"), 8 * CYCLE_NS);
}

static json_t *read_manifest(void)
{
    json_t *manifest = json_load_file(scratch_path("side.json"), 0, NULL);
    CHECK(manifest);
    return manifest;
}

TEST(the_files_on_disk_are_whole_at_every_moment)
{
    struct session *session = begin((struct capture_settings){0});
    for (uint64_t ms = 500; ms < 14000; ms += 2700) {
        play_until(session, ms);
        check_both_files_hold_all(session);
        json_t *manifest = read_manifest();
        CHECK_TEXT(json_string_at(manifest, "ending"), "unfinished");
        CHECK_EQUAL(json_array_size(json_object_get(manifest, "files")), ms > 8000);
        json_decref(manifest);
    }
    end(session);
}

TEST(the_manifest_has_the_hashes_of_the_files)
{
    struct session *session = begin((struct capture_settings){0});
    finish(session);
    json_t *manifest = read_manifest();
    const char *const files[][2] = {{"tap", "side.tap"}, {"edges", "side.edges"}};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct buffer bytes = read_file(scratch_path(files[i][1]));
        json_t *hash = json_sha256(bytes.bytes, bytes.size);
        CHECK_TEXT(json_string_at(json_object_get(manifest, files[i][0]), "sha256"), json_string_value(hash));
        json_decref(hash);
        buffer_free(&bytes);
    }
    CHECK_TEXT(json_string_at(manifest, "ending"), "stop");
    CHECK_EQUAL(session->files_seen, 2);
    json_decref(manifest);
    end(session);
}

TEST(an_inverted_tape_is_put_right_as_soon_as_a_file_decodes)
{
    struct session *session = begin((struct capture_settings){0});
    session->edge.levels = 0;
    capture_take(&session->capture, &(struct edge){NS_PER_MS / 2, 0, 0}, 1);
    play_until(session, 8000);
    check_holds_all(session, scratch_path("side.tap"), 8 * CYCLE_NS);
    CHECK(json_flag_at(session->capture.manifest, "inverted"));
    end(session);
}

TEST(it_ends_after_the_files_that_were_asked_for)
{
    struct session *session = begin((struct capture_settings){.file_limit = 1});
    finish(session);
    CHECK_EQUAL(session->capture.ending, CAPTURE_FILE_LIMIT);
    CHECK_EQUAL(session->files_seen, 1);
    CHECK(session->now_ns < 8 * NS_PER_S);
    end(session);
}

TEST(stray_edges_do_not_put_off_the_end_by_silence)
{
    struct session *session = begin((struct capture_settings){.silence_ns = 3 * NS_PER_S});
    uint64_t signal_end_ns = tape_signal_duration_ns(&session->tape);
    for (int i = 0; i < 500; i++)
        tape_signal_add_pulse(&session->tape, 40 * NS_PER_MS);
    play_until(session, 60000);
    CHECK_EQUAL(session->capture.ending, CAPTURE_SILENCE);
    CHECK_NEAR(session->now_ns, signal_end_ns + 3 * NS_PER_S, NS_PER_S);
    end(session);
}

TEST(a_loss_is_told_at_once_and_listed)
{
    struct session *session = begin((struct capture_settings){0});
    play_until(session, 2000);
    for (int i = 0; i < 100; i++)
        session->edge.time_ns += session->tape.half_waves_ns.items[session->next++];
    session->edge.pulls = EDGE_AFTER_LOSS;
    play_until(session, 2500);
    CHECK_CONTAINS(buffer_text(&session->warnings), "edges were lost");

    json_t *manifest = read_manifest();
    const json_t *loss = json_array_get(json_object_get(manifest, "losses"), 0);
    CHECK_NEAR(json_real_value(json_object_get(loss, "start_seconds")), 1.95, 0.01);
    CHECK_NEAR(json_real_value(json_object_get(loss, "seconds")), 0.024, 0.002);
    json_decref(manifest);
    end(session);
}

TEST(an_empty_capture_is_an_error_and_touches_no_file)
{
    unlink(scratch_path("side.tap"));
    struct session *session = begin((struct capture_settings){0});
    session->tape.half_waves_ns.count = 4;
    play_until(session, 1000);
    CHECK(!capture_finish(&session->capture, CAPTURE_STOP_KEY, &session->error));
    CHECK_CONTAINS(session->error.text, "no signal");
    CHECK(access(scratch_path("side.tap"), F_OK) != 0);
    end(session);
}

static void limit_file_size(rlim_t size)
{
    struct rlimit limit;
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &limit);
    limit.rlim_cur = MIN(size, limit.rlim_max);
    setrlimit(RLIMIT_FSIZE, &limit);
}

TEST(a_disk_that_is_full_for_a_while_costs_nothing)
{
    struct session *session = begin((struct capture_settings){0});
    limit_file_size(20001);
    play_until(session, 8000);
    limit_file_size(RLIM_INFINITY);
    CHECK_CONTAINS(buffer_text(&session->warnings), "goes on in memory");
    finish(session);
    CHECK_CONTAINS(buffer_text(&session->warnings), "caught up");
    check_both_files_hold_all(session);
    end(session);
}

TEST(on_a_disk_that_stays_full_the_capture_is_saved_elsewhere)
{
    struct session *session = begin((struct capture_settings){0});
    play_until(session, 3000);
    int full = open("/dev/full", O_WRONLY);
    CHECK(dup2(full, session->capture.store.edges_fd) >= 0);
    close(full);
    play_until(session, 15000);

    mkdir(scratch_path("elsewhere"), 0777);
    setenv("TMPDIR", scratch_path("elsewhere"), true);
    CHECK(!capture_finish(&session->capture, CAPTURE_STOP_KEY, &session->error));
    CHECK_CONTAINS(session->error.text, "No space left");
    char *path = strstr(session->error.text, scratch_path("elsewhere"));
    CHECK(path);
    strstr(path, ".edges")[strlen(".edges")] = 0;
    check_holds_all(session, path, 0);
    end(session);
}
