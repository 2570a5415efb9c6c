/*
 * The host's end of the link (cbmbridge/link_protocol.h), and the ports that it carries.
 *
 * Dropped, repeated and corrupted bytes are made good unseen, and counted. When the session itself is lost
 * (the adapter unplugged, the FPGA reset, its watchdog run out), the calls that depended on it fail with
 * ERROR_ADAPTER, streams are marked, and the next call starts a new session.
 */
#pragma once

#include "lib/link/transport.h"
#include "lib/port/ports.h"

struct link;

/*
 * Takes over the transport, also if it fails. It does unless our bitstream answers, with a text that tells a
 * missing, a foreign and an incompatible one apart.
 */
struct link *link_open(struct transport *transport, enum machine machine, struct error *error);

/* Releases every line, and closes the transport. */
void link_close(struct link *link);

/* Sets the clock and the four ports. */
void link_get_ports(struct link *link, struct ports *ports);

/* Keeps the session alive while nobody waits on the clock. Call it ten times a second; it does not block. */
void link_idle(struct link *link);

/* The transport's description. */
const char *link_description(const struct link *link);

/* Since link_open. */
struct link_counters {
    uint64_t frames_sent, frames_received;
    uint64_t bad_frames_sent;     /* reached the FPGA damaged */
    uint64_t bad_frames_received; /* reached us damaged */
    uint64_t frames_resent;
    uint64_t rewinds;  /* times that the FPGA was asked to send again */
    uint64_t overruns; /* times that the USB adapter dropped bytes */
    uint64_t sessions;
    uint64_t round_trip_ns; /* the shortest in this session */
};

struct link_counters link_get_counters(const struct link *link);

struct link_echo {
    uint64_t elapsed_ns;
    uint64_t frames, bad_frames; /* both ways */
    size_t wrong_bytes;          /* that the link did not make good; 0 unless the FPGA is at fault */
};

/* Sends `size` random bytes through the bus engine and back. It moves no line, but needs the IEC claim. */
bool link_echo(struct link *link, size_t size, struct link_echo *result, struct error *error);
