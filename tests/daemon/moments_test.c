/*
 * Faults at every moment of a job. The daemon's methods run here without a socket, so that a cancel or a loss
 * of power can be put at a chosen time on the bench's clock.
 */
#include <unistd.h>

#include "daemon/server/claims.h"
#include "daemon/server/serve.h"
#include "lib/base/output.h"
#include "lib/bench/drive/board.h"
#include "lib/rpc/backend_options.h"
#include "lib/rpc/protocol.h"
#include "tests/support/suite.h"

#define OLD "0102030405"
#define NEW "0a0b0c0d0e0f"

struct stage {
    struct options options;
    struct backend *backend;
    struct scheduler scheduler;
    struct mailbox mailbox;
    struct request request;
    struct job job;
    struct drive *drive;

    struct bench_device fault;
    void (*strike)(struct stage *stage);
    unsigned edges_left; /* of CLK, from the chosen time to the fault */
    uint64_t struck_ns;
    uint64_t took_ns;   /* the last call */
    struct error error; /* of the last call */
};

static void cancel(struct stage *stage)
{
    stage->request.cancelled = true;
}

static void switch_off(struct stage *stage)
{
    drive_set_power(stage->drive, false);
}

static void switch_on(struct stage *stage)
{
    drive_set_power(stage->drive, true);
}

static void strike(struct bench_device *device, struct bench *bench)
{
    struct stage *stage = CONTAINER_OF(device, struct stage, fault);
    device->next_ns = NEVER_NS;
    device->watched = stage->edges_left ? LINE_CLK : 0;
    if (device->watched)
        return;
    stage->struck_ns = bench->now_ns;
    stage->strike(stage);
}

static void count_edge(struct bench_device *device, struct bench *bench)
{
    struct stage *stage = CONTAINER_OF(device, struct stage, fault);
    if (stage->edges_left && !--stage->edges_left)
        device->next_ns = bench->now_ns;
}

static void plan_fault(struct stage *stage, void (*fault)(struct stage *stage), uint64_t delay_ns)
{
    struct bench *bench = stage->backend->bench;
    stage->strike = fault;
    bench_schedule(bench, &stage->fault, bench->now_ns + delay_ns);
}

/* Returns the result, or NULL and the stage's error. A fault that has not come by then never will. */
static json_t *call(struct stage *stage, const char *method, const char *params)
{
    struct bench *bench = stage->backend->bench;
    json_t *message = rpc_notification(method, json_loads(params, 0, NULL));
    json_object_set_new(message, "id", json_integer(1));
    uint64_t start_ns = bench->now_ns;
    stage->request.cancelled = false;
    json_t *response = job_dispatch(&stage->job, message);
    stage->took_ns = bench->now_ns - start_ns;
    bench_schedule(bench, &stage->fault, NEVER_NS);

    json_t *result = json_incref(json_object_get(response, "result")),
           *problem = json_object_get(response, "error");
    error_set(&stage->error, (enum error_kind)json_integer_at(problem, "code"), "%s",
              json_string_at(problem, "message"));
    json_decref(response);
    json_decref(message);
    return result;
}

static bool succeeds(struct stage *stage, const char *method, const char *params)
{
    json_t *result = call(stage, method, params);
    json_decref(result);
    return result != NULL;
}

/* A disk with "game" and "game backup", which both hold OLD. */
static struct buffer make_disk(void)
{
    struct error error;
    const char *image = scratch_path("disk.d64"), *file = scratch_path("old");
    if (access(image, F_OK)) {
        CHECK_OK(output_write(file, "\1\2\3\4\5", 5, false, &error), error);
        char *command =
            mem_format("cc1541 -q -m -r 17 -f game -w '%s' -f 'game backup' -w '%s' '%s'", file, file, image);
        CHECK(!system(command));
        free(command);
    }
    return read_file(image);
}

static void wake_nobody(void *context)
{
    (void)context;
}

/* `rom` is NULL for the built-in DOS. `option` may be NULL. */
static struct stage *stage_open_with(const char *backend, const uint8_t *rom, const char *option)
{
    struct stage *stage = mem_alloc(1, sizeof *stage);
    const struct option_spec *const tables[] = {backend_choice_options, backend_setup_options, NULL};
    CHECK_OK(options_parse(&stage->options, tables, (const char *[]){backend, option, NULL}, &stage->error),
             stage->error);
    stage->backend = backend_open(&stage->options, &stage->error);
    CHECK_OK(stage->backend, stage->error);

