/* disk.h and task.h as a program uses them, against a real daemon. */
#include <cbmbridge/disk.h>
#include <cbmbridge/drive.h>
#include <unistd.h>

#include "lib/base/json.h"
#include "lib/base/output.h"
#include "lib/disk/image.h"
#include "tests/support/suite.h"

#define DONE(call) CHECK_THAT((call) == CBMBRIDGE_OK, "%s: %s", #call, cbmbridge_task_message(user.task))

/* Track 1. */
static const size_t part_size = (size_t)21 * DISK_SECTOR_SIZE;
static const struct cbmbridge_disk_read_options read_part = {.size = sizeof read_part, .last_track = 1};
static const struct cbmbridge_disk_write_options write_part = {.size = sizeof write_part, .last_track = 1};

struct user {
    struct cbmbridge *bridge;
    struct cbmbridge_task *task;
    struct buffer printed, notes, question, map;
    unsigned progress_calls;
    bool agrees, cancels_at_the_question, cancels_at_the_map;
};

static void print(void *user, const char *text)
{
    buffer_printf(&((struct user *)user)->printed, "%s", text);
}

static void note(void *user, const char *sentence)
{
    buffer_printf(&((struct user *)user)->notes, "%s\n", sentence);
}

static void progress(void *user, const char *what, uint64_t done, uint64_t total)
{
    ((struct user *)user)->progress_calls += *what && done <= total;
}

/* Cancels once track 1 is there, and often: a program may well do that at every callback. */
static void display(void *context, const char *lines)
{
    struct user *user = context;
    buffer_truncate(&user->map, 0);
    buffer_printf(&user->map, "%s", lines ? lines : "");
    for (int i = 0; user->cancels_at_the_map && strstr(buffer_text(&user->map), " 0 #") && i < 5; i++)
        cbmbridge_task_cancel(user->task);
}

static int confirm(void *context, const char *question)
{
    struct user *user = context;
    buffer_printf(&user->question, "%s", question);
    if (user->cancels_at_the_question)
        cbmbridge_task_cancel(user->task);
    return user->agrees;
}

static struct cbmbridge_task *next_task(struct user *user, unsigned flags)
{
    struct cbmbridge_callbacks callbacks = {sizeof callbacks, user, print, note, progress, display, confirm};
    cbmbridge_task_free(user->task);
    return user->task = cbmbridge_task_new(user->bridge, &callbacks, flags);
}

/* An empty disk whose first sectors are full of `fill`. */
static const char *make_image(const char *name, uint8_t fill, enum sector_status first_sector)
{
    struct disk_image *image = disk_image_blank(IMAGE_D64);
    struct buffer file = {0};
    struct error error;
    memset(image->sectors.data, fill, part_size);
    image->sectors.status[0] = first_sector;
    disk_image_serialize(image, &file);
    const char *path = scratch_path(name);
    CHECK_OK(output_write(path, file.bytes, file.size, true, &error), error);
    buffer_free(&file);
    disk_image_free(image);
    return path;
}

static bool is_full_of(const char *path, uint8_t fill)
{
    struct buffer file = read_file(path);
    size_t same = 0;
    while (same < file.size && file.bytes[same] == fill)
        same++;
    buffer_free(&file);
    return same == part_size;
}

static struct user arrive(const char *disk)
{
    struct user user = {0};
    char *drive = mem_format("--drive=8=%s", disk);
    setenv("PATH", CBMBRIDGE_BUILD_DIR "/bin", true);
    CHECK_THAT(!cbmbridge_start(&user.bridge, (const char *[]){"--sim", drive, NULL}), "%s",
               cbmbridge_message(user.bridge));
    free(drive);
    return user;
}

static void leave(struct user *user)
{
    cbmbridge_task_free(user->task);
    cbmbridge_close(user->bridge);
    buffer_free(&user->printed);
    buffer_free(&user->notes);
    buffer_free(&user->question);
    buffer_free(&user->map);
}

static double reported(struct cbmbridge_task *task, const char *key)
{
    json_t *report = json_loads(cbmbridge_task_report(task), 0, NULL);
    CHECK_THAT(json_is_number(json_object_get(report, key)), "no %s in the report", key);
    double value = json_number_value(json_object_get(report, key));
    json_decref(report);
    return value;
}

SYSTEM_TEST(a_read_tells_its_progress_and_leaves_an_image_and_a_manifest)
{
    struct user user = arrive(make_image("told.d64", 'a', SECTOR_OK));
    const char *path = scratch_path("told copy.d64");
    DONE(cbmbridge_disk_read(next_task(&user, 0), path, &read_part));
    CHECK(is_full_of(path, 'a'));
    CHECK_EQUAL(cbmbridge_task_verdict(user.task), CBMBRIDGE_INCOMPLETE);
    CHECK_CONTAINS(buffer_text(&user.printed), "tracks 1-1, 21 sectors, 0 bad\n");
    CHECK_CONTAINS(buffer_text(&user.map), "20 #");
    CHECK_EQUAL(user.progress_calls, 1);
    struct buffer manifest = read_file(scratch_path("told copy.d64.json"));
    CHECK_TEXT(buffer_text(&manifest), cbmbridge_task_report(user.task));
    buffer_free(&manifest);

    CHECK_EQUAL(cbmbridge_disk_read(next_task(&user, 0), path, &read_part), CBMBRIDGE_ERROR_OUTPUT);
    CHECK_EQUAL(cbmbridge_task_verdict(user.task), CBMBRIDGE_FAILED);
    leave(&user);
}

