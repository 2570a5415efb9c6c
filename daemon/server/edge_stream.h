/* Edges on their way to a client, in notifications of the form {"edges": HEX} (lib/rpc/edges.h). */
#pragma once

#include "daemon/server/job.h"

struct edge_stream;

/* Starts to send the changes of `lines` as notifications named `method`. It may outlast the job. */
struct edge_stream *edge_stream_start(struct job *job, const char *method, uint32_t lines,
                                      struct error *error);

/* Edges go out in batches. This sends the batch so far, for a client that shows them live. */
void edge_stream_send(struct edge_stream *stream);

/* Sends the rest and a last edge that only tells the time, and frees the stream whether it fails or not. */
bool edge_stream_stop(struct edge_stream *stream, struct error *error);
