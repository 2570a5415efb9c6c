/*
 * The simulated adapter: the FPGA on the bench, behind an FT2232H and USB, in the bench's time.
 *
 *     write -> latency -> UART bits -> FPGA -> UART bits -> 4 KiB buffer -> latency -> read
 *
 * The buffer is emptied every quarter of a millisecond while the host reads. It overruns when the host
 * stalls.
 */
#pragma once

#include "daemon/transport/transports.h"
#include "lib/port/clock.h"

enum sim_bitstream {
    SIM_BITSTREAM_OURS,
    SIM_BITSTREAM_MISSING, /* the FPGA is silent */
    SIM_BITSTREAM_FOREIGN, /* it sends back what it gets */
};

/* May be changed at any time. Times are the bench's; NEVER_NS for never. Each happens once. */
struct sim_faults {
    double byte_error_rate; /* the chance for each byte, either way, to be dropped, repeated or corrupted */
    uint64_t seed;
    uint64_t stall_at_ns, stall_ns;   /* the host stands still within a read */
    uint64_t reset_at_ns;             /* the FPGA is configured afresh */
    uint64_t unplug_at_ns, unplug_ns; /* and the board loses its power */
    enum sim_bitstream bitstream;
    bool every_tick; /* no fault: the FPGA is clocked also in the ticks in which it only waits */
};

/* These take a transport from sim_transport_open. */
struct sim_faults *sim_transport_faults(struct transport *transport);

/* The clock edges that have been simulated; ticks that were skipped together count as one. */
uint64_t sim_transport_clocks(struct transport *transport);
