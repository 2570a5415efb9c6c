#include "daemon/server/edge_stream.h"

#include "lib/rpc/edges.h"

enum {
    BATCH_EDGES = 2048
};

/* A batch also ends when it spans this much, so that a client that dies has little left to lose. */
#define BATCH_SPAN_NS (50 * NS_PER_MS)

struct edge_stream {
    struct edge_watcher watcher;
    struct job *job;
    const char *method;
    struct edge batch[BATCH_EDGES];
    size_t count;
};

void edge_stream_send(struct edge_stream *stream)
{
    if (stream->count)
        job_notify(stream->job, stream->method, rpc_edges_encode(stream->batch, stream->count));
    stream->count = 0;
}

static void add_edge(struct edge_watcher *watcher, const struct edge *edge)
{
    struct edge_stream *stream = CONTAINER_OF(watcher, struct edge_stream, watcher);
    stream->batch[stream->count++] = *edge;
    if (stream->count == BATCH_EDGES || edge->time_ns - stream->batch[0].time_ns >= BATCH_SPAN_NS)
        edge_stream_send(stream);
}

struct edge_stream *edge_stream_start(struct job *job, const char *method, uint32_t lines,
                                      struct error *error)
{
    struct edge_stream *stream = mem_alloc(1, sizeof *stream);
    stream->watcher = (struct edge_watcher){.lines = lines, .edge = add_edge};
    stream->job = job;
    stream->method = method;
    struct edge_port *port = job_backend(job)->ports.edges;
    if (port->watch(port, &stream->watcher, error))
        return stream;
    free(stream);
    return NULL;
}

bool edge_stream_stop(struct edge_stream *stream, struct error *error)
{
    struct edge_port *port = job_backend(stream->job)->ports.edges;
    struct edge now;
    bool ok = port->flush(port, &now, error);
    port->unwatch(port, &stream->watcher);
    if (ok)
        add_edge(&stream->watcher, &now);
    edge_stream_send(stream);
    free(stream);
    return ok;
}
