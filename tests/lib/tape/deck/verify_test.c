#include "lib/base/random.h"
#include "lib/tape/deck/verify.h"
#include "tests/lib/tape/deck/rig.h"
#include "tests/support/suite.h"

enum {
    UNKNOWN_PULSES = 3000
};

static const struct tape_wear fair_deck = {.seed = 3, .speed_error = 0.01, .wow = 0.01, .jitter_ns = 4000};

static struct tape_signal mixed_tape(void)
{
    struct tape_signal tape = {0};
    deck_test_unknown_loader(&tape, UNKNOWN_PULSES, 1);
    deck_test_program(&tape, "KNOWN", 0x0801, 100, 2);
    deck_test_unknown_loader(&tape, UNKNOWN_PULSES, 3);
    return tape;
}

/* Returns the kind of the only flaw, or -1 if there is none. Frees `on_tape`. */
static int flaw_of(struct tape_signal *on_tape, struct tape_wear wear)
{
    struct tape_signal original = mixed_tape(), played = {0};
    struct verification result;
    tape_wear_apply(&wear, on_tape, &played);
    verify_recording(&original, &played, &result);
    CHECK_EQUAL(result.stretch_count, 4);
    CHECK_EQUAL(result.files.count, 1);
    CHECK(result.flaws.count <= 1);
    int kind = result.flaws.count ? (int)result.flaws.items[0].kind : -1;
    verification_free(&result);
    tape_signal_free(&original);
    tape_signal_free(&played);
    tape_signal_free(on_tape);
    return kind;
}

static int flaw_with_dropout(uint64_t start_ms, uint64_t length_ms)
{
    struct tape_signal tape = mixed_tape();
    struct tape_wear wear = fair_deck;
    wear.dropouts = &(struct tape_dropout){start_ms * NS_PER_MS, length_ms * NS_PER_MS};
    wear.dropout_count = 1;
    return flaw_of(&tape, wear);
}

TEST(a_fair_deck_verifies_in_either_polarity)
{
    for (int inverted = 0; inverted < 2; inverted++) {
        struct tape_signal tape = mixed_tape();
        struct tape_wear wear = fair_deck;
        wear.inverted = inverted;
        CHECK_EQUAL(flaw_of(&tape, wear), -1);
    }
}

TEST(the_start_of_a_leader_may_be_lost_but_not_all_of_it)
{
    CHECK_EQUAL(flaw_with_dropout(0, 700), -1);
    CHECK_EQUAL(flaw_with_dropout(0, 1600), VERIFY_PULSES_DIFFER);
}

TEST(one_wrong_pulse_of_an_unknown_loader_is_found)
{
    struct random random = {1};
    for (unsigned trial = trial_count(4, 200); trial; trial--) {
        struct tape_signal tape = mixed_tape();
        size_t from_end = 4 + random_below(&random, UNKNOWN_PULSES - 4);
        uint32_t *halves = tape.half_waves_ns.items + tape.half_waves_ns.count - 2 * from_end;
        halves[0] = halves[1] = (850 + 1300) * 500 - halves[0];
        CHECK_EQUAL(flaw_of(&tape, fair_deck), VERIFY_PULSES_DIFFER);
    }
}

TEST(a_file_that_needs_its_second_copy_is_weak)
{
    CHECK_EQUAL(flaw_with_dropout(7000, 30), VERIFY_FILE_WEAK);
}

TEST(other_bytes_under_the_same_name_are_a_lost_file)
{
    struct tape_signal tape = {0};
    deck_test_unknown_loader(&tape, UNKNOWN_PULSES, 1);
    deck_test_program(&tape, "KNOWN", 0x0801, 100, 99);
    deck_test_unknown_loader(&tape, UNKNOWN_PULSES, 3);
    CHECK_EQUAL(flaw_of(&tape, fair_deck), VERIFY_FILE_LOST);
}

TEST(a_blank_tape_verifies_nothing)
{
    struct tape_signal original = mixed_tape();
    struct verification result;
    verify_recording(&original, &(struct tape_signal){0}, &result);
    CHECK(result.flaws.count >= 3);
    verification_free(&result);
    tape_signal_free(&original);
}

static void add_hiss(struct tape_signal *tape, uint64_t seed)
{
    struct random random = {seed};
    for (int i = 0; i < 700; i++)
        tape_signal_add_pulse(tape, 20000 + random_below(&random, 900000));
}

TEST(hiss_in_the_source_need_not_come_back)
{
    struct tape_signal tapes[2] = {0};
    struct verification result;
    for (size_t i = 0; i < 2; i++) {
        add_hiss(&tapes[i], i);
        deck_test_unknown_loader(&tapes[i], UNKNOWN_PULSES, 1);
        add_hiss(&tapes[i], i + 2);
    }
    verify_recording(&tapes[0], &tapes[1], &result);
    CHECK_EQUAL(result.flaws.count, 0);
    CHECK_EQUAL(result.stretch_count, 1);
    CHECK_NEAR(result.noise_ns, 0.75e9, 0.15e9);
    verification_free(&result);
    tape_signal_free(&tapes[0]);
    tape_signal_free(&tapes[1]);
}
