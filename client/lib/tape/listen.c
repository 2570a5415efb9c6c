#include "client/lib/tape/listen.h"

#include <string.h>

#include "lib/rpc/edges.h"

static void start(struct deck_listener *listener, const json_t *params)
{
    enum machine machine;
    rpc_tape_started_decode(params, &listener->sample_ps, &machine);
    listener->clock.video = machine == MACHINE_C64_NTSC ? TAPE_NTSC : TAPE_PAL;
    if (listener->start)
        listener->start(listener);
}

static bool take_edges(struct deck_listener *listener, const json_t *params, struct error *error)
{
    struct edge_list edges = {0};
    bool ok = rpc_edges_decode(params, &edges, error);
    if (ok)
        listener->take(listener, edges.items, edges.count);
    free(edges.items);
    return ok;
}

static bool notified(void *context, const char *method, const json_t *params, struct error *error)
{
    struct deck_listener *listener = context;

    /* The bench has run ahead by however much the socket holds. Leaving that out makes runs repeat. */
    if (listener->enough && json_flag_at(listener->task->report, "simulated"))
        return true;
    if (!strcmp(method, "tape.started"))
        start(listener, params);
    if (!strcmp(method, "tape.edges"))
        return take_edges(listener, params, error);
    if (!strcmp(method, "tape.time") && !listener->advance(listener, rpc_tape_time_decode(params))) {
        listener->enough = true;
        task_end_job(listener->task);
    }
    return true;
}

bool deck_listen(struct deck_listener *listener, struct error *error)
{
    struct task_stream stream = {.notified = notified, .context = listener};
    json_t *result = task_call(listener->task, "tape.read", NULL, &stream, error);
    task_display(listener->task, NULL);
    listener->interrupted = json_flag_at(result, "cancelled") && !listener->enough;
    json_decref(result);
    return result != NULL;
}