    struct drive_config config = drive_default_config(8);
    config.rom = rom;
    stage->drive = drive_open(stage->backend->bench, &config);
    struct buffer disk = make_disk();
    CHECK_OK(drive_insert(stage->drive, disk.bytes, disk.size, false, &stage->error), stage->error);
    buffer_free(&disk);
    stage->fault = (struct bench_device){.run = strike, .changed = count_edge, .next_ns = NEVER_NS};
    bench_attach(stage->backend->bench, &stage->fault);

    stage->job = (struct job){.scheduler = &stage->scheduler,
                              .mailbox = &stage->mailbox,
                              .methods = method_tables,
                              .request = &stage->request};
    mailbox_init(&stage->mailbox, wake_nobody, NULL);
    scheduler_init(&stage->scheduler, stage->backend, job_yield);
    scheduler_acquire(&stage->scheduler, &stage->job);
    return stage;
}

static struct stage *stage_open(const char *backend, const uint8_t *rom)
{
    return stage_open_with(backend, rom, NULL);
}

static void stage_close(struct stage *stage)
{
    stage->job.request = NULL;
    job_tidy_up(&stage->job);
    scheduler_release(&stage->scheduler);
    scheduler_destroy(&stage->scheduler);
    mailbox_destroy(&stage->mailbox);
    drive_close(stage->drive);
    bench_detach(stage->backend->bench, &stage->fault);
    backend_close(stage->backend);
    options_free(&stage->options);
    free(stage);
}

/* The blocks in use, then every file with its bytes: "2 game=0102 other=03". An unclosed file has a star. */
static char *describe_disk(struct stage *stage)
{
    json_t *listing = call(stage, "file.list", "{}");
    CHECK_OK(listing, stage->error);
    json_t *result = call(stage, "file.get", "{\"name\":\"*\",\"mode\":\"standard\"}");
    CHECK_OK(result, stage->error);
    struct buffer text = {0};
    buffer_printf(&text, "%d", 664 - (int)json_integer_at(listing, "blocks_free"));
    const json_t *files = json_object_get(result, "files");
    for (size_t i = 0; i < json_array_size(files); i++) {
        const json_t *file = json_array_get(files, i);
        buffer_printf(&text, " %s%s=%s", json_flag_at(file, "closed") ? "" : "*",
                      json_string_at(file, "name"), json_string_at(file, "data"));
    }
    json_decref(listing);
    json_decref(result);
    return (char *)text.bytes;
}

#define UNTOUCHED "2 game=" OLD " game backup=" OLD

struct deed {
    const char *method, *params;
    const char *outcome; /* the disk afterwards */
};

static const struct deed scratching = {"drive.command", "{\"command\":\"s:game backup\"}", "1 game=" OLD};
static const struct deed adding = {"file.put", "{\"name\":\"more\",\"data\":\"" NEW "\"}",
                                   "3 game=" OLD " game backup=" OLD " more=" NEW};
static const struct deed replacing = {"file.put",
                                      "{\"name\":\"game backup\",\"data\":\"" NEW "\",\"replace\":true}",
                                      "2 game=" OLD " game backup=" NEW};

static uint64_t duration_ns(const char *backend, const uint8_t *rom, const struct deed *deed)
{
    struct stage *stage = stage_open(backend, rom);
    CHECK_OK(succeeds(stage, deed->method, deed->params), stage->error);
    uint64_t took_ns = stage->took_ns;
    stage_close(stage);
    return took_ns;
}

/* Cancels at `count` moments, spread over the first `span_ns` of the job, or over all of it if that is 0. */
static void check_all_or_nothing(const char *backend, const uint8_t *rom, const struct deed *deed,
                                 uint64_t span_ns, unsigned count)
{
    span_ns = span_ns ? span_ns : duration_ns(backend, rom, deed);
    unsigned cancelled = 0;
    for (unsigned i = 0; i < count; i++) {
        struct stage *stage = stage_open(backend, rom);
        uint64_t at_ns = span_ns * i / count;
        plan_fault(stage, cancel, at_ns);
        bool done = succeeds(stage, deed->method, deed->params);
        struct error error = stage->error;
        CHECK_THAT(done || error.kind == ERROR_CANCELLED, "at %g s: %s", at_ns / 1e9, error.text);
        cancelled += !done;
        char *disk = describe_disk(stage);
        /* A command that was sent is carried out, whether or not anyone waits for its status. */
        bool may_be_done = done || deed == &scratching;
        CHECK_THAT((may_be_done && !strcmp(disk, deed->outcome)) || (!done && !strcmp(disk, UNTOUCHED)),
                   "a cancel at %g s (\"%s\") left \"%s\"", at_ns / 1e9, error.text, disk);
        free(disk);
        stage_close(stage);
    }
    CHECK(cancelled > 0);
}

