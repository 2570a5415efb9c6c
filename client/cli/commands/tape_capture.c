#include "client/cli/deck/display.h"
#include "client/cli/deck/listen.h"
#include "lib/tape/deck/capture.h"

#define DEFAULT_SILENCE_SECONDS 60.0
#define LONGEST_SILENCE_SECONDS 7200.0
#define DISPLAY_INTERVAL_NS (250 * NS_PER_MS)

struct session {
    struct deck_listener deck;
    struct capture_observer observer;
    struct capture capture;
    uint64_t shown_ns;
    size_t shown_half_waves;
};

static struct session *session_of(struct deck_listener *deck)
{
    return CONTAINER_OF(deck, struct session, deck);
}

static void print_line(const struct cli *cli, const json_t *description)
{
    struct buffer line = {0};
    tape_file_line(&line, description);
    if (cli->json)
        task_note(cli->task, "%s", buffer_text(&line));
    else
        task_print(cli->task, "%s\n", buffer_text(&line));
    buffer_free(&line);
}

static void show_file(struct capture_observer *observer, const json_t *description)
{
    struct session *session = CONTAINER_OF(observer, struct session, observer);
    if (json_array_size(session->capture.files) == 1)
        print_line(session->deck.cli, NULL);
    print_line(session->deck.cli, description);
}

static void show_warning(struct capture_observer *observer, const char *sentence)
{
    task_note(CONTAINER_OF(observer, struct session, observer)->deck.cli->task, "%s", sentence);
}

static void show_signal(struct session *session)
{
    const struct read_line *line = &session->capture.line;
    size_t news = line->signal.half_waves_ns.count - session->shown_half_waves;
    struct meter_reading reading;
    meter_measure(news ? line->signal.half_waves_ns.items + session->shown_half_waves : NULL, news,
                  session->deck.clock, &reading);
    session->shown_half_waves += news;

    struct buffer text = {0};
    deck_display_histogram(&text, &reading);
    deck_display_time(&text, session->capture.now_ns - session->capture.start_ns);
    buffer_printf(&text, "  files %zu  ", json_array_size(session->capture.files));
    deck_display_reading(&text, &reading);
    task_display(session->deck.cli->task, buffer_text(&text));
    buffer_free(&text);
}

static void start(struct deck_listener *deck)
{
    capture_start(&session_of(deck)->capture, task_backend(deck->cli->task), deck->clock.video,
                  deck->sample_ps);
}

static void take(struct deck_listener *deck, const struct edge *edges, size_t count)
{
    capture_take(&session_of(deck)->capture, edges, count);
}

static bool advance(struct deck_listener *deck, uint64_t now_ns)
{
    struct session *session = session_of(deck);
    capture_advance(&session->capture, now_ns);
    if (now_ns - session->shown_ns >= DISPLAY_INTERVAL_NS) {
        session->shown_ns = now_ns;
        show_signal(session);
    }
    return !session->capture.ending;
}

static void sum_up(const struct cli *cli, const struct capture *capture)
{
    size_t files = json_array_size(capture->files), losses = json_array_size(capture->losses);
    struct buffer time = {0};
    deck_display_time(&time, capture->last.time_ns - capture->start_ns);
    task_note(cli->task, "%s of tape is in %s, with %s and %s. Files: %zu, damaged: %zu. Ended by: %s.",
              buffer_text(&time), capture->store.tap_path, capture->store.edges_path,
              capture->store.manifest_path, files, capture->damaged_count,
              json_string_at(capture->manifest, "ending"));
    buffer_free(&time);
    if (losses)
        task_note(
            cli->task,
            "edges were lost in %zu place%s, which the manifest lists. Capture the tape again on an idle "
            "host; `cbmbridge tape extract` merges several passes.",
            losses, losses == 1 ? "" : "s");
    if (!files && capture->ending != CAPTURE_FAILURE)
        task_note(cli->task,
                  "no file was recognised. The loader may be one that we do not know, or the head may be out "
                  "of line: `cbmbridge tape align` shows that.");
    else if (capture->has_unknown_data)
        task_note(cli->task,
                  "part of the tape may be data in no known format. It was captured, but nothing has "
                  "checked it; `cbmbridge tape list` shows where it is.");
    cli->task->flawed = losses || capture->damaged_count;
}

/* Whatever ended the tape, what came before is saved. */
static bool capture_tape(struct session *session, struct error *error)
{
    const struct cli *cli = session->deck.cli;
    struct capture *capture = &session->capture;
    bool played = deck_listen(&session->deck, error);
    if (!played && capture_is_empty(capture))
        return false;
    if (!played)
        json_object_set_new(capture->manifest, "failure", json_text(error->text));

    struct error saving;
    enum capture_ending ending = session->deck.interrupted ? CAPTURE_INTERRUPTED : CAPTURE_STOP_KEY;
    bool saved = capture_finish(capture, played ? ending : CAPTURE_FAILURE, played ? error : &saving);
    json_object_update_missing(cli->task->report, capture->manifest);
    if (saved)
        sum_up(cli, capture);
    else if (!played)
        task_note(cli->task, "%s", saving.text);
    return played && saved;
}

static bool check_outputs(const struct cli *cli, const struct capture_store *store, struct error *error)
{
    return task_check_output(cli->task, store->tap_path, error) &&
           task_check_output(cli->task, store->edges_path, error) &&
           task_check_output(cli->task, store->manifest_path, error);
}

static bool run(const struct cli *cli, struct error *error)
{
    double silence_seconds = DEFAULT_SILENCE_SECONDS;
    long long file_limit = 0;
    if (!options_real(&cli->options, "silence", 0, LONGEST_SILENCE_SECONDS, &silence_seconds, error) ||
        !options_integer(&cli->options, "files", 1, INT32_MAX, &file_limit, error))
        return false;

    struct capture_settings settings = {cli->operands[0], cli->task->force,
                                        (uint64_t)(silence_seconds * NS_PER_S), (size_t)file_limit};
    struct session session = {
        .deck = {.cli = cli, .start = start, .take = take, .advance = advance},
        .observer = {.file = show_file, .warn = show_warning},
    };
    bool ok = capture_open(&session.capture, &settings, &session.observer, error) &&
              check_outputs(cli, &session.capture.store, error) && capture_tape(&session, error);
    capture_free(&session.capture);
    return ok;
}

static const struct option_spec options[] = {
    {"files", "N", "end after this many files", 0},
    {"silence", "SECONDS", "end after this long with no signal (60; 0 for never)", 0},
    {0},
};

const struct command tape_capture_command = {
    .name = "tape capture",
    .operands = "OUT",
    .min_operands = 1,
    .max_operands = 1,
    .group = GROUP_TAPES,
    .summary = "Archive a tape from the deck",
    .details =
        "Asks for PLAY, runs the motor and lists each file as it passes. It ends on STOP, Ctrl-C, a long "
        "silence or --files.\n\n"
        "OUT is a TAP file. Beside NAME.tap it keeps the untouched edges, NAME.edges, and a manifest, "
        "NAME.json. However it ends, they are valid and hold what was played. The exit status is 1 if a "
        "file is damaged or edges were lost.",
    .examples = "cbmbridge --ftdi tape capture side-a.tap\n"
                "cbmbridge --emu --cassette demo.tap tape capture copy.tap --files 1",
    .options = options,
    .run = run,
};
