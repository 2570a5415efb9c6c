/*
 * The speed and memory of `cbmbridge trace check` on VCD files of growing size, and of sigrok-cli's ieee488
 * decoder on the smallest. sigrok is told to sample at 1 MHz, which is its best case.
 */
#include "lib/port/iec_port.h"
#include "lib/timing/vcd_writer.h"
#include "tests/lib/timing/traffic.h"
#include "tests/support/suite.h"

/* Repeats one read of a block. Returns the exact number of edges. */
static uint64_t write_trace(const char *path, uint64_t wanted)
{
    char block[255] = {0};
    for (size_t i = 0; i + 1 < sizeof block; i++)
        block[i] = (char)(1 + i * 37 % 255);
    struct traffic traffic = traffic_new();
    traffic_read(&traffic, IEC_REOPEN | 2, block);
    struct edge_list edges = traffic_edges(&traffic);

    FILE *stream = fopen(path, "w");
    CHECK(stream);
    struct vcd_writer writer;
    vcd_writer_start(&writer, stream, "bench", 83333, LINES_IEC, VCD_HOST_LINES);
    for (uint64_t start_ns = 0; writer.changes < wanted; start_ns = writer.last.time_ns)
        for (size_t i = 0; i < edges.count; i++)
            vcd_writer_edge(&writer, &(struct edge){start_ns + edges.items[i].time_ns, edges.items[i].levels,
                                                    edges.items[i].pulls});
    vcd_writer_finish(&writer);
    CHECK(!fclose(stream));
    free(edges.items);
    traffic_free(&traffic);
    return writer.changes;
}

static void measure(const char *label, const char *const *words, uint64_t edges)
{
    struct usage usage;
    if (measure_command(words, &usage))
        printf("%-22s %10ju %8.3f %14.2f %10.1f\n", label, (uintmax_t)edges, usage.cpu_seconds,
               (double)edges / usage.cpu_seconds / 1e6, usage.peak_mib);
    else
        printf("%-22s is not installed\n", label);
}

int main(void)
{
    static const uint64_t sizes[] = {200000, 2000000, 20000000};
    const char *path = scratch_path("trace.vcd"), *program = CBMBRIDGE_BUILD_DIR "/bin/cbmbridge";
    printf("%-22s %10s %8s %14s %10s\n", "", "edges", "CPU s", "M edges / s", "peak MiB");
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        uint64_t edges = write_trace(path, sizes[i]);
        if (!i)
            measure("sigrok-cli ieee488",
                    (const char *const[]){"sigrok-cli", "-I", "vcd:downsample=100", "-i", path, "-P",
                                          "ieee488:dio1=DATA:clk=CLK:atn=ATN", "-A", "ieee488=raws", NULL},
                    edges);
        measure("cbmbridge trace check", (const char *const[]){program, "trace", "check", path, NULL}, edges);
    }
    return 0;
}
