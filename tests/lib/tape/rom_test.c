/* The ROM format on tapes that are worn, cut and spoilt. */
#include "lib/tape/live.h"
#include "lib/tape/rom/encode.h"
#include "tests/lib/tape/playing.h"
#include "tests/support/suite.h"

enum {
    HEADER_FIRST,
    HEADER_REPEAT,
    DATA_FIRST,
    DATA_REPEAT,
    ADDRESS = 0x2000,
    SIZE = 600,
};

static struct master program_tape(enum tape_platform platform, struct random *random)
{
    struct master master = {.signal.clock.platform = platform};
    master_add_random(&master, master_format("rom"), ADDRESS, SIZE, random);
    return master;
}

/* From one fraction of a copy to another. */
static struct tape_dropout part_of(const struct master *master, size_t block, double from, double to)
{
    struct master_span span = master->blocks.items[block];
    double length_ns = (double)(span.end_ns - span.start_ns);
    return (struct tape_dropout){span.start_ns + (uint64_t)(from * length_ns),
                                 (uint64_t)((to - from) * length_ns)};
}

static struct playing play(const struct tape_signal *signal, const struct tape_dropout *dropouts,
                           size_t count)
{
    struct playing playing = {0};
    playing_add(&playing, signal, &(struct tape_wear){.dropouts = dropouts, .dropout_count = count});
    CHECK(playing_decode(&playing));
    return playing;
}

static const struct tape_file *only_file(const struct playing *playing)
{
    CHECK_EQUAL(playing->findings.files.count, 1);
    return playing->findings.files.items;
}

static struct tape_wear poor_deck(unsigned seed, struct random *random)
{
    struct tape_wear wear = playing_random_deck(random);
    wear.speed_error = seed % 2 ? 0.12 : -0.12;
    wear.wow = 0.03;
    return wear;
}

static const enum tape_platform platforms[] = {TAPE_C64, TAPE_VIC20, TAPE_C16};

TEST(every_file_is_recovered_at_12_percent_speed_3_percent_wow_and_dropouts_in_both_copies)
{
    /* The quick ones include 491, in which a half-read byte contradicts the other copy. */
    for (unsigned seed = trial_count(450, 0); seed < trial_count(510, 3000); seed++) {
        struct random random = {seed};
        struct master master = program_tape(platforms[seed / 2 % COUNT_OF(platforms)], &random);

        /* Two in each copy, and never at the same bytes of both. */
        struct dropouts dropouts = {0};
        for (size_t block = 0; block < master.blocks.count; block++)
            for (size_t half = 0; half < 2; half++) {
                size_t quarter = 2 * half + ((block ^ seed / 8) & 1);
                double at = ((double)quarter + 0.8 * random_unit(&random)) / 4;
                struct tape_dropout dropout = part_of(&master, block, at, at);
                dropout.length_ns = 2 * NS_PER_MS + random_below(&random, 58 * NS_PER_MS);
                ARRAY_PUSH(&dropouts, dropout);
            }
        struct tape_wear wear = poor_deck(seed, &random);
        wear.dropouts = dropouts.items;
        wear.dropout_count = dropouts.count;

        struct playing playing = {0};
        struct marks marks = {0};
        playing_add(&playing, &master.signal, &wear);
        CHECK(playing_decode(&playing));
        playing_mark(&playing, &master, &marks);
        CHECK_THAT(marks.confirmed == 1 && playing.findings.files.count == 1, "seed %u: %s", seed,
                   playing.findings.files.count ? playing.findings.files.items->remark : "no file");
        playing_free(&playing);
        free(dropouts.items);
        master_free(&master);
    }
}

static void play_with_long_dropouts(unsigned seed, struct marks *marks)
{
    struct random random = {seed};
    struct master master = program_tape(platforms[seed / 2 % COUNT_OF(platforms)], &random);
    struct tape_wear wear = poor_deck(seed, &random);
    wear.dropouts_per_minute = 10 + random_below(&random, 30);
    wear.dropout_ns = (double)(5 + random_below(&random, 400)) * NS_PER_MS;
    struct playing playing = {0};
    playing_add(&playing, &master.signal, &wear);
    CHECK(playing_decode(&playing));
    playing_mark(&playing, &master, marks);
    CHECK_THAT(!marks->wrong_but_good, "seed %u", seed);
    playing_free(&playing);
    master_free(&master);
}

