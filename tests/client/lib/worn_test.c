/*
 * Worn disks, read through a daemon of their own: nothing that is called good may be wrong.
 *
 * A trial's number decides its job, its wear, its data and its seed. The full run reads 100,000 sectors,
 * in about an hour. CBMBRIDGE_SLICE=K/N runs the Kth of N parts of it. The standard protocol runs on --emu,
 * where it costs a third as much with the built-in DOS, so that gets further rounds.
 */
#include <stdio.h>

#include "client/lib/rpc.h"
#include "lib/base/output.h"
#include "lib/base/random.h"
#include "lib/disk/d64.h"
#include "tests/support/suite.h"

enum {
    TRACKS = 2,
    FILES = 4,
    FILE_BLOCKS = 10,
    PAYLOAD = DISK_SECTOR_SIZE - 2,
    ENTRY_SIZE = 32,
    CLOSED_SEQ = 0x81,
    JUDGED_RATE = 1000, /* at which 90% must be saved */
};

static const struct job_kind {
    const char *name, *backend, *mode;
    bool gets;
} jobs[] = {
    {"fast disk read", "--sim", "fast", false},
    {"standard get", "--emu", "standard", true},
    {"standard disk read", "--emu", "standard", false},
    {"fast get", "--sim", "fast", true},
};
static const unsigned rates[] = {1000, 200, 500, 1500};

enum {
    ROUND = COUNT_OF(jobs) * COUNT_OF(rates), /* trials */
    FULL_ROUNDS = 10,
    FURTHER_ROUNDS = 75,
};

struct counts {
    unsigned sectors, good, wrong;
};

struct trial {
    struct d64 disk;
    unsigned first_track;
    struct d64 read;      /* as last sent */
    json_t *files[FILES]; /* the same */
};

static struct error error;

typedef void filling(uint8_t data[DISK_SECTOR_SIZE], struct random *random);

static void fill_as_formatted(uint8_t data[DISK_SECTOR_SIZE], struct random *random)
{
    bool is_1541 = random_below(random, 4);
    memset(data, is_1541, DISK_SECTOR_SIZE);
    data[0] = is_1541 ? 0x4b : 0;
}

static void fill_with_text(uint8_t data[DISK_SECTOR_SIZE], struct random *random)
{
    static const char *const words[] = {"THE ", "DISK ", "WAS ",      "LEFT ", "IN ",
                                        "A ",   "DAMP ", "CELLAR.\r", "    "};
    for (size_t at = 0; at < DISK_SECTOR_SIZE;)
        for (const char *word = words[random_below(random, COUNT_OF(words))]; *word && at < DISK_SECTOR_SIZE;)
            data[at++] = (uint8_t)*word++;
}

static struct d64 real_disk;

static void fill_from_real_disk(uint8_t data[DISK_SECTOR_SIZE], struct random *random)
{
    memcpy(data, real_disk.data[random_below(random, layout_sector_count(&layout_1541, real_disk.tracks))],
           DISK_SECTOR_SIZE);
}

/* The files lie one after another from the first track on. Returns the block's index. */
static unsigned place_of(const struct trial *trial, unsigned file, unsigned block, uint8_t link[2])
{
    unsigned track = trial->first_track, sector = file * FILE_BLOCKS + block;
    for (; sector >= layout_sectors_on(&layout_1541, track); track++)
        sector -= layout_sectors_on(&layout_1541, track);
    link[0] = (uint8_t)track;
    link[1] = (uint8_t)sector;
    return layout_sector_index(&layout_1541, track, sector);
}

static void make_files(struct trial *trial)
{
    for (unsigned file = 0; file < FILES; file++) {
        uint8_t *entry = trial->disk.data[layout_sector_index(&layout_1541, layout_1541.directory.track, 1)] +
                         file * ENTRY_SIZE;
        entry[2] = CLOSED_SEQ;
        memset(entry + 5, 0xa0, DISK_NAME_SIZE);
        entry[5] = (uint8_t)('A' + file);
        entry[ENTRY_SIZE - 2] = FILE_BLOCKS;
        uint8_t *link = entry + 3;
        for (unsigned block = 0; block < FILE_BLOCKS; block++)
            link = trial->disk.data[place_of(trial, file, block, link)];
        link[0] = 0;
        link[1] = DISK_SECTOR_SIZE - 1;
    }
}

