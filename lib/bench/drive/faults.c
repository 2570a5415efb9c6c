#include "lib/bench/drive/faults.h"

#include "lib/base/memory.h"

/* A talker pulls CLK, lets go when ready, and then pulls it and lets go for each bit. */
enum {
    EDGES_IN_A_BYTE = 18,
    FIRST_BIT_SET_UP = 3,
    FIRST_BIT_VALID = 4
};

static uint64_t quiet_ns(struct glitcher *glitcher)
{
    return 1 + (uint64_t)(-log(1 - random_unit(&glitcher->random)) * glitcher->mean_gap_ns);
}

static void glitch(struct bench_device *device, struct bench *bench)
{
    struct glitcher *glitcher = CONTAINER_OF(device, struct glitcher, device);
    if (device->pulls) {
        device->next_ns = bench->now_ns + quiet_ns(glitcher);
        bench_pull(bench, device, 0);
    } else {
        device->next_ns = bench->now_ns + 1 + random_below(&glitcher->random, glitcher->longest_ns);
        bench_pull(bench, device, random_below(&glitcher->random, 2) ? LINE_CLK : LINE_DATA);
    }
}

void glitcher_attach(struct glitcher *glitcher, struct bench *bench, double per_second, uint32_t longest_ns,
                     uint64_t seed)
{
    *glitcher = (struct glitcher){
        .device.run = glitch,
        .random = {seed},
        .mean_gap_ns = (double)NS_PER_S / per_second,
        .longest_ns = longest_ns,
    };
    glitcher->device.next_ns = bench->now_ns + quiet_ns(glitcher);
    bench_attach(bench, &glitcher->device);
}

static void let_go(struct bench_device *device, struct bench *bench)
{
    device->next_ns = NEVER_NS;
    bench_pull(bench, device, 0);
}

void faulty_output_attach(struct faulty_output *output, struct bench *bench)
{
    output->device = (struct bench_device){.run = let_go, .next_ns = NEVER_NS};
    bench_attach(bench, &output->device);
}

uint32_t faulty_output_filter(struct faulty_output *output, struct bench *bench, uint32_t pulls)
{
    bool clk_pulled = pulls & LINE_CLK, clk_moved = clk_pulled != output->clk_pulled;
    output->clk_pulled = clk_pulled;
    output->clk_edges = bench->levels & LINE_ATN ? output->clk_edges + clk_moved : 0;
    unsigned edge = output->clk_edges % EDGES_IN_A_BYTE;
    output->bytes += clk_moved && clk_pulled && edge == FIRST_BIT_SET_UP;

    if (clk_moved && !clk_pulled && output->late_clk_ns) {
        bench_schedule(bench, &output->device, bench->now_ns + output->late_clk_ns);
        bench_pull(bench, &output->device, LINE_CLK);
    }
    bool in_first_bit = !clk_pulled && edge == FIRST_BIT_VALID;
    return in_first_bit && output->wrong_byte && output->bytes == output->wrong_byte ? pulls ^ LINE_DATA
                                                                                     : pulls;
}