TEST(long_dropouts_anywhere_never_give_a_wrong_file_that_is_called_good)
{
    struct marks marks = {0};
    unsigned trials = trial_count(100, 5000);
    for (unsigned seed = 0; seed < trials; seed++)
        play_with_long_dropouts(seed, &marks);
    playing_print_marks(trials, &marks);
    CHECK(marks.recovered > trials / 4 && marks.damaged > trials / 10);
}

/* In these, a run of equal bytes, noise like an end marker or a half-read byte invites a wrong guess. */
TEST(what_a_damaged_file_does_not_name_as_bad_is_right)
{
    static const unsigned seeds[] = {130, 889, 1416, 2194, 2689, 2833};
    struct marks marks = {0};
    for (size_t i = 0; i < COUNT_OF(seeds); i++)
        play_with_long_dropouts(seeds[i], &marks);
    CHECK(marks.damaged == COUNT_OF(seeds));
    CHECK_EQUAL(marks.unreported_bytes, 0);
}

TEST(either_copy_alone_is_enough)
{
    for (size_t lost = 0; lost < 2; lost++) {
        struct master master = program_tape(TAPE_C64, &(struct random){1});
        struct tape_dropout dropouts[] = {part_of(&master, HEADER_FIRST + lost, 0, 1),
                                          part_of(&master, DATA_FIRST + lost, 0, 1)};
        struct playing playing = play(&master.signal, dropouts, COUNT_OF(dropouts));
        CHECK_EQUAL(only_file(&playing)->verdict, lost ? TAPE_GOOD : TAPE_REPAIRED);
        CHECK_BYTES(only_file(&playing)->bytes.bytes, master.files.items->bytes.bytes, SIZE);
        playing_free(&playing);
        master_free(&master);
    }
}

TEST(bytes_that_both_copies_lost_are_named_and_the_rest_keeps_its_place)
{
    struct master master = program_tape(TAPE_C64, &(struct random){2});
    struct tape_dropout dropouts[] = {part_of(&master, DATA_FIRST, 0.50, 0.52),
                                      part_of(&master, DATA_REPEAT, 0.51, 0.53)};
    struct playing playing = play(&master.signal, dropouts, COUNT_OF(dropouts));
    const struct tape_file *file = only_file(&playing);
    CHECK_EQUAL(file->verdict, TAPE_DAMAGED);
    CHECK_EQUAL(file->bad.count, 1);
    CHECK_NEAR(file->bad.items->offset, 0.51 * (SIZE + 10) - ROM_COUNTDOWN_SIZE, 1);
    CHECK_NEAR(file->bad.items->size, 0.01 * (SIZE + 10) + 1, 1.5);
    struct marks marks = {0};
    playing_mark(&playing, &master, &marks);
    CHECK_EQUAL(marks.unreported_bytes, 0);
    playing_free(&playing);
    master_free(&master);
}

TEST(a_block_without_its_header_is_extracted)
{
    struct master master = program_tape(TAPE_C64, &(struct random){3});
    struct tape_dropout dropout = {0, master.blocks.items[HEADER_REPEAT].end_ns};
    struct playing playing = play(&master.signal, &dropout, 1);
    CHECK_EQUAL(only_file(&playing)->kind, TAPE_HEADERLESS);
    CHECK_EQUAL(only_file(&playing)->bytes.size, SIZE);
    CHECK_BYTES(only_file(&playing)->bytes.bytes, master.files.items->bytes.bytes, SIZE);
    playing_free(&playing);
    master_free(&master);
}

TEST(a_header_is_not_confirmed_by_the_data_of_the_next_file)
{
    static const enum tape_platform platforms[] = {TAPE_C64, TAPE_VIC20, TAPE_C16};
    for (size_t i = 0; i < COUNT_OF(platforms); i++) {
        struct random random = {3};
        struct master master = program_tape(platforms[i], &random);
        master_add_random(&master, master_format("rom"), ADDRESS, SIZE, &random);
        const struct master_span *first = master.blocks.items, *second = first + DATA_REPEAT + 1;
        struct tape_dropout dropout = {first[DATA_FIRST].start_ns,
                                       second[HEADER_REPEAT].end_ns - first[DATA_FIRST].start_ns};
        struct playing playing = play(&master.signal, &dropout, 1);
        CHECK(playing.findings.files.items->verdict >= TAPE_UNVERIFIED);
        playing_free(&playing);
        master_free(&master);
    }
}

