#include <unistd.h>

#include "client/cli/cli.h"
#include "client/cli/terminal.h"
#include "client/lib/tape/listen.h"
#include "lib/tape/deck/display.h"
#include "lib/tape/deck/read_line.h"

/* Short enough to follow a screwdriver, and long enough for a thousand pulses. */
#define READING_NS (500 * NS_PER_MS)
#define LONGEST_SECONDS 7200.0

struct session {
    struct deck_listener deck;
    struct read_line line;
    uint64_t limit_ns; /* 0 for none */
    uint64_t start_ns, reading_start_ns;
    json_t *readings;
    double best_spread; /* negative until there is one */
    bool has_signal;
};

static json_t *reading_to_json(const struct meter_reading *reading, uint64_t time_ns)
{
    json_t *peaks = json_array();
    for (size_t i = 0; i < reading->peak_count; i++)
        json_array_append_new(peaks, json_real(reading->peaks[i].cycles));
    return json_pack("{s:f, s:I, s:o, s:o, s:o}", "seconds", (double)time_ns / NS_PER_S, "pulses",
                     (json_int_t)reading->pulses, "peak_cycles", peaks, "spread_percent",
                     reading->peak_count ? json_real(100 * reading->spread) : json_null(), "speed_percent",
                     reading->has_speed ? json_real(100 * reading->speed_error) : json_null());
}

/* A terminal gets a picture that stays in place, and anything else a line for each reading. */
static void show(struct session *session, const struct meter_reading *reading, uint64_t time_ns)
{
    struct cbmbridge_task *task = session->deck.task;
    struct buffer line = {0}, picture = {0};
    deck_display_time(&line, time_ns);
    buffer_printf(&line, "  ");
    deck_display_reading(&line, reading);
    if (!isatty(STDOUT_FILENO) || !isatty(STDERR_FILENO))
        task_print(task, "%s\n", buffer_text(&line));

    deck_display_histogram(&picture, reading);
    buffer_printf(&picture, "%s\nTurn the head's screw for the least spread", buffer_text(&line));
    if (session->best_spread >= 0)
        buffer_printf(&picture, "; the best so far is %.1f%%", 100 * session->best_spread);
    task_display(task, buffer_text(&picture));
    buffer_free(&line);
    buffer_free(&picture);
}

static void take_reading(struct session *session, uint64_t now_ns)
{
    struct tape_signal *signal = &session->line.signal;
    struct meter_reading reading;
    meter_measure(signal->half_waves_ns.items, signal->half_waves_ns.count, session->deck.clock, &reading);
    signal->half_waves_ns.count = 0;
    session->reading_start_ns = now_ns;
    session->has_signal |= reading.pulses >= METER_MIN_PULSES;

    /* A leader is one steady tone, which even a badly set head reads well. */
    if (reading.peak_count > 1 && (session->best_spread < 0 || reading.spread < session->best_spread))
        session->best_spread = reading.spread;
    json_array_append_new(session->readings, reading_to_json(&reading, now_ns - session->start_ns));
    show(session, &reading, now_ns - session->start_ns);
}

static void take(struct deck_listener *deck, const struct edge *edges, size_t count)
{
    struct session *session = CONTAINER_OF(deck, struct session, deck);
    for (size_t i = 0; i < count; i++) {
        if (!session->line.seen)
            session->start_ns = session->reading_start_ns = edges[i].time_ns;
        read_line_take(&session->line, &edges[i]);
    }
}

static bool advance(struct deck_listener *deck, uint64_t now_ns)
{
    struct session *session = CONTAINER_OF(deck, struct session, deck);
    if (now_ns < session->reading_start_ns + READING_NS)
        return true;
    take_reading(session, now_ns);
    return terminal_flush(&(struct error){0}) &&
           (!session->limit_ns || now_ns - session->start_ns < session->limit_ns);
}

static bool run(const struct cli *cli, struct error *error)
{
    double seconds = 0;
    if (!options_real(&cli->options, "seconds", 0, LONGEST_SECONDS, &seconds, error))
        return false;
    struct session session = {
        .deck = {.task = cli->task, .take = take, .advance = advance},
        .limit_ns = (uint64_t)(seconds * NS_PER_S),
        .readings = json_array(),
        .best_spread = -1,
    };
    bool ok = deck_listen(&session.deck, error);
    tape_signal_free(&session.line.signal);
    json_object_set_new(cli->task->report, "readings", session.readings);
    json_object_set_new(cli->task->report, "best_spread_percent",
                        session.best_spread < 0 ? json_null() : json_real(100 * session.best_spread));
    if (session.best_spread >= 0)
        task_print(cli->task, "The least spread in data was %.1f%%.\n", 100 * session.best_spread);
    return ok && terminal_flush(error) &&
           (session.has_signal ||
            FAIL(error, ERROR_DEVICE,
                 "no signal came from the deck. Check that the tape turned and that it is not blank here"));
}

static const struct option_spec options[] = {
    {"seconds", "N", "end after this long", 0},
    {0},
};

const struct command tape_align_command = {
    .name = "tape align",
    .group = GROUP_TAPES,
    .summary = "Show the head's azimuth and the tape's speed, live",
    .details =
        "Plays the tape and shows, twice a second, a histogram of its pulses and how widely they spread. "
        "Turn the screw beside the head until the spread is least. The speed is shown where the tape is in "
        "the C64's ROM format.\n\n"
        "Nothing is kept, so use a tape that can spare a play. It ends on STOP or Ctrl-C.",
    .examples = "cbmbridge --ftdi tape align\n"
                "cbmbridge --emu --cassette demo.tap --bench cassette-jitter=8 tape align",
    .options = options,
    .run = run,
};
