/* A test of the link under full load. */
#pragma once

#include "lib/link/link.h"

struct link_echo {
    uint64_t elapsed_ns;
    uint64_t frames, bad_frames; /* both ways */
    size_t wrong_bytes;          /* that the link did not make good; 0 unless the FPGA is at fault */
};

/* Sends `size` random bytes through the bus engine and back. It moves no line, but needs the IEC claim. */
bool link_echo(struct link *link, size_t size, struct link_echo *result, struct error *error);
