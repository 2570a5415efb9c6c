#include "lib/tape/deck/read_line.h"
#include "tests/lib/tape/deck/rig.h"
#include "tests/support/suite.h"

#define TONE_NS (400 * NS_PER_US)

static struct tape_signal tone(uint64_t pulse_ns, size_t pulses)
{
    struct tape_signal signal = {0};
    for (size_t i = 0; i < pulses; i++)
        tape_signal_add_pulse(&signal, pulse_ns);
    return signal;
}

static struct deck_rig *rig_with_tone(size_t pulses)
{
    struct tape_signal tape = tone(TONE_NS, pulses);
    return deck_rig_new(&tape);
}

static void wait_ms(struct deck_rig *rig, uint64_t ms)
{
    bench_run_until(&rig->bench, rig->bench.now_ns + ms * NS_PER_MS);
}

static void motor(struct deck_rig *rig, bool on)
{
    CHECK_OK(rig->ports.tape->motor(rig->ports.tape, on, &rig->error), rig->error);
}

static void press(struct deck_rig *rig, enum tape_request request)
{
    CHECK_OK(deck_await(&rig->control, request, &rig->error), rig->error);
}

static struct tape_signal heard(const struct deck_rig *rig)
{
    struct read_line line = {0};
    for (size_t i = 0; i < rig->log.edges.count; i++)
        read_line_take(&line, &rig->log.edges.items[i]);
    return line.signal;
}

static size_t count_pulses_near(const struct tape_signal *signal, uint64_t pulse_ns)
{
    size_t count = 0;
    for (size_t i = 0; i + 1 < signal->half_waves_ns.count; i += 2)
        count += llabs((long long)signal->half_waves_ns.items[i] + signal->half_waves_ns.items[i + 1] -
                       (long long)pulse_ns) <= 4;
    return count;
}

TEST(the_tape_moves_only_with_a_key_and_the_motor)
{
    struct deck_rig *rig = rig_with_tone(5000);
    motor(rig, true);
    wait_ms(rig, 1000);
    motor(rig, false);
    press(rig, TAPE_PRESS_PLAY);
    wait_ms(rig, 1000);
    CHECK_EQUAL(wire_log_falls(&rig->log, LINE_TAPE_READ), 0);
    motor(rig, true);
    wait_ms(rig, 1000);
    CHECK_NEAR(wire_log_falls(&rig->log, LINE_TAPE_READ),
               (NS_PER_S - DATASETTE_RUN_UP_NS / 2.0 - DATASETTE_CLEAR_LEADER_NS) / TONE_NS, 1);
    deck_rig_free(rig);
}

TEST(it_plays_every_half_wave_exactly_and_then_presses_stop)
{
    struct tape_signal tape = {0}, original = {0};
    deck_test_program(&tape, "EXACT", 0x0801, 20, 1);
    deck_test_program(&original, "EXACT", 0x0801, 20, 1);
    struct deck_rig *rig = deck_rig_new(&tape);
    press(rig, TAPE_PRESS_PLAY);
    CHECK_OK(deck_run(&rig->control, &rig->error), rig->error);

    struct tape_signal played = heard(rig);
    CHECK_EQUAL(played.half_waves_ns.count, original.half_waves_ns.count);
    CHECK_BYTES(played.half_waves_ns.items, original.half_waves_ns.items,
                played.half_waves_ns.count * sizeof(uint32_t));
    CHECK(rig->deck.key == DATASETTE_STOP && !rig->deck.recorded_on);
    CHECK(rig->bench.levels & LINE_TAPE_MOTOR_N);
    tape_signal_free(&played);
    tape_signal_free(&original);
    deck_rig_free(rig);
}

