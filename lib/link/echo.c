#include "lib/link/echo.h"

#include "lib/base/random.h"
#include "lib/link/engine.h"
#include "lib/link/link_state.h"

extern const struct blob engine_echo_program;

bool link_echo(struct link *link, size_t size, struct link_echo *result, struct error *error)
{
    if (!engine_start(link, &engine_echo_program, NULL, 0, error))
        return false;
    struct link_counters before = link->counters;
    uint64_t start_ns = port_now_ns(&link->clock);

    struct random random = {start_ns};
    uint8_t *sent = mem_alloc(2, size + 1), *echoed = sent + size;
    for (size_t i = 0; i < size; i++)
        sent[i] = (uint8_t)random_next(&random);
    bool ok = engine_write(link, sent, size, error) && engine_read(link, echoed, size, NS_PER_S, error) &&
              engine_stop(link, 0, error);

    const struct link_counters *after = &link->counters;
    *result = (struct link_echo){
        .elapsed_ns = port_now_ns(&link->clock) - start_ns,
        .frames = after->frames_sent + after->frames_received - before.frames_sent - before.frames_received,
        .bad_frames = after->bad_frames_sent + after->bad_frames_received - before.bad_frames_sent -
                      before.bad_frames_received,
    };
    for (size_t i = 0; ok && i < size; i++)
        result->wrong_bytes += sent[i] != echoed[i];
    free(sent);
    return ok;
}
