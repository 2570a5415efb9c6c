/*
 * What the files of this folder share. link.c moves the bytes and owns the session; each port is a part that
 * it tells about arrivals and about a session's end.
 *
 * A wait lets other jobs run, and any of them may lose the session and start the next. So a part never trusts
 * the session across link_await without looking at its result.
 */
#pragma once

#include "firmware/engine/iec.h"
#include "lib/link/edge_decoder.h"
#include "lib/link/engine.h"
#include "lib/link/frame.h"
#include "lib/link/session.h"
#include "lib/port/rs232_queue.h"

struct link_engine {
    const struct blob *program; /* in the FPGA's memory, or NULL */
    session_ticket started;
    bool is_stopped;
    bool was_interrupted; /* a session ended under the program */
};

struct link_iec {
    struct iec_port port;
    uint32_t parameters[IEC_PARAMETER_COUNT];
    session_ticket last_run;
    bool is_orderly;      /* the lines were last moved by the protocol, or by the caller */
    bool is_at_rest;      /* the standard program has halted, and all that it said has been read */
    bool was_interrupted; /* a session ended while we held the bus, and nobody has been told */
};

struct link_edges {
    struct edge_port port;
    struct edge_decoder decoder;
    struct edge_watcher *watchers;
    struct edge_watcher *newcomer; /* joins them at the next mark */
    uint32_t lines;                /* that the FPGA has been asked to watch */
    struct edge last;
    uint64_t marks_asked, marks_seen;
    bool is_marking; /* a job waits for its mark */
    bool was_interrupted;

    uint64_t now_ticks;   /* at the latest STATUS, on a count that outlasts sessions */
    uint32_t tick_offset; /* from the FPGA's count to that one */
    uint64_t heard_ns;

    uint64_t first_ns, last_ns;
    uint32_t last_edge_ticks;
    session_ticket span_restarted;
};

struct link_tape {
    struct tape_port port;
    bool in_run, is_high;
    uint64_t run_ns, run_ticks;
    bool was_interrupted;
};

struct link_rs232 {
    struct rs232_port port;
    uint32_t format; /* the value of LINK_UART */
    struct rs232_queue received;
    size_t lost_unsent; /* when a session ended */
};

struct link {
    struct transport *transport;
    struct port_clock clock;
    enum machine machine;
    struct link_counters counters;
    struct frame_decoder decoder;
    struct buffer wire;

    struct session session;
    bool in_session, is_unplugged;
    uint16_t session_number;
    uint64_t losses;
    struct error loss; /* why the last session ended */

    uint32_t pulls; /* the value of LINK_PULLS */
    struct link_engine engine;
    struct link_iec iec;
    struct link_edges edges;
    struct link_tape tape;
    struct link_rs232 rs232;
};

/* Starts a session unless there is one. Every call that gives commands begins with it. */
bool link_connect(struct link *link, struct error *error);

/* Sends the commands so far. */
bool link_flush(struct link *link, struct error *error);

/* The same, then port_wait; but it also fails if the session ends meanwhile. */
bool link_await(struct link *link, bool (*ready)(void *context), void *context, uint64_t timeout_ns,
                struct error *error);

/* Waits for what the FPGA does by itself and at once, so that a time-out is the adapter's fault. */
bool link_expect(struct link *link, bool (*ready)(void *context), void *context, struct error *error);

/* Waits until the commands so far are done. Then the session's status is fresh. */
bool link_sync(struct link *link, struct error *error);

/* The same, and then until all that was in the stream's ring by then has arrived. */
bool link_catch_up(struct link *link, enum link_stream stream, struct error *error);

/* If `*was_interrupted`, clears it and fails with the reason why the last session ended. */
bool link_check(struct link *link, bool *was_interrupted, struct error *error);

/* Replaces the pulls on some of the lines of LINK_PULLS. */
bool link_pull(struct link *link, uint32_t lines, uint32_t pulls, struct error *error);

/* Starts the program that is loaded once more, with no round trip. It must have halted, and been read out. */
void engine_restart(struct link *link);

/* For link.c: a part is set up, a session has begun, is about to end, or has brought something. */
void link_iec_init(struct link *link);
void link_iec_end(struct link *link);
void link_engine_end(struct link *link);
void link_edges_init(struct link *link);
void link_edges_begin(struct link *link, uint64_t now_ns);
void link_edges_take_status(struct link *link, uint64_t now_ns);
void link_edges_take_stream(struct link *link);
void link_edges_end(struct link *link);
void link_tape_init(struct link *link);
void link_tape_end(struct link *link);
void link_rs232_init(struct link *link);
void link_rs232_begin(struct link *link);
void link_rs232_take_stream(struct link *link);
void link_rs232_end(struct link *link);
