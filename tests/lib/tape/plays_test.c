/* A second pass confirms the first only if it is another play of the tape. */
#include <math.h>
#include <sndfile.h>
#include <stdio.h>

#include "lib/tape/load.h"
#include "tests/lib/tape/playing.h"
#include "tests/lib/tape/recording.h"
#include "tests/support/suite.h"

/* Ocean has no checksum, so only a second play can make its file good. */
static struct master ocean_tape(struct random *random)
{
    struct master master = {0};
    master_pause(&master, 500);
    master_add_random(&master, master_format("ocean"), 0x0800, 1024, random);
    return master;
}

static struct tape_signal worn(const struct tape_signal *signal, struct tape_wear wear)
{
    struct tape_signal played = {0};
    tape_wear_apply(&wear, signal, &played);
    return played;
}

static struct tape_signal play(const struct tape_signal *signal, double wow, struct random *random)
{
    return worn(signal, (struct tape_wear){.seed = random_next(random),
                                           .speed_error = 0.02 * random_unit(random),
                                           .wow = wow,
                                           .flutter = wow / 4,
                                           .jitter_ns = REALISTIC_JITTER_NS});
}

static struct tape_signal through_file(const struct tape_signal *signal, const struct recording *recording)
{
    const char *path = scratch_path("copy.wav");
    struct tape_signal copy;
    struct error error;
    if (recording)
        recording_write(path, recording, signal, 1);
    else
        CHECK_OK(tape_save(path, signal, true, &error), error);
    CHECK_OK(tape_load(path, &copy, NULL, &error), error);
    return copy;
}

static struct tape_signal as_our_wav(const struct tape_signal *signal)
{
    return through_file(signal, NULL);
}

static struct tape_signal as_poor_recording(const struct tape_signal *signal)
{
    return through_file(signal, &(struct recording){22050, SF_FORMAT_WAV | SF_FORMAT_PCM_U8, 1, .level = -0.4,
                                                    .hum = 0.1, .hiss = 0.05});
}

static struct tape_signal by_another_clock(const struct tape_signal *signal)
{
    return worn(signal, (struct tape_wear){.speed_error = 0.038, .jitter_ns = 3000});
}

static struct tape_signal trimmed(const struct tape_signal *signal)
{
    struct tape_signal part = {0};
    tape_signal_append(&part, signal->half_waves_ns.items + 200, signal->half_waves_ns.count - 200);
    return part;
}

/* As tools do that make a WAV of whole samples, and carry no rounding forward. */
static struct tape_signal rounded(const struct tape_signal *signal)
{
    const double sample_ns = 1e9 / 44100;
    const uint32_t *half_waves_ns = signal->half_waves_ns.items;
    struct tape_signal copy = {0};
    for (size_t i = 0; i + 1 < signal->half_waves_ns.count; i += 2)
        tape_signal_add_pulse(
            &copy, (uint64_t)(round((half_waves_ns[i] + half_waves_ns[i + 1]) / sample_ns) * sample_ns));
    return copy;
}

static struct tape_signal cleaned(const struct tape_signal *signal)
{
    struct playing playing = {0};
    playing_add(&playing, signal, NULL);
    CHECK(playing_decode(&playing));
    struct tape_signal clean = playing_clean(&playing);
    playing_free(&playing);
    return clean;
}

static struct tape_signal cleaned_and_recorded(const struct tape_signal *signal)
{
    struct tape_signal clean = cleaned(signal), copy = as_poor_recording(&clean);
    tape_signal_free(&clean);
    return copy;
}

static struct tape_signal (*const copiers[])(const struct tape_signal *) = {
    as_our_wav, as_poor_recording, by_another_clock, trimmed, rounded, cleaned, cleaned_and_recorded};

static enum tape_verdict verdict_of(const struct tape_signal *signals, size_t count)
{
    struct playing playing = {0};
    for (size_t i = 0; i < count; i++)
        playing_add(&playing, &signals[i], NULL);
    CHECK(playing_decode(&playing));
    CHECK_EQUAL(playing.findings.files.count, 1);
    enum tape_verdict verdict = playing.findings.files.items->verdict;
    playing_free(&playing);
    return verdict;
}

TEST(no_copy_of_a_play_or_of_a_mastered_tape_confirms_it_or_another_copy)
{
    static const double wows[] = {0, 0.002, 0.02};
    for (unsigned seed = 0; seed < trial_count(3, 300); seed++) {
        struct random random = {seed};
        struct master master = ocean_tape(&random);
        struct tape_signal signals[1 + COUNT_OF(copiers)];
        signals[0] = seed % 3 ? play(&master.signal, wows[seed % 3], &random) : trimmed(&master.signal);
        for (size_t i = 0; i < COUNT_OF(copiers); i++)
            signals[i + 1] = copiers[i](signals);
        CHECK_THAT(verdict_of(signals, COUNT_OF(signals)) == TAPE_UNVERIFIED, "seed %u", seed);
        for (size_t i = 0; i < COUNT_OF(signals); i++)
            tape_signal_free(&signals[i]);
        master_free(&master);
    }
}

