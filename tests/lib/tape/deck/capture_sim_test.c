/* The deck through the RTL and the link: what is captured and recorded, held against the bench's wires. */
#include <stdio.h>

#include "lib/base/random.h"
#include "lib/tape/deck/capture.h"
#include "lib/tape/deck/read_line.h"
#include "lib/tape/load.h"
#include "tests/lib/link/link_rig.h"
#include "tests/lib/tape/deck/rig.h"
#include "tests/support/suite.h"

#define TICK_NS 84 /* of 12 MHz, rounded up */

struct session {
    struct link_rig *rig;
    struct datasette deck;
    struct wire_log truth;
    struct deck_control control;
    struct edge_watcher watcher;
    struct capture_observer observer;
    struct capture capture;
};

static void ignore_file(struct capture_observer *observer, const json_t *description)
{
    (void)observer, (void)description;
}

static void ignore_warning(struct capture_observer *observer, const char *sentence)
{
    (void)observer, (void)sentence;
}

static void take_edge(struct edge_watcher *watcher, const struct edge *edge)
{
    capture_take(&CONTAINER_OF(watcher, struct session, watcher)->capture, edge, 1);
}

static struct session *begin(struct tape_signal *tape)
{
    struct session *session = mem_alloc(1, sizeof *session);
    struct link_rig *rig = session->rig = link_rig_default();
    datasette_attach(&session->deck, &rig->bench, tape);
    wire_log_attach(&session->truth, &rig->bench, LINE_TAPE_READ | LINE_TAPE_WRITE);
    rig->ports.deck = &session->deck.hand;
    session->control.ports = &rig->ports;
    return session;
}

/* The host stalls a second in, for this long. */
static struct session *capture(struct tape_signal *tape, uint64_t stall_ms)
{
    struct session *session = begin(tape);
    struct link_rig *rig = session->rig;
    struct edge_port *edges = rig->ports.edges;
    struct error *error = &rig->error;
    session->deck.wear = (struct tape_wear){.seed = 1, .wow = 0.005, .jitter_ns = 2000};
    rig->faults->stall_at_ns = NS_PER_S;
    rig->faults->stall_ns = stall_ms * NS_PER_MS;
    session->watcher = (struct edge_watcher){.lines = LINES_TAPE, .edge = take_edge};
    session->observer = (struct capture_observer){ignore_file, ignore_warning};

    struct capture_settings settings = {.path = scratch_path("side.tap"), .replace = true};
    CHECK_OK(capture_open(&session->capture, &settings, &session->observer, error), *error);
    capture_start(&session->capture, "sim", TAPE_PAL, edges->sample_ps);
    CHECK_OK(deck_await(&session->control, TAPE_PRESS_PLAY, error) &&
                 edges->watch(edges, &session->watcher, error) && deck_run(&session->control, error) &&
                 edges->flush(edges, &(struct edge){0}, error) &&
                 capture_finish(&session->capture, CAPTURE_STOP_KEY, error),
             *error);
    edges->unwatch(edges, &session->watcher);
    return session;
}

static void end(struct session *session)
{
    if (session->capture.manifest)
        capture_free(&session->capture);
    datasette_detach(&session->deck);
    link_rig_close(session->rig);
    free(session->truth.edges.items);
    free(session);
}

static struct tape_signal played_by_the_deck(const struct session *session)
{
    struct read_line line = {0};
    for (size_t i = 0; i < session->truth.edges.count; i++)
        read_line_take(&line, &session->truth.edges.items[i]);
    return line.signal;
}

static struct tape_signal captured_edges(void)
{
    struct tape_signal signal = {0};
    struct error error;
    CHECK_OK(tape_load(scratch_path("side.edges"), &signal, NULL, &error), error);

    /* Without the pause before the first edge, and the time after the last. */
    signal.half_waves_ns.count -= 3;
    memmove(signal.half_waves_ns.items, signal.half_waves_ns.items + 2,
            signal.half_waves_ns.count * sizeof(uint32_t));
    return signal;
}