TEST(a_silence_longer_than_a_half_wave_has_no_edge_in_it)
{
    struct tape_signal tape = tone(TONE_NS, 10);
    tape_signal_add_pulse(&tape, 20 * NS_PER_S);
    struct deck_rig *rig = deck_rig_new(&tape);
    press(rig, TAPE_PRESS_PLAY);
    CHECK_OK(deck_run(&rig->control, &rig->error), rig->error);
    CHECK_EQUAL(wire_log_falls(&rig->log, LINE_TAPE_READ), 12);
    deck_rig_free(rig);
}

TEST(it_coasts_to_a_stop_and_starts_slowly_and_loses_no_pulse)
{
    struct deck_rig *rig = rig_with_tone(5000);
    press(rig, TAPE_PRESS_PLAY);
    motor(rig, true);
    wait_ms(rig, 1000);
    motor(rig, false);
    size_t before = wire_log_falls(&rig->log, LINE_TAPE_READ);
    wait_ms(rig, 3000);
    CHECK_NEAR(wire_log_falls(&rig->log, LINE_TAPE_READ) - before, DATASETTE_RUN_DOWN_NS / 2.0 / TONE_NS, 1);

    CHECK_OK(deck_run(&rig->control, &rig->error), rig->error);
    struct tape_signal played = heard(rig);
    CHECK_EQUAL(played.half_waves_ns.count, 2 * 5000);
    CHECK_NEAR(5000 - count_pulses_near(&played, TONE_NS),
               (DATASETTE_RUN_UP_NS + DATASETTE_RUN_DOWN_NS) / 2.0 / TONE_NS, 2);
    tape_signal_free(&played);
    deck_rig_free(rig);
}

TEST(the_key_bounces_and_the_port_hides_it)
{
    struct deck_rig *rig = deck_rig_new(NULL);
    datasette_ask(&rig->deck, TAPE_PRESS_PLAY);
    unsigned changes = 0;
    bool was_down = false;
    for (int step = 0; step < 200; step++) {
        bool key_down;
        bench_run_until(&rig->bench, rig->bench.now_ns + 100 * NS_PER_US);
        CHECK_OK(rig->ports.tape->sense(rig->ports.tape, &key_down, &rig->error), rig->error);
        changes += key_down != was_down;
        was_down = key_down;
    }
    CHECK(wire_log_falls(&rig->log, LINE_TAPE_SENSE) > 1);
    CHECK_EQUAL(changes, 1);
    deck_rig_free(rig);
}

static void record_tone(struct deck_rig *rig, uint64_t pulse_ns, size_t pulses)
{
    struct tape_signal signal = tone(pulse_ns, pulses);
    CHECK_OK(deck_record(&rig->control, &signal, DECK_RUN_UP_NS, &rig->error), rig->error);
    CHECK_EQUAL(rig->control.underruns, 0);
    tape_signal_free(&signal);
    datasette_settle(&rig->deck);
}

TEST(recording_erases_what_it_passes_and_nothing_else)
{
    struct deck_rig *rig = rig_with_tone(10000);
    press(rig, TAPE_PRESS_PLAY);
    motor(rig, true);
    wait_ms(rig, 1250);
    press(rig, TAPE_PRESS_STOP);
    motor(rig, false);
    press(rig, TAPE_PRESS_RECORD);
    record_tone(rig, NS_PER_MS, 1000);

    const struct tape_signal *tape = &rig->deck.tape;
    uint64_t erased_ns = DECK_RUN_UP_NS - DATASETTE_RUN_UP_NS / 2 + NS_PER_S;
    CHECK(rig->deck.recorded_on);
    CHECK_NEAR(count_pulses_near(tape, NS_PER_MS), 1000, 1);
    CHECK_NEAR(count_pulses_near(tape, TONE_NS), 10000 - (double)erased_ns / TONE_NS, 10);
    CHECK_EQUAL(tape_signal_duration_ns(tape), 10000 * TONE_NS);
    CHECK_EQUAL(tape->half_waves_ns.items[0], TONE_NS / 2.0);
    CHECK_EQUAL(tape->half_waves_ns.items[tape->half_waves_ns.count - 1], TONE_NS / 2.0);
    deck_rig_free(rig);
}

