/* Faults to plant on the bench, to see that they are noticed. */
#pragma once

#include "lib/base/random.h"
#include "lib/bench/bench.h"

/* Interference: pulls CLK or DATA low at random moments, each time for up to `longest_ns`. */
struct glitcher {
    struct bench_device device;
    struct random random;
    double mean_gap_ns;
    uint32_t longest_ns;
};

void glitcher_attach(struct glitcher *glitcher, struct bench *bench, double per_second, uint32_t longest_ns,
                     uint64_t seed);

/* Stands between a drive and the wires. Attach it if either fault is set, and detach it afterwards. */
struct faulty_output {
    struct bench_device device; /* holds CLK on */
    uint32_t late_clk_ns;       /* the drive lets go of CLK this much too late */
    unsigned wrong_byte; /* of all that it sends as a talker, this one has bit 0 wrong; counts from 1 */

    bool clk_pulled;
    unsigned clk_edges, bytes;
};

void faulty_output_attach(struct faulty_output *output, struct bench *bench);

/* Returns the lines that are pulled when the drive means to pull `pulls`. */
uint32_t faulty_output_filter(struct faulty_output *output, struct bench *bench, uint32_t pulls);