static bool notified(void *context, const char *method, const json_t *params, struct error *failure)
{
    (void)failure;
    struct trial *trial = context;
    if (!strcmp(method, "file.read")) {
        json_t **file = &trial->files[json_integer_at(params, "index") % FILES];
        json_decref(*file);
        *file = json_deep_copy(params);
    } else if (!strcmp(method, "disk.track")) {
        unsigned first = layout_sector_index(&layout_1541, (unsigned)json_integer_at(params, "track"), 0);
        struct buffer data = {0};
        CHECK(json_bytes_value(json_object_get(params, "data"), &data));
        memcpy(trial->read.data[first], data.bytes, data.size);
        for (size_t i = 0; i < data.size / DISK_SECTOR_SIZE; i++)
            trial->read.status[first + i] = (uint8_t)sector_status_of_number(
                (unsigned)json_integer_value(json_array_get(json_object_get(params, "errors"), i)));
        buffer_free(&data);
    }
    return true;
}

static void count_sectors(const struct trial *trial, struct counts *counts)
{
    for (unsigned index = layout_sector_index(&layout_1541, trial->first_track, 0);
         index < layout_sector_index(&layout_1541, trial->first_track + TRACKS, 0); index++) {
        bool good = trial->read.status[index] == SECTOR_OK;
        counts->sectors++;
        counts->good += good;
        counts->wrong +=
            good && memcmp(trial->read.data[index], trial->disk.data[index], DISK_SECTOR_SIZE) != 0;
    }
}

/* A file that is not given loses all its blocks. */
static void count_blocks(struct trial *trial, struct counts *counts)
{
    for (unsigned file = 0; file < FILES; file++) {
        struct buffer data = {0};
        const json_t *sent = json_object_get(trial->files[file], "data");
        bool good = sent && json_bytes_value(sent, &data);
        for (unsigned block = 0; block < FILE_BLOCKS; block++) {
            const uint8_t *right = trial->disk.data[place_of(trial, file, block, (uint8_t[2]){0})] + 2;
            counts->sectors++;
            counts->good += good;
            counts->wrong += good && (data.size != FILE_BLOCKS * PAYLOAD ||
                                      memcmp(data.bytes + block * PAYLOAD, right, PAYLOAD) != 0);
        }
        buffer_free(&data);
        json_decref(trial->files[file]);
    }
}

static void run_trial(const struct job_kind *job, unsigned rate, filling *fill, const char *rom,
                      unsigned seed, struct counts *counts)
{
    struct trial *trial = mem_alloc(1, sizeof *trial);
    struct random random = {seed};
    trial->first_track =
        random_below(&random, 2) ? 1 + random_below(&random, 16) : 19 + random_below(&random, 15);
    d64_format(&trial->disk, layout_1541.tracks, (const uint8_t *)"WORN", 4, (const uint8_t *)"W1");
    for (unsigned index = layout_sector_index(&layout_1541, trial->first_track, 0);
         index < layout_sector_count(&layout_1541, trial->first_track + TRACKS); index++)
        if (index < layout_sector_index(&layout_1541, layout_1541.directory.track, 0) ||
            index >= layout_sector_count(&layout_1541, layout_1541.directory.track))
            fill(trial->disk.data[index], &random);
    if (job->gets)
        make_files(trial);
    struct buffer image = {0};
    const char *path = scratch_path("worn.d64");
    d64_serialize(&trial->disk, &image);
    CHECK_OK(output_write(path, image.bytes, image.size, true, &error), error);
    buffer_free(&image);

    char *options[] = {mem_format("%s", job->backend),
                       mem_format("--drive=8=%s", path),
                       mem_format("--bench=drive-dropouts=%u", rate),
                       mem_format("--bench=drive-seed=%u", seed),
                       rom ? mem_format("--drive-rom=%s", rom) : NULL,
                       NULL};
    struct cbmbridge *bridge;
    CHECK_THAT(!cbmbridge_start(&bridge, (const char *const *)options), "%s", cbmbridge_message(bridge));
    json_t *params = job->gets ? json_pack("{s:s, s:s, s:b}", "mode", job->mode, "name", "*", "stream", true)
                               : json_pack("{s:s, s:[i, i]}", "mode", job->mode, "tracks", trial->first_track,
                                           trial->first_track + 1);
    json_t *result = rpc_call(bridge, job->gets ? "file.get" : "disk.read", params,
                              &(struct rpc_stream){.notified = notified, .context = trial}, &error);
    unsigned wrong_before = counts->wrong;
    if (job->gets)
        count_blocks(trial, counts);
    else
        count_sectors(trial, counts);
    if (!result || counts->wrong > wrong_before)
        printf("\n%s at %u, seed %u: %s", job->name, rate, seed, result ? "WRONG DATA" : error.text);
    json_decref(result);
    cbmbridge_close(bridge);
    for (size_t i = 0; i < COUNT_OF(options); i++)
        free(options[i]);
    free(trial);
}

