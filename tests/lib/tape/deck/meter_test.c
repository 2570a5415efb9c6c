#include <math.h>

#include "lib/tape/deck/meter.h"
#include "lib/tape/rom/encode.h"
#include "tests/lib/tape/deck/rig.h"
#include "tests/support/suite.h"

enum {
    WINDOW_HALF_WAVES = 2200 /* half a second */
};

/* Measures from a pulse of a block of noise. */
static struct meter_reading measure(struct tape_wear wear, size_t first_pulse)
{
    uint8_t bytes[200];
    struct tape_signal tape = {0}, played = {0};
    deck_test_bytes(bytes, sizeof bytes, 1);
    deck_test_block(&tape, bytes, sizeof bytes);
    tape_wear_apply(&wear, &tape, &played);
    struct meter_reading reading;
    meter_measure(played.half_waves_ns.items + 2 * first_pulse, WINDOW_HALF_WAVES, tape.clock, &reading);
    tape_signal_free(&tape);
    tape_signal_free(&played);
    return reading;
}

TEST(it_finds_the_roms_three_widths_in_either_polarity)
{
    const struct rom_timing *rom = rom_timing_of(TAPE_C64);
    for (int inverted = 0; inverted < 2; inverted++) {
        struct meter_reading reading =
            measure((struct tape_wear){.inverted = inverted}, SHORT_LEADER_PULSES + 10);
        CHECK_EQUAL(reading.peak_count, 3);
        CHECK_NEAR(reading.peaks[0].cycles, rom->short_cycles, 0.5);
        CHECK_NEAR(reading.peaks[1].cycles, rom->medium_cycles, 0.5);
        CHECK_NEAR(reading.peaks[2].cycles, rom->long_cycles, 0.5);
        CHECK_NEAR(reading.spread, 0, 0.0005);
    }
}

TEST(the_speed_is_right_in_a_leader_and_in_data)
{
    for (int percent = -12; percent <= 12; percent += 3) {
        for (size_t first = 0; first <= SHORT_LEADER_PULSES; first += SHORT_LEADER_PULSES) {
            struct meter_reading reading =
                measure((struct tape_wear){.speed_error = percent / 100.0, .jitter_ns = 5000}, first);
            CHECK(reading.has_speed);
            CHECK_NEAR(reading.speed_error * 100, percent, 0.2);
        }
    }
}

/* A pulse has two edges, so its error is the square root of 2 times an edge's. */
TEST(the_spread_follows_the_jitter)
{
    for (int jitter_us = 2; jitter_us <= 16; jitter_us += 2) {
        struct meter_reading reading =
            measure((struct tape_wear){.seed = 7, .jitter_ns = jitter_us * 1000}, SHORT_LEADER_PULSES);
        double expected =
            sqrt(2) * jitter_us * sqrt(0.45 / (377 * 377) + 0.5 / (539 * 539) + 0.05 / (711 * 711));
        CHECK_EQUAL(reading.peak_count, 3);
        CHECK_NEAR(reading.spread, expected, expected * 0.1);
    }
}

TEST(an_unknown_loader_has_a_spread_but_no_speed)
{
    struct tape_signal tape = {0};
    struct meter_reading reading;
    deck_test_unknown_loader(&tape, 2000, 1);
    meter_measure(tape.half_waves_ns.items + 2 * SHORT_LEADER_PULSES, WINDOW_HALF_WAVES, tape.clock,
                  &reading);
    CHECK_EQUAL(reading.peak_count, 2);
    CHECK(!reading.has_speed);
    meter_measure(tape.half_waves_ns.items, 20, tape.clock, &reading);
    CHECK_EQUAL(reading.peak_count, 0);
    tape_signal_free(&tape);
}