SYSTEM_TEST(a_bad_sector_is_a_flaw_and_no_failure)
{
    struct user user = arrive(make_image("flawed.d64", 'a', SECTOR_DATA_CHECKSUM));
    struct cbmbridge_disk_read_options options = {.size = sizeof options, .last_track = 1, .retries = 1};
    DONE(cbmbridge_disk_read(next_task(&user, 0), scratch_path("flawed copy.d64"), &options));
    CHECK_EQUAL(cbmbridge_task_verdict(user.task), CBMBRIDGE_FLAWED);
    CHECK_CONTAINS(buffer_text(&user.printed), "track  1, sector 0: error 23");
    double retries = reported(user.task, "retries");
    options.retries = CBMBRIDGE_NO_RETRIES;
    DONE(cbmbridge_disk_read(next_task(&user, CBMBRIDGE_FORCE), scratch_path("flawed copy.d64"), &options));
    CHECK(reported(user.task, "retries") < retries);
    leave(&user);
}

SYSTEM_TEST(tasks_take_turns_on_one_connection_and_each_has_its_own_bus_time)
{
    const char *disk = make_image("turns.d64", 'a', SECTOR_OK), *copy = scratch_path("turns copy.d64");
    struct user user = arrive(disk);
    DONE(cbmbridge_disk_read(next_task(&user, 0), copy, &read_part));
    double first_seconds = reported(user.task, "bus_seconds");

    user.agrees = true;
    DONE(cbmbridge_disk_write(next_task(&user, 0), make_image("b.d64", 'b', SECTOR_OK), &write_part));
    CHECK_EQUAL(cbmbridge_task_verdict(user.task), CBMBRIDGE_GOOD);
    CHECK(is_full_of(disk, 'b'));

    DONE(cbmbridge_disk_read(next_task(&user, CBMBRIDGE_FORCE), copy, &read_part));
    CHECK(is_full_of(copy, 'b'));
    CHECK_NEAR(reported(user.task, "bus_seconds"), first_seconds, first_seconds / 2);
    leave(&user);
}

SYSTEM_TEST(a_cancel_from_a_callback_keeps_the_connection_and_the_read_resumes)
{
    struct user user = arrive(make_image("cancel.d64", 'a', SECTOR_OK));
    const char *path = scratch_path("cancel copy.d64");
    user.cancels_at_the_map = true;
    CHECK_EQUAL(cbmbridge_disk_read(next_task(&user, 0), path, NULL), CBMBRIDGE_ERROR_CANCELLED);
    CHECK(access(path, F_OK) != 0);

    user.cancels_at_the_map = false;
    struct cbmbridge_disk_read_options options = {.size = sizeof options, .last_track = 1, .resume = 1};
    DONE(cbmbridge_disk_read(next_task(&user, 0), path, &options));
    CHECK(reported(user.task, "resumed_tracks") > 0);
    CHECK_CONTAINS(buffer_text(&user.notes), "the kept tracks are read again");
    CHECK(is_full_of(path, 'a'));
    leave(&user);
}

TEST(no_disk_is_overwritten_without_a_yes)
{
    const char *disk = make_image("kept.d64", 'a', SECTOR_OK), *image = make_image("b.d64", 'b', SECTOR_OK);
    struct user user = arrive(disk);
    CHECK_EQUAL(cbmbridge_disk_write(next_task(&user, 0), image, NULL), CBMBRIDGE_ERROR_INPUT);
    CHECK_TEXT(buffer_text(&user.question), "This overwrites the disk in drive 8.");
    CHECK_EQUAL(cbmbridge_disk_format(next_task(&user, 0), "new", "01", NULL), CBMBRIDGE_ERROR_INPUT);

    struct cbmbridge_task *unasked = cbmbridge_task_new(user.bridge, NULL, 0);
    CHECK_EQUAL(cbmbridge_disk_format(unasked, "new", "01", NULL), CBMBRIDGE_ERROR_INPUT);
    cbmbridge_task_free(unasked);

    user.agrees = user.cancels_at_the_question = true;
    CHECK_EQUAL(cbmbridge_disk_write(next_task(&user, 0), image, NULL), CBMBRIDGE_ERROR_CANCELLED);
    CHECK_TEXT(cbmbridge_task_message(user.task), "cancelled");
    leave(&user);
    CHECK(is_full_of(disk, 'a'));
}