TEST(a_tape_that_ends_early_gives_a_damaged_file_with_what_there_is)
{
    struct master master = program_tape(TAPE_C64, &(struct random){4});
    struct tape_dropout dropout = part_of(&master, DATA_FIRST, 0.5, 9);
    struct playing playing = play(&master.signal, &dropout, 1);
    CHECK_EQUAL(only_file(&playing)->verdict, TAPE_DAMAGED);
    CHECK_BYTES(only_file(&playing)->bytes.bytes, master.files.items->bytes.bytes, SIZE / 2 - 10);
    playing_free(&playing);

    dropout = part_of(&master, DATA_FIRST, -0.1, 9);
    playing = play(&master.signal, &dropout, 1);
    CHECK_TEXT(only_file(&playing)->remark, "only its header was found");
    playing_free(&playing);
    master_free(&master);
}

TEST(a_wrong_check_byte_is_damage)
{
    struct tape_signal signal = {0};
    const struct rom_timing *timing = rom_timing_of(TAPE_C64);
    uint8_t bytes[41] = "forty bytes whose check byte is not zero";
    for (unsigned i = 0; i < 1000; i++)
        tape_signal_add_pulse(&signal, 380 * NS_PER_US);
    rom_encode_copies(&signal, timing, bytes, (bool[sizeof bytes]){0}, sizeof bytes, 2);
    for (unsigned i = 0; i < 80; i++)
        tape_signal_add_pulse(&signal, 380 * NS_PER_US);
    struct playing playing = play(&signal, NULL, 0);
    CHECK_EQUAL(only_file(&playing)->verdict, TAPE_DAMAGED);
    CHECK_TEXT(only_file(&playing)->remark, "its checksum fails");
    playing_free(&playing);
    tape_signal_free(&signal);
}

TEST(a_data_file_ends_where_it_was_closed_and_an_end_marker_is_listed)
{
    static const size_t sizes[] = {1, 190, 191, 192, 382, 500};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        uint8_t bytes[500], header[ROM_HEADER_SIZE];
        for (size_t j = 0; j < sizeof bytes; j++)
            bytes[j] = j % 50 == 7 ? 0 : (uint8_t)(j % 251 + 1);
        struct tape_signal signal = {0};
        rom_encode_data_file(&signal, (const uint8_t *)"NOTES", 5, bytes, sizes[i]);
        rom_make_header(header, ROM_END_OF_TAPE, 0, 0, (const uint8_t *)"NOTES", 5);
        rom_encode_block(&signal, rom_timing_of(TAPE_C64), 3000, header, sizeof header);

        struct playing playing = play(&signal, NULL, 0);
        const struct tape_file *files = playing.findings.files.items;
        CHECK_EQUAL(playing.findings.files.count, 2);
        CHECK(files[0].kind == TAPE_DATA && files[0].verdict == TAPE_GOOD);
        CHECK_EQUAL(files[0].bytes.size, sizes[i]);
        CHECK_BYTES(files[0].bytes.bytes, bytes, sizes[i]);
        CHECK_EQUAL(files[1].kind, TAPE_END_MARKER);
        playing_free(&playing);
        tape_signal_free(&signal);
    }
}

/* Its blocks have no numbers, so only the time can tell. */
TEST(a_data_file_that_lost_any_whole_block_is_not_called_good)
{
    uint8_t bytes[500];
    memset(bytes, 'A', sizeof bytes);
    struct tape_signal signal = {0};
    rom_encode_data_file(&signal, (const uint8_t *)"NOTES", 5, bytes, sizeof bytes);
    struct playing whole = play(&signal, NULL, 0);
    CHECK_EQUAL(whole.findings.blocks.count, 4);
    for (size_t i = 0; i < whole.findings.blocks.count; i++) {
        const struct tape_block *block = &whole.findings.blocks.items[i];
        struct tape_dropout dropout = {(uint64_t)block->start_ns,
                                       (uint64_t)(block->end_ns - block->start_ns)};
        struct playing playing = play(&signal, &dropout, 1);
        CHECK_EQUAL(only_file(&playing)->verdict, i ? TAPE_DAMAGED : TAPE_UNVERIFIED);
        playing_free(&playing);
    }
    playing_free(&whole);
    tape_signal_free(&signal);
}