/* The quick run is `quick` trials from `start` on. */
static void run_trials(const char *data, filling *fill, const char *rom, unsigned start, unsigned quick)
{
    struct counts counts[COUNT_OF(jobs)][COUNT_OF(rates)] = {0}, judged = {0};
    unsigned wrong = 0;
    const char *slice = getenv("CBMBRIDGE_SLICE");
    char *rest = NULL;
    unsigned long part = slice ? strtoul(slice, &rest, 10) : 1,
                  parts = rest && *rest ? strtoul(rest + 1, NULL, 10) : 1;
    CHECK_THAT(part >= 1 && part <= parts, "CBMBRIDGE_SLICE must be K/N, with K from 1 to N");
    setenv("PATH", CBMBRIDGE_BUILD_DIR "/bin", true);
    unsigned rounds = FULL_ROUNDS + (rom ? 0 : FURTHER_ROUNDS);
    for (unsigned done = 0; done < trial_count(quick, rounds * ROUND); done++) {
        unsigned number = start + done, job = number % COUNT_OF(jobs), rate = number % ROUND / COUNT_OF(jobs);
        bool is_wanted = done / ROUND < FULL_ROUNDS || !strcmp(jobs[job].mode, "standard");
        if (is_wanted && done / ROUND % parts == part - 1)
            run_trial(&jobs[job], rates[rate], fill, rom, number + 1, &counts[job][rate]);
    }
    for (unsigned cell = 0; cell < ROUND; cell++) {
        unsigned job = cell / COUNT_OF(rates), rate = cell % COUNT_OF(rates);
        const struct counts *these = &counts[job][rate];
        if (these->sectors)
            printf("\n%-18s  %-6s  %-8s  %4u a million: %5u sectors, %5u good, %u wrong", jobs[job].name,
                   data, rom ? "ROM" : "built-in", rates[rate], these->sectors, these->good, these->wrong);
        wrong += these->wrong;
        judged.sectors += rates[rate] == JUDGED_RATE ? these->sectors : 0;
        judged.good += rates[rate] == JUDGED_RATE ? these->good : 0;
    }
    printf("\n");
    CHECK_EQUAL(wrong, 0);
    CHECK(10 * judged.good >= 9 * judged.sectors);
}

static void load_real_disk(void)
{
    struct buffer file = read_file(external_path("lorenz-disk1.d64"));
    CHECK_OK(d64_parse(&real_disk, file.bytes, file.size, &error), error);
    buffer_free(&file);
}

SYSTEM_TEST(filler_that_is_called_good_is_right)
{
    run_trials("filler", fill_as_formatted, NULL, 0, 3);
}

SYSTEM_TEST(text_that_is_called_good_is_right)
{
    run_trials("text", fill_with_text, NULL, 1000 * ROUND + 6, 2);
}

SYSTEM_TEST(sectors_of_a_real_disk_that_are_called_good_are_right)
{
    load_real_disk();
    run_trials("real", fill_from_real_disk, NULL, 2000 * ROUND + 13, 1);
}

/* It reads every invalid group as $FF, so its mistakes cancel far more often. */
SYSTEM_TEST(filler_through_the_original_dos_is_right)
{
    run_trials("filler", fill_as_formatted, external_path("dos1541.rom"), 3000 * ROUND + 5, 1);
}

SYSTEM_TEST(a_real_disk_through_the_original_dos_is_right)
{
    load_real_disk();
    run_trials("real", fill_from_real_disk, external_path("dos1541ii.rom"), 4000 * ROUND + 6, 1);
}