SYSTEM_TEST(a_cancel_never_sends_half_a_command)
{
    check_all_or_nothing("--emu", NULL, &scratching, 30 * NS_PER_MS, trial_count(25, 200));
    check_all_or_nothing("--sim", NULL, &scratching, 40 * NS_PER_MS, trial_count(3, 80));
}

SYSTEM_TEST(a_cancelled_put_is_whole_or_absent)
{
    check_all_or_nothing("--emu", NULL, &adding, 0, trial_count(20, 400));
}

/* A drive pauses longest between blocks, and a file that is closed there leaves a block marked as used. */
SYSTEM_TEST(a_put_cancelled_between_two_blocks_leaks_none)
{
    enum {
        DIGITS = 2 * 1500
    };
    char *params = mem_format("{\"name\":\"more\",\"data\":\"%0*d\"}", DIGITS, 0);
    char *outcome = mem_format("8 game=" OLD " game backup=" OLD " more=%0*d", DIGITS, 0);
    check_all_or_nothing("--emu", NULL, &(struct deed){"file.put", params, outcome}, 0, trial_count(25, 400));
    free(params);
    free(outcome);
}

SYSTEM_TEST(a_cancelled_replacement_leaves_the_old_file_or_the_new)
{
    check_all_or_nothing("--emu", NULL, &replacing, 0, trial_count(30, 400));
    check_all_or_nothing("--sim", NULL, &replacing, 0, trial_count(2, 60));
}

SYSTEM_TEST(the_original_dos_survives_the_same_cancels)
{
    struct buffer rom = read_file(external_path("dos1541.rom"));
    check_all_or_nothing("--emu", rom.bytes, &replacing, 0, trial_count(4, 100));
    buffer_free(&rom);
}

/* No grace helps here. But the half that arrived must be neither carried out nor joined to the next command.
 */
static void check_lost_links(const uint8_t *rom, unsigned count)
{
    struct stage *stage = stage_open("--sim", rom);
    double start_ms = stage->backend->bench->now_ns / 1e6;
    stage_close(stage);
    for (unsigned i = 0; i < count; i++) {
        char *option = mem_format("--bench=fpga-reset-at-ms=%f", start_ms + 8 + 30.0 * i / count);
        stage = stage_open_with("--sim", rom, option);
        CHECK_THAT(!succeeds(stage, scratching.method, scratching.params), "%s went unseen", option);
        CHECK_CONTAINS(stage->error.text, "FPGA was reset");
        char *disk = describe_disk(stage);
        CHECK_THAT(!strcmp(disk, scratching.outcome) || !strcmp(disk, UNTOUCHED), "%s left \"%s\"", option,
                   disk);
        free(disk);
        stage_close(stage);
        free(option);
    }
}

SYSTEM_TEST(half_a_command_is_forgotten_after_a_lost_link)
{
    check_lost_links(NULL, trial_count(4, 150));
}

SYSTEM_TEST(the_original_dos_forgets_it_too)
{
    struct buffer rom = read_file(external_path("dos1541.rom"));
    check_lost_links(rom.bytes, trial_count(2, 60));
    buffer_free(&rom);
}

static const struct deed getting = {"file.get", "{\"name\":\"game\",\"mode\":\"standard\"}", UNTOUCHED};
static const struct deed imaging = {"disk.read", "{\"tracks\":[17],\"mode\":\"standard\"}", UNTOUCHED};
static const struct deed streaming = {"disk.read", "{\"tracks\":[17,19,20]}", UNTOUCHED};

enum {
    BYTE_EDGES = 18 /* of CLK */
};