TEST(another_play_confirms_even_beside_a_copy)
{
    unsigned trials = trial_count(6, 300), confirmed = 0;
    for (unsigned seed = 0; seed < trials; seed++) {
        struct random random = {seed};
        struct master master = ocean_tape(&random);
        struct tape_signal tape = play(&master.signal, 0.004, &random), signals[3];
        signals[0] = play(&tape, 0.004, &random);
        signals[1] = by_another_clock(signals);
        signals[2] = play(&tape, 0.004, &random);
        confirmed += verdict_of(signals, COUNT_OF(signals)) == TAPE_GOOD;
        for (size_t i = 0; i < COUNT_OF(signals); i++)
            tape_signal_free(&signals[i]);
        tape_signal_free(&tape);
        master_free(&master);
    }
    printf("%u of %u second plays confirm.\n", confirmed, trials);
    CHECK(confirmed >= trials - trials / 10); /* two decks may happen to keep in step for a few seconds */
}

TEST(a_dub_confirms_nothing_though_it_has_wow_of_its_own)
{
    for (unsigned seed = 0; seed < trial_count(3, 300); seed++) {
        struct random random = {seed};
        struct master master = ocean_tape(&random);
        struct tape_signal signals[2] = {play(&master.signal, 0.004, &random)};
        signals[1] = play(signals, 0.004, &random);
        CHECK_THAT(verdict_of(signals, 2) == TAPE_UNVERIFIED, "seed %u", seed);
        tape_signal_free(&signals[0]);
        tape_signal_free(&signals[1]);
        master_free(&master);
    }
}

TEST(a_spliced_pass_confirms_only_the_files_that_it_has_from_another_play)
{
    struct random random = {1};
    struct master master = {0};
    for (uint16_t i = 0; i < 3; i++)
        master_add_random(&master, master_format("ocean"), (uint16_t)(0x1000 + 0x2000 * i), 2048, &random);
    struct tape_signal first = play(&master.signal, 0.004, &random),
                       spliced = play(&master.signal, 0.004, &random);
    size_t count = first.half_waves_ns.count;
    for (size_t i = count / 2; i < count / 2 + 2 * 4096; i++) /* a quarter of the second file */
        spliced.half_waves_ns.items[i] = first.half_waves_ns.items[i];
    struct playing playing = {0};
    playing_add(&playing, &first, NULL);
    playing_add(&playing, &spliced, NULL);
    CHECK(playing_decode(&playing));
    CHECK_EQUAL(playing.findings.files.count, 3);
    for (size_t i = 0; i < 3; i++)
        CHECK_EQUAL(playing.findings.files.items[i].verdict, i == 1 ? TAPE_UNVERIFIED : TAPE_GOOD);
    playing_free(&playing);
    tape_signal_free(&first);
    tape_signal_free(&spliced);
    master_free(&master);
}

static bool are_two_plays(const struct tape_signal *first, struct tape_signal second)
{
    struct playing playing = {0};
    playing_add(&playing, first, NULL);
    playing_add(&playing, &second, NULL);
    CHECK(playing_decode(&playing));
    int64_t middle_ns = pulse_train_duration_ns(&playing.passes[0].train) / 2;
    bool is_so = !tape_pass_same_play(playing.passes, middle_ns, middle_ns);
    playing_free(&playing);
    tape_signal_free(&second);
    return is_so;
}

static void check_real_play(const char *path)
{
    struct random random = {1};
    struct tape_signal signal;
    struct error error;
    CHECK_OK(tape_load(path, &signal, NULL, &error), error);
    CHECK(!are_two_plays(&signal, as_our_wav(&signal)) && !are_two_plays(&signal, rounded(&signal)));
    CHECK(!are_two_plays(&signal, play(&signal, 0.005, &random))); /* a dub */
    struct tape_signal first = play(&signal, 0.005, &random);
    CHECK(are_two_plays(&first, play(&signal, 0.005, &random)));
    tape_signal_free(&first);
    tape_signal_free(&signal);
}

SYSTEM_TEST(a_real_recording_has_the_wow_of_a_play)
{
    check_real_play(corpus_path("tape/nibbler-c64file.wav"));
}

SYSTEM_TEST(a_real_dump_has_the_wow_of_a_play)
{
    check_real_play(external_path("gyro-run.tap"));
}
