#include "lib/link/engine.h"

#include "lib/base/endian.h"
#include "lib/link/exchange.h"

enum {
    INSTRUCTION_SIZE = 4,
    PARAMETER_NUMBER_MASK = 0xff,
    CONSTANT_MAX = 0xffff,
};

static struct buffer *arrived(struct link *link)
{
    return &link->session.streams[LINK_STREAM_ENGINE].arrived;
}

static void engine_end(struct link *link)
{
    link->engine = (struct link_engine){.was_interrupted = true};
}

/* Every call on a program fails once its session is gone, until the next is started. */
static bool check_program(struct link *link, struct error *error)
{
    bool was_interrupted = link->engine.was_interrupted;
    return link_check(link, &was_interrupted, error);
}

/* A caller who has been told of the session's end need not be told again by the IEC port. */
static bool told(struct link *link, bool ok)
{
    if (!ok)
        link->iec.was_interrupted = false;
    return ok;
}

static bool fill_in_parameter(uint32_t *instruction, const uint32_t *parameters, size_t count,
                              struct error *error)
{
    uint32_t flag = UINT32_C(1) << ENGINE_FIELD_PARAMETER, number = *instruction & PARAMETER_NUMBER_MASK;
    if (!(*instruction & flag))
        return true;
    uint32_t limit = *instruction >> ENGINE_FIELD_OPCODE == ENGINE_COMPUTE ? CONSTANT_MAX : ENGINE_TICKS_MAX;
    if (number >= count || parameters[number] > limit)
        return FAIL(error, ERROR_INPUT, "parameter %u of the engine's program is missing, or above %u",
                    number, limit);
    *instruction = (*instruction & ~flag & ~number) | parameters[number];
    return true;
}

static void halt(struct link *link)
{
    session_discard(&link->session, LINK_QUEUE_ENGINE, LINK_ENGINE_STOP, 0);
    link->engine.is_stopped = true;
}

static void run(struct link *link)
{
    link->engine.started = session_command(&link->session, LINK_ENGINE_START, 0);
    link->engine.is_stopped = false;
    link->iec.is_at_rest = false;
}

void engine_restart(struct link *link)
{
    halt(link);
    run(link);
}

bool engine_start(struct link *link, const struct blob *program, const uint32_t *parameters,
                  size_t parameter_count, struct error *error)
{
    uint32_t instructions[ENGINE_PROGRAM_WORDS];
    size_t count = program->size / INSTRUCTION_SIZE;
    if (count == 0 || count > ENGINE_PROGRAM_WORDS || program->size % INSTRUCTION_SIZE)
        return FAIL(error, ERROR_INPUT, "%zu bytes are no program for the engine", program->size);
    for (size_t i = 0; i < count; i++) {
        instructions[i] = le_get32(program->bytes + i * INSTRUCTION_SIZE);
        if (!fill_in_parameter(&instructions[i], parameters, parameter_count, error))
            return false;
    }

    if (!link_check(link, &link->iec.was_interrupted, error) || !link_connect(link, error))
        return false;
    link->engine = (struct link_engine){0};
    halt(link);
    for (size_t i = 0; i < count; i++)
        session_command(&link->session, LINK_ENGINE_LOAD, instructions[i]);

    /* Only a report made while it stands still tells which bytes are the old program's. */
    if (!told(link, link_sync(link, error)))
        return false;
    session_forget(&link->session, LINK_STREAM_ENGINE);
    link->engine.program = program;
    run(link);
    return link_flush(link, error);
}

static bool has_halted(const struct link *link)
{
    const struct session *session = &link->session;
    return session_is_done(session, link->engine.started) &&
           !link_status_has(&session->status, LINK_IS_ENGINE_RUNNING);
}

bool engine_is_running(const struct link *link, const struct blob *program)
{
    return link->engine.program == program && !link->engine.is_stopped && !has_halted(link);
}

struct engine_state engine_get_state(const struct link *link)
{
    const struct session *session = &link->session;
    return (struct engine_state){
        .available = session->streams[LINK_STREAM_ENGINE].arrived.size,
        .unsent = session_untaken(session, LINK_QUEUE_ENGINE),
        .halted = has_halted(link),
        .overflowed = has_halted(link) && link_status_has(&session->status, LINK_IS_ENGINE_OVERFLOW),
        .address = session->status.engine_address,
    };
}

bool engine_write(struct link *link, const uint8_t *bytes, size_t size, struct error *error)
{
    if (!check_program(link, error))
        return false;
    session_write(&link->session, LINK_QUEUE_ENGINE, bytes, size);
    return link_flush(link, error);
}

size_t engine_take(struct link *link, uint8_t *bytes, size_t capacity)
{
    return buffer_take(arrived(link), bytes, capacity);
}

/* ---- Waiting for the program */

struct progress {
    struct link *link;
    size_t (*missing)(const struct progress *progress);
    size_t size, was_missing;
};

static size_t bytes_to_come(const struct progress *progress)
{
    return progress->size - MIN(progress->size, arrived(progress->link)->size);
}

static size_t bytes_to_go(const struct progress *progress)
{
    return session_untaken(&progress->link->session, LINK_QUEUE_ENGINE);
}

static bool is_over(void *context)
{
    struct link *link = context;
    return has_halted(link) && session_awaited(&link->session, LINK_STREAM_ENGINE) == 0;
}

static bool has_moved(void *context)
{
    struct progress *progress = context;
    return progress->missing(progress) != progress->was_missing || is_over(progress->link);
}

static bool explain_halt(struct link *link, struct error *error)
{
    struct engine_state state = engine_get_state(link);
    if (state.overflowed)
        return FAIL(error, ERROR_DEVICE,
                    "this computer fell behind the bus, and the adapter's buffer overflowed");
    return FAIL(error, ERROR_DEVICE, "the engine's program halted early, at instruction %u", state.address);
}

static bool await_progress(struct progress *progress, uint64_t timeout_ns, struct error *error)
{
    struct link *link = progress->link;
    if (!check_program(link, error))
        return false;
    while ((progress->was_missing = progress->missing(progress))) {
        if (is_over(link))
            return explain_halt(link, error);
        if (link_await(link, has_moved, progress, timeout_ns, error))
            continue;

        /* Before the device is blamed: it may be the link that is late, with a frame to send again. */
        struct error timeout = *error;
        if (timeout.kind != ERROR_TIMEOUT || !link_catch_up(link, LINK_STREAM_ENGINE, error))
            return false;
        if (!has_moved(progress)) {
            *error = timeout;
            return false;
        }
    }
    return true;
}

bool engine_drain(struct link *link, uint64_t timeout_ns, struct error *error)
{
    return told(link, await_progress(&(struct progress){link, bytes_to_go, 0, 0}, timeout_ns, error));
}

bool engine_read(struct link *link, uint8_t *bytes, size_t size, uint64_t timeout_ns, struct error *error)
{
    if (!told(link, await_progress(&(struct progress){link, bytes_to_come, size, 0}, timeout_ns, error)))
        return false;
    engine_take(link, bytes, size);
    return true;
}

bool engine_stop(struct link *link, uint32_t release, struct error *error)
{
    if (!told(link, check_program(link, error)))
        return false;
    halt(link);
    session_command(&link->session, LINK_IEC_LINES, (release & LINES_IEC) << 8);
    return told(link, link_catch_up(link, LINK_STREAM_ENGINE, error));
}

const struct link_part link_engine_part = {.end = engine_end};