/* Switches the drive off `edges` of CLK after `at_ns`. The job must say so within `limit_s`. */
static void check_power_cut(const char *backend, const struct deed *deed, uint64_t at_ns, unsigned edges,
                            unsigned limit_s)
{
    struct stage *stage = stage_open(backend, NULL);
    struct bench *bench = stage->backend->bench;
    stage->edges_left = edges;
    plan_fault(stage, switch_off, at_ns);
    CHECK_THAT(!succeeds(stage, deed->method, deed->params), "a cut at %g s went unseen", at_ns / 1e9);
    CHECK_CONTAINS(stage->error.text, "switched off");
    CHECK_THAT(bench->now_ns - stage->struck_ns < limit_s * NS_PER_S, "%s took %g s to notice a cut at %g s",
               deed->method, (bench->now_ns - stage->struck_ns) / 1e9, at_ns / 1e9);
    CHECK_EQUAL(bench->host.pulls & LINES_IEC, 0);

    CHECK(!succeeds(stage, "drive.status", "{}"));
    CHECK_CONTAINS(stage->error.text, "switched off");
    CHECK(stage->took_ns < NS_PER_S);

    switch_on(stage);
    CHECK_OK(port_sleep(stage->backend->ports.clock, 2 * NS_PER_S, &stage->error), stage->error);
    char *disk = describe_disk(stage);
    CHECK_TEXT(disk, deed->outcome);
    free(disk);
    stage_close(stage);
}

static void check_power_cuts(const char *backend, unsigned count)
{
    uint64_t span_ns = duration_ns(backend, NULL, &getting);
    for (unsigned i = 0; i < count; i++)
        check_power_cut(backend, &getting, span_ns * i / count, 0, 35);
}

SYSTEM_TEST(a_drive_switched_off_at_any_moment_is_named_in_time)
{
    check_power_cuts("--emu", trial_count(7, 100));
    check_power_cuts("--sim", trial_count(1, 40));
}

/* These cuts come at different bits of one byte: of a command, and of a sector. */
SYSTEM_TEST(a_drive_switched_off_in_mid_byte_is_named_in_time)
{
    for (unsigned i = 0, count = trial_count(3, BYTE_EDGES); i < count; i++) {
        unsigned edge = i * BYTE_EDGES / count;
        check_power_cut("--emu", &getting, 0, 2 * BYTE_EDGES + edge, 35);
        check_power_cut("--emu", &imaging, 3 * NS_PER_S, 2 * BYTE_EDGES + edge, 35);
        if (i < trial_count(1, BYTE_EDGES))
            check_power_cut("--sim", &imaging, 3 * NS_PER_S, 2 * BYTE_EDGES + edge, 35);
    }
}

SYSTEM_TEST(a_drive_switched_off_under_our_code_is_named_in_time)
{
    check_power_cut("--sim", &streaming, 1700 * NS_PER_MS, 5, 5);
    for (unsigned i = 0; i < trial_count(1, 20); i++)
        check_power_cut("--sim", &streaming, (300 + 100 * i) * NS_PER_MS, 5, 35);
}

static void vanish(struct stage *stage)
{
    switch_off(stage);
    bench_detach(stage->backend->bench, &stage->drive->device);
}

static void check_vanishing(const char *backend, const struct deed *deed, uint64_t at_ns, unsigned edges)
{
    struct stage *stage = stage_open(backend, NULL);
    struct bench *bench = stage->backend->bench;
    stage->edges_left = edges;
    plan_fault(stage, vanish, at_ns);
    CHECK_THAT(!succeeds(stage, deed->method, deed->params), "a loss at %g s went unseen", at_ns / 1e9);
    CHECK_THAT(bench->now_ns - stage->struck_ns < 40 * NS_PER_S, "%s took %g s to say: %s", deed->method,
               (bench->now_ns - stage->struck_ns) / 1e9, stage->error.text);
    CHECK_EQUAL(bench->host.pulls & LINES_IEC, 0);
    CHECK(!succeeds(stage, "drive.status", "{}"));
    CHECK_CONTAINS(stage->error.text, "not present");

    bench_attach(bench, &stage->drive->device);
    switch_on(stage);
    CHECK_OK(port_sleep(stage->backend->ports.clock, 2 * NS_PER_S, &stage->error), stage->error);
    CHECK_OK(succeeds(stage, "drive.status", "{}"), stage->error);
    stage_close(stage);
}