static void cancel_finished_task(void *task, const char *method, const char *params)
{
    (void)method, (void)params;
    cbmbridge_task_cancel(task);
}

SYSTEM_TEST(a_task_that_has_ended_cancels_nothing)
{
    struct user user = arrive(make_image("ended.d64", 'a', SECTOR_OK));
    CHECK_EQUAL(cbmbridge_disk_format(next_task(&user, 0), "new", "01", NULL), CBMBRIDGE_ERROR_INPUT);
    cbmbridge_set_listener(user.bridge, cancel_finished_task, user.task);
    CHECK_EQUAL(cbmbridge_request(user.bridge, "disk.read", "{\"tracks\": [1, 2]}", NULL), CBMBRIDGE_OK);
    leave(&user);
}

TEST(a_task_needs_a_connection_and_serves_once)
{
    struct user user = {0};
    const char *path = scratch_path("none.d64");
    CHECK_EQUAL(cbmbridge_task_verdict(next_task(&user, 0)), CBMBRIDGE_FAILED);
    CHECK_EQUAL(cbmbridge_disk_read(user.task, path, NULL), CBMBRIDGE_ERROR_INPUT);
    CHECK_CONTAINS(cbmbridge_task_message(user.task), "without a connection");
    CHECK_CONTAINS(cbmbridge_task_report(user.task), "without a connection");
    CHECK_EQUAL(cbmbridge_disk_read(user.task, path, NULL), CBMBRIDGE_ERROR_INPUT);
    CHECK_CONTAINS(cbmbridge_task_message(user.task), "has been used");
    CHECK(access(path, F_OK) != 0);
    leave(&user);
}

/* With no connection, options that pass get as far as the lack of one. */
static void check_read_says(const void *options, const char *part)
{
    struct user user = {0};
    CHECK(cbmbridge_disk_read(next_task(&user, 0), scratch_path("none.d64"), options) != CBMBRIDGE_OK);
    CHECK_CONTAINS(cbmbridge_task_message(user.task), part);
    leave(&user);
}

TEST(options_may_be_of_an_older_or_a_newer_version)
{
    struct cbmbridge_disk_read_options older = {.size = sizeof older, .mode = "beyond its size"};
    check_read_says(&older, "mode must be");
    older.size = offsetof(struct cbmbridge_disk_read_options, mode);
    check_read_says(&older, "without a connection");
    older.size = 0;
    check_read_says(&older, "wrong `size`");

    struct {
        struct cbmbridge_disk_read_options known;
        const char *unknown;
    } newer = {.known.size = sizeof newer};
    check_read_says(&newer, "without a connection");
    newer.unknown = "used";
    check_read_says(&newer, "does not know");
}

TEST(wrong_options_are_refused_before_the_drive_is_touched)
{
    const struct {
        struct cbmbridge_disk_read_options options;
        const char *message;
    } cases[] = {
        {{.first_track = -1}, "no range"},
        {{.last_track = -1}, "no range"},
        {{.first_track = 9, .last_track = 8}, "no range"},
        {{.last_track = 43}, "no range"},
        {{.half_tracks = 1}, "no half-tracks"},
        {{.format = "tap"}, "format must be"},
        {{.manifest = scratch_path("none.d64")}, "a file of its own"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct cbmbridge_disk_read_options options = cases[i].options;
        options.size = sizeof options;
        check_read_says(&options, cases[i].message);
    }
}

TEST(an_image_replaces_neither_the_benchs_disk_nor_its_own_manifest)
{
    const char *disk = make_image("disk.d64", 1, SECTOR_OK), *image = make_image("image.d64", 2, SECTOR_OK);
    struct user user = arrive(disk);
    struct cbmbridge_disk_read_options options = read_part;
    CHECK_EQUAL(cbmbridge_disk_read(next_task(&user, CBMBRIDGE_FORCE), disk, &options),
                CBMBRIDGE_ERROR_OUTPUT);
    options.manifest = image;
    CHECK_EQUAL(cbmbridge_disk_read(next_task(&user, CBMBRIDGE_FORCE), image, &options),
                CBMBRIDGE_ERROR_OUTPUT);
    leave(&user);
    CHECK(is_full_of(disk, 1) && is_full_of(image, 2));
}

TEST(an_unknown_flag_and_an_impossible_size_are_refused)
{
    struct user user = {0};
    struct cbmbridge_disk_read_options options = {.size =
                                                      offsetof(struct cbmbridge_disk_read_options, mode) + 2};
    CHECK_EQUAL(cbmbridge_disk_read(next_task(&user, 0x100), scratch_path("out.d64"), NULL),
                CBMBRIDGE_ERROR_UNSUPPORTED);
    CHECK_EQUAL(cbmbridge_disk_read(next_task(&user, 0), scratch_path("out.d64"), &options),
                CBMBRIDGE_ERROR_UNSUPPORTED);
    leave(&user);
}