static const uint8_t payload[40] = {ROM_ABSOLUTE, 2, 3, 4, 5, 6, 7};

/* A header of so many bytes, for a program of so many; then the program, with so many pulses before its
 * repeat. */
static struct tape_signal odd_tape(size_t header_size, size_t promised_size, uint16_t between_pulses)
{
    struct tape_signal signal = {0};
    struct rom_timing timing = *rom_timing_of(TAPE_C64);
    uint8_t header[ROM_HEADER_SIZE];
    rom_make_header(header, ROM_ABSOLUTE, ADDRESS, (uint16_t)(ADDRESS + promised_size),
                    (const uint8_t *)"SHORT", 5);
    rom_encode_block(&signal, &timing, 6000, header, header_size);
    tape_signal_add_pulse(&signal, 330 * NS_PER_MS);
    timing.between_copies_pulses = between_pulses;
    rom_encode_block(&signal, &timing, 5376, payload, sizeof payload);
    return signal;
}

struct tally {
    struct tape_listener listener;
    unsigned programs, others;
};

static void count_file(struct tape_listener *listener, const struct tape_file *file)
{
    struct tally *tally = CONTAINER_OF(listener, struct tally, listener);
    ++*(file->kind == TAPE_PROGRAM && file->verdict == TAPE_GOOD ? &tally->programs : &tally->others);
}

static void check_one_program_while_playing(const struct tape_signal *signal)
{
    struct tally tally = {.listener.file = count_file};
    struct tape_live *live = tape_live_open(&tally.listener);
    for (size_t i = 0; i < signal->half_waves_ns.count; i += 200)
        tape_live_feed(live, signal->half_waves_ns.items + i, MIN(200, signal->half_waves_ns.count - i));
    tape_live_finish(live);
    tape_live_close(live);
    CHECK(tally.programs == 1 && !tally.others);
}

TEST(a_short_header_names_the_program_that_it_promises)
{
    static const size_t sizes[] = {5, 8, 21, 191};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        struct tape_signal signal = odd_tape(sizes[i], sizeof payload, 80);
        struct playing playing = play(&signal, NULL, 0);
        const struct tape_file *file = only_file(&playing);
        CHECK(file->verdict == TAPE_GOOD && file->address == ADDRESS && file->bytes.size == sizeof payload);
        CHECK_EQUAL(file->name_size, MIN(sizes[i] - ROM_HEADER_NAME, 5));
        CHECK_CONTAINS(file->remark, "shorter");
        check_one_program_while_playing(&signal);
        playing_free(&playing);
        tape_signal_free(&signal);
    }
}

TEST(a_short_block_that_only_begins_like_a_header_keeps_its_bytes)
{
    struct tape_signal signal = odd_tape(21, sizeof payload + 1, 80);
    struct playing playing = play(&signal, NULL, 0);
    const struct tape_file *files = playing.findings.files.items;
    CHECK_EQUAL(playing.findings.files.count, 2);
    CHECK(files[0].kind == TAPE_HEADERLESS && files[0].bytes.size == 21);
    CHECK(files[1].kind == TAPE_HEADERLESS && files[1].bytes.size == sizeof payload);
    playing_free(&playing);
    tape_signal_free(&signal);
}

TEST(a_repeat_after_a_leader_of_its_own_belongs_to_its_block_and_stays_late)
{
    static const uint16_t leaders[] = {3000, 5400, 30000};
    for (size_t i = 0; i < COUNT_OF(leaders); i++) {
        struct tape_signal signal = odd_tape(ROM_HEADER_SIZE, sizeof payload, leaders[i]);
        struct playing playing = play(&signal, NULL, 0);
        CHECK_EQUAL(only_file(&playing)->verdict, TAPE_GOOD);
        struct tape_signal clean = playing_clean(&playing);
        CHECK_NEAR(clean.half_waves_ns.count, signal.half_waves_ns.count, 4);
        check_one_program_while_playing(&signal);
        playing_free(&playing);
        tape_signal_free(&clean);
        tape_signal_free(&signal);
    }
}
