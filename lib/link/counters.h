#pragma once

#include <stdint.h>

/* How the link has fared since it was opened. */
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
