/* How fast --emu runs on one core during a LOAD: seconds on the bus for each second of the processor. */
#include <stdio.h>

#include "tests/lib/kernal/c64_rig.h"
#include "tests/support/suite.h"

enum {
    FILE_SIZE = 16 << 10,
    REPEATS = 3,
};

static void measure(const char *name, struct c64_rig_config config)
{
    static uint8_t file[FILE_SIZE] = {0x00, 0x20};
    for (size_t i = 2; i < sizeof file; i++)
        file[i] = (uint8_t)(i * i >> 3);
    config.drive_count = 1;
    config.has_timer_interrupt = true;
    struct c64_rig *rig = c64_rig_open(config);
    rig->ports.edges->unwatch(rig->ports.edges, &rig->watcher);
    c64_rig_put_file(rig, "GAME,P", file, sizeof file);

    double best = 0, bus_seconds = 0;
    for (unsigned i = 0; i < REPEATS; i++) {
        uint64_t start_ns = rig->bench.now_ns;
        double start = cpu_seconds();
        C64_RIG_RUN(rig, "load \"game\",8,1\nexpect st = $40\n");
        bus_seconds = (double)(rig->bench.now_ns - start_ns) / NS_PER_S;
        double ratio = bus_seconds / (cpu_seconds() - start);
        best = MAX(best, ratio);
    }
    CHECK_BYTES(&rig->kernal->memory[0x2000], file + 2, sizeof file - 2);
    printf("%-44s %7.1f x real time %6.0f bytes a bus second\n", name, best, FILE_SIZE / bus_seconds);
    c64_rig_close(rig);
}

int main(void)
{
    printf("LOAD of 16 KB on --emu, the best of %d\n", REPEATS);
    measure("our layer, built-in DOS", (struct c64_rig_config){0});
    if (!getenv("CBMBRIDGE_EXTERNAL")) {
        printf("Set CBMBRIDGE_EXTERNAL to measure the original ROMs.\n");
        return 0;
    }
    struct buffer kernal = read_file(external_path("kernal.rom")),
                  dos = read_file(external_path("dos1541.rom"));
    measure("our layer, original DOS", (struct c64_rig_config){.drive_rom = &dos});
    measure("original KERNAL and DOS", (struct c64_rig_config){.kernal_rom = &kernal, .drive_rom = &dos});
    measure("original KERNAL and DOS, with bad lines",
            (struct c64_rig_config){.kernal_rom = &kernal, .drive_rom = &dos, .has_bad_lines = true});
    buffer_free(&kernal);
    buffer_free(&dos);
    return 0;
}
