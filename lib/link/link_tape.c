/* The tape port: the motor, the sense switch and the pulse player. */
#include "lib/base/endian.h"
#include "lib/link/exchange.h"
#include "lib/link/ticks.h"

/* WRITE is released, and so high, before a run. It goes low for this long, so that the run starts with an
 * edge. */
#define LEAD_IN_NS (2 * NS_PER_MS)

enum {
    WORD_SIZE = 2,
    /* What the host holds ready beyond the FPGA's queue before `play` waits. */
    BACKLOG_MAX = 4 * LINK_QUEUE_PLAYER_SIZE,
};

static struct link *link_of(struct tape_port *port)
{
    return CONTAINER_OF(port, struct link, tape.port);
}

/* A session that ends under a running motor has spoilt the job, and the job is told so once. */
static bool told(struct link *link, bool ok)
{
    if (!ok)
        link->tape.was_interrupted = false;
    return ok;
}

static bool enter(struct link *link, struct error *error)
{
    return link_check(link, &link->tape.was_interrupted, error) && link_connect(link, error);
}

static bool tape_motor(struct tape_port *port, bool on, struct error *error)
{
    struct link *link = link_of(port);
    return link_check(link, &link->tape.was_interrupted, error) &&
           told(link, link_pull(link, LINE_TAPE_MOTOR_N, on ? LINE_TAPE_MOTOR_N : 0, error));
}

static bool tape_sense(struct tape_port *port, bool *key_down, struct error *error)
{
    struct link *link = link_of(port);
    if (!enter(link, error) || !told(link, link_sync(link, error)))
        return false;
    *key_down = link_status_has(&link->session.status, LINK_IS_KEY_DOWN);
    return true;
}

static void append_word(struct buffer *words, bool is_high, uint64_t ticks)
{
    le_put(buffer_extend(words, WORD_SIZE), WORD_SIZE, (is_high ? LINK_PLAYER_HIGH : 0) | ticks);
}

/* Each edge goes to the tick nearest to its time since the run began, so that rounding never adds up. */
static void append_half_wave(struct link_tape *tape, uint64_t duration_ns, struct buffer *words)
{
    bool is_high = tape->is_high;
    tape->is_high = !is_high;
    if (duration_ns == 0)
        return;
    tape->run_ns += duration_ns;
    uint64_t end_ticks = MAX(ticks_nearest_ns(tape->run_ns), tape->run_ticks + LINK_PLAYER_TICKS_MIN);
    uint64_t ticks = end_ticks - tape->run_ticks;
    tape->run_ticks = end_ticks;
    while (ticks > LINK_PLAYER_TICKS_MAX) {
        uint64_t part = MIN(LINK_PLAYER_TICKS_MAX, ticks - LINK_PLAYER_TICKS_MIN);
        append_word(words, is_high, part);
        ticks -= part;
    }
    append_word(words, is_high, ticks);
}

static size_t backlog(const struct link *link)
{
    return link->session.queues[LINK_QUEUE_PLAYER].backlog.size;
}

static bool has_room(void *context)
{
    return backlog(context) <= BACKLOG_MAX;
}

static bool tape_play(struct tape_port *port, const uint32_t *half_waves_ns, size_t count,
                      struct error *error)
{
    struct link *link = link_of(port);
    struct link_tape *tape = &link->tape;
    if (!enter(link, error))
        return false;

    struct buffer words = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count;) {
        bool starts = !tape->in_run;
        if (starts) {
            *tape = (struct link_tape){.port = *port, .in_run = true};
            append_half_wave(tape, LEAD_IN_NS, &words);
        }
        while (i < count && words.size < BACKLOG_MAX)
            append_half_wave(tape, half_waves_ns[i++], &words);
        session_write(&link->session, LINK_QUEUE_PLAYER, words.bytes, words.size);
        buffer_truncate(&words, 0);
        if (starts)
            session_command(&link->session, LINK_PLAYER, 1);

        /* The player never stops to wait, and a session that dies ends the wait, so it needs no deadline. */
        ok = link_await(link, has_room, link, NEVER_NS, error);
    }
    buffer_free(&words);
    return told(link, ok);
}

static bool has_played_all(void *context)
{
    const struct session *session = context;
    return !session_untaken(session, LINK_QUEUE_PLAYER) &&
           !link_status_has(&session->status, LINK_IS_PLAYING);
}

static bool tape_finish(struct tape_port *port, bool abandon, unsigned *underruns, struct error *error)
{
    struct link *link = link_of(port);
    struct session *session = &link->session;
    *underruns = 0;
    if (!link_check(link, &link->tape.was_interrupted, error))
        return false;
    if (!link->tape.in_run)
        return true;

    bool ok = true;
    if (!abandon) {
        session_write(session, LINK_QUEUE_PLAYER, (const uint8_t[WORD_SIZE]){0}, WORD_SIZE);
        ok = link_sync(link, error) && link_await(link, has_played_all, session, NEVER_NS, error);
    }
    if (link->tape.in_run && (abandon || !ok)) {
        session_discard(session, LINK_QUEUE_PLAYER, LINK_PLAYER, 0);
        ok = link_sync(link, ok ? error : &(struct error){0}) && ok;
    }
    link->tape.in_run = false;
    *underruns = session->status.underruns;
    return told(link, ok);
}

static void tape_init(struct link *link)
{
    link->tape.port = (struct tape_port){
        .motor = tape_motor,
        .sense = tape_sense,
        .play = tape_play,
        .finish = tape_finish,
    };
}

static void tape_end(struct link *link)
{
    link->tape.was_interrupted |= link->tape.in_run || link->pulls & LINE_TAPE_MOTOR_N;
    link->tape.in_run = false;
    link->pulls &= ~(uint32_t)LINE_TAPE_MOTOR_N;
}

const struct link_part link_tape_part = {.init = tape_init, .end = tape_end};