static void check_within_a_tick(const struct session *session)
{
    struct tape_signal played = played_by_the_deck(session), captured = captured_edges();
    CHECK_EQUAL(json_array_size(session->capture.losses), 0);
    CHECK_EQUAL(captured.half_waves_ns.count, played.half_waves_ns.count);
    long long worst_ns = 0;
    for (size_t i = 0; i < played.half_waves_ns.count; i++)
        worst_ns =
            MAX(worst_ns, llabs((long long)captured.half_waves_ns.items[i] - played.half_waves_ns.items[i]));
    printf("%zu intervals, off by %lld ns at most\n", played.half_waves_ns.count, worst_ns);
    CHECK_NEAR(worst_ns, 0, TICK_NS);
    tape_signal_free(&played);
    tape_signal_free(&captured);
}

/* Three seconds of the densest signal that a common turbo loader has: all zeros of Turbo Tape. */
static struct tape_signal dense_tape(void)
{
    struct tape_signal tape = {0};
    for (int i = 0; i < 14000; i++)
        tape_signal_add_pulse(&tape, 211 * NS_PER_US);
    return tape;
}

SYSTEM_TEST(each_interval_is_within_a_tick_also_across_a_stall_of_250_ms)
{
    struct tape_signal tape = dense_tape();
    struct session *session = capture(&tape, 250);
    check_within_a_tick(session);
    end(session);
}

SYSTEM_TEST(a_real_tape_is_captured_within_a_tick)
{
    struct tape_signal tape = {0};
    struct error error;
    CHECK_OK(tape_load(corpus_path("tape/openroms-c64-pal-turbo.tap"), &tape, NULL, &error), error);
    struct session *session = capture(&tape, 250);
    check_within_a_tick(session);
    CHECK_TEXT(json_string_at(json_array_get(session->capture.files, 0), "verdict"), "good");
    end(session);
}

SYSTEM_TEST(a_longer_stall_is_marked_and_keeps_its_length)
{
    struct tape_signal tape = dense_tape();
    struct session *session = capture(&tape, 1200);
    struct tape_signal played = played_by_the_deck(session), captured = captured_edges();
    CHECK_EQUAL(json_array_size(session->capture.losses), 1);
    double seconds = json_real_value(json_object_get(json_array_get(session->capture.losses, 0), "seconds"));
    printf("the gap is %.3f s\n", seconds);
    CHECK_NEAR(played.half_waves_ns.count - captured.half_waves_ns.count, seconds / 105.5e-6, 50);
    CHECK_NEAR(tape_signal_duration_ns(&captured), tape_signal_duration_ns(&played), TICK_NS);
    tape_signal_free(&played);
    tape_signal_free(&captured);
    end(session);
}

/* Returns the underruns. Without any, each edge of WRITE must be within a tick of its time. */
static unsigned record_with_stall(uint64_t stall_ms)
{
    struct tape_signal signal = {0};
    struct random random = {1};
    for (int i = 0; i < 6000; i++)
        tape_signal_add_pulse(&signal, i == 5000 ? 9 * NS_PER_S : 360000 + random_below(&random, 340000));
    struct session *session = begin(&(struct tape_signal){0});
    struct error *error = &session->rig->error;
    session->rig->faults->stall_at_ns = NS_PER_S;
    session->rig->faults->stall_ns = stall_ms * NS_PER_MS;
    CHECK_OK(deck_await(&session->control, TAPE_PRESS_RECORD, error) &&
                 deck_record(&session->control, &signal, DECK_RUN_UP_NS, error),
             *error);

    unsigned underruns = session->control.underruns;
    const struct edge *edge =
        &session->truth.edges.items[2]; /* after the state, and the fall before the run */
    uint64_t time_ns = edge->time_ns;
    for (size_t i = 0; !underruns && i + 2 < signal.half_waves_ns.count; i++) {
        time_ns += signal.half_waves_ns.items[i];
        if (signal.half_waves_ns.items[i] && signal.half_waves_ns.items[i + 1])
            CHECK_NEAR((++edge)->time_ns, time_ns, TICK_NS);
    }
    tape_signal_free(&signal);
    end(session);
    return underruns;
}

SYSTEM_TEST(a_recording_does_not_drift_and_a_long_stall_is_an_underrun)
{
    CHECK_EQUAL(record_with_stall(100), 0);
    CHECK_EQUAL(record_with_stall(1000), 1);
}
