/* The bus time of some jobs under the built-in DOS, beside that under the 1541's ROM, and the processor time.
 */
#include <stdio.h>

#include "tests/lib/bench/dos/rig.h"

enum {
    FILE_SIZE = 20 * 254 - 10
};

static void initialise(struct dos_rig *rig)
{
    dos_rig_command(rig, "I");
}

static void save(struct dos_rig *rig)
{
    dos_rig_save(rig, "0:FILE,P,W", FILE_SIZE);
}

static void load(struct dos_rig *rig)
{
    dos_rig_open(rig, 0, "0:FILE");
    dos_rig_read(rig, 0, FILE_SIZE);
    dos_rig_close(rig, 0);
}

static void list(struct dos_rig *rig)
{
    dos_rig_list(rig, "$");
}

static void read_track(struct dos_rig *rig)
{
    dos_rig_open(rig, 2, "#");
    for (unsigned sector = 0; sector < layout_sectors_on(&layout_1541, 1); sector++) {
        dos_rig_command(rig, "U1 2 0 1 %u", sector);
        dos_rig_read(rig, 2, DISK_SECTOR_SIZE);
    }
    dos_rig_close(rig, 2);
}

static void validate(struct dos_rig *rig)
{
    dos_rig_command(rig, "V");
}

static void format(struct dos_rig *rig)
{
    dos_rig_command(rig, "N0:FRESH,XY");
}

int main(void)
{
    static const struct {
        const char *name;
        void (*run)(struct dos_rig *rig);
    } jobs[] = {
        {"initialise", initialise},  {"save 20 blocks", save}, {"load 20 blocks", load}, {"list", list},
        {"U1, track 1", read_track}, {"validate", validate},   {"format", format}};
    struct dos_rig *rigs[] = {dos_rig_new(NULL), dos_rig_new("dos1541.rom")};
    double processor_seconds[2] = {0};

    printf("%-16s %10s %10s %7s\n", "bus seconds", "built in", "ROM", "ratio");
    for (size_t job = 0; job < COUNT_OF(jobs); job++) {
        double seconds[2];
        for (size_t i = 0; i < COUNT_OF(rigs); i++) {
            uint64_t start_ns = rigs[i]->bench.now_ns;
            processor_seconds[i] -= cpu_seconds();
            jobs[job].run(rigs[i]);
            processor_seconds[i] += cpu_seconds();
            seconds[i] = (double)(rigs[i]->bench.now_ns - start_ns) / NS_PER_S;
        }
        printf("%-16s %10.2f %10.2f %7.2f\n", jobs[job].name, seconds[0], seconds[1],
               seconds[0] / seconds[1]);
    }
    printf("The built-in DOS took %.2f of the ROM's processor time.\n",
           processor_seconds[0] / processor_seconds[1]);
    for (size_t i = 0; i < COUNT_OF(rigs); i++)
        dos_rig_free(rigs[i]);
    return 0;
}