TEST(without_the_record_key_nothing_is_recorded)
{
    struct deck_rig *rig = rig_with_tone(10000);
    press(rig, TAPE_PRESS_PLAY);
    record_tone(rig, NS_PER_MS, 1000);
    press(rig, TAPE_PRESS_RECORD);
    press(rig, TAPE_PRESS_STOP);
    CHECK(!rig->deck.recorded_on);
    CHECK_EQUAL(count_pulses_near(&rig->deck.tape, TONE_NS), 10000);
    deck_rig_free(rig);
}

TEST(a_fast_deck_plays_its_own_recording_true)
{
    struct deck_rig *rig = deck_rig_new(NULL);
    rig->deck.wear.speed_error = 0.1;
    press(rig, TAPE_PRESS_RECORD);
    record_tone(rig, NS_PER_MS, 1000);
    CHECK_NEAR(count_pulses_near(&rig->deck.tape, 1100 * NS_PER_US), 1000, 1);

    press(rig, TAPE_REWIND);
    press(rig, TAPE_PRESS_PLAY);
    CHECK_OK(deck_run(&rig->control, &rig->error), rig->error);
    struct tape_signal played = heard(rig);
    CHECK_NEAR(count_pulses_near(&played, NS_PER_MS), 1000, 1);
    tape_signal_free(&played);
    deck_rig_free(rig);
}

TEST(a_tape_that_runs_out_while_recording_is_an_error)
{
    struct deck_rig *rig = deck_rig_new(NULL);
    struct tape_signal signal = tone(NS_PER_MS, 3000);
    rig->deck.side_ns = 2 * NS_PER_S;
    press(rig, TAPE_PRESS_RECORD);
    CHECK(!deck_record(&rig->control, &signal, DECK_RUN_UP_NS, &rig->error));
    CHECK_CONTAINS(rig->error.text, "the tape ran out");
    CHECK_EQUAL(rig->bench.host.pulls, 0);
    tape_signal_free(&signal);
    deck_rig_free(rig);
}

TEST(the_port_counts_a_queue_that_ran_dry)
{
    struct deck_rig *rig = deck_rig_new(NULL);
    struct tape_port *port = rig->ports.tape;
    const uint32_t half_waves_ns[] = {200000, 200000};
    unsigned underruns;
    CHECK_OK(port->play(port, half_waves_ns, 2, &rig->error), rig->error);
    wait_ms(rig, 10);
    CHECK_OK(port->play(port, half_waves_ns, 2, &rig->error), rig->error);
    CHECK_OK(port->finish(port, false, &underruns, &rig->error), rig->error);
    CHECK_EQUAL(underruns, 1);
    CHECK(rig->bench.levels & LINE_TAPE_WRITE);
    deck_rig_free(rig);
}

/* Someone who presses a key at 100 ms and STOP at 600 ms. */
static void work_the_key(struct bench_device *user, struct bench *bench)
{
    user->next_ns = user->pulls ? NEVER_NS : 600 * NS_PER_MS;
    bench_pull(bench, user, user->pulls ^ LINE_TAPE_SENSE);
}

TEST(a_real_deck_gets_power_to_rewind_while_its_key_is_down)
{
    struct deck_rig *rig = deck_rig_new(NULL);
    struct bench_device user = {.run = work_the_key, .next_ns = 100 * NS_PER_MS};
    bench_attach(&rig->bench, &user);
    rig->ports.deck = NULL;
    press(rig, TAPE_REWIND);
    CHECK_EQUAL(wire_log_falls(&rig->log, LINE_TAPE_MOTOR_N), 1);
    CHECK_NEAR(rig->bench.now_ns, 610 * NS_PER_MS, 10 * NS_PER_MS);
    CHECK(rig->bench.levels & LINE_TAPE_MOTOR_N);
    deck_rig_free(rig);
}