/* Some drives let go of the bus when they are off. Lines that rise look like the end of a file. */
SYSTEM_TEST(a_drive_that_vanishes_in_mid_byte_ends_no_job_in_success)
{
    uint64_t span_ns = duration_ns("--emu", NULL, &getting);
    for (unsigned i = 0, count = trial_count(12, 200); i < count; i++) {
        check_vanishing("--emu", &getting, span_ns * i / (count + count / 8), 1 + i % BYTE_EDGES);
        check_vanishing("--emu", &imaging, 3 * NS_PER_S + 7 * i * NS_PER_MS, 1 + i % BYTE_EDGES);
    }
    check_vanishing("--sim", &streaming, 1700 * NS_PER_MS, 5);
}

static void interrupt_power(struct stage *stage)
{
    switch_off(stage);
    plan_fault(stage, switch_on, 100 * NS_PER_MS);
}

/* Its DOS no longer knows the head's track, so steps that were counted from there would end on another. */
SYSTEM_TEST(a_drive_that_restarts_under_our_code_is_not_stepped_blindly)
{
    struct stage *stage = stage_open("--sim", NULL);
    plan_fault(stage, interrupt_power, 1700 * NS_PER_MS);
    bool ok = succeeds(stage, "disk.read", "{\"tracks\":[17,19,20],\"mode\":\"fast\"}");
    CHECK_EQUAL(drive_wear(stage->drive).knocks, 0);
    CHECK(!ok);
    CHECK_CONTAINS(stage->error.text, "has restarted");

    plan_fault(stage, interrupt_power, 1700 * NS_PER_MS);
    json_t *result = call(stage, "file.get", "{\"name\":\"*\"}");
    CHECK_OK(result, stage->error);
    CHECK_TEXT(json_string_at(result, "mode"), "standard");
    CHECK_TEXT(json_string_at(json_array_get(json_object_get(result, "files"), 1), "data"), OLD);
    CHECK_EQUAL(drive_wear(stage->drive).knocks, 0);
    json_decref(result);
    stage_close(stage);
}

TEST(a_client_keeps_the_bus_while_either_its_kernal_or_its_bare_turn_needs_it)
{
    struct stage *stage = stage_open("--emu", NULL);
    CHECK_OK(succeeds(stage, "iec.take", "{}") && succeeds(stage, "kernal.readst", "{}"), stage->error);
    CHECK_EQUAL(stage->job.held, CLAIM_IEC);
    CHECK_OK(succeeds(stage, "kernal.listen", "{\"a\":8}") && succeeds(stage, "iec.leave", "{}"),
             stage->error);
    CHECK_EQUAL(stage->job.held, CLAIM_IEC);
    CHECK_OK(succeeds(stage, "kernal.unlsn", "{}"), stage->error);
    CHECK_EQUAL(stage->job.held, 0);
    stage_close(stage);
}

TEST(a_line_that_we_left_pulled_is_not_blamed_on_a_drive)
{
    struct stage *stage = stage_open("--emu", NULL);
    CHECK_OK(succeeds(stage, "iec.lines", "{\"pull\":1}") && succeeds(stage, "iec.leave", "{}"),
             stage->error);
    CHECK_EQUAL(stage->backend->bench->host.pulls & LINE_ATN, LINE_ATN);
    CHECK_OK(succeeds(stage, "drive.status", "{}"), stage->error);
    stage_close(stage);
}

SYSTEM_TEST(a_client_that_leaves_a_dead_drive_soon_gives_up_the_bus)
{
    struct stage *stage = stage_open("--emu", NULL);
    CHECK_OK(succeeds(stage, "kernal.setlfs", "{\"a\":2,\"x\":8,\"y\":2}") &&
                 succeeds(stage, "kernal.setnam", "{\"text\":\"game\"}") &&
                 succeeds(stage, "kernal.open", "{}") && succeeds(stage, "kernal.chkin", "{\"x\":2}"),
             stage->error);
    switch_off(stage);
    struct bench *bench = stage->backend->bench;
    uint64_t start_ns = bench->now_ns;
    stage->job.request = NULL;
    job_tidy_up(&stage->job);
    CHECK(bench->now_ns - start_ns < 65 * NS_PER_S);
    CHECK_EQUAL(bench->host.pulls & LINES_IEC, 0);
    stage_close(stage);
}
