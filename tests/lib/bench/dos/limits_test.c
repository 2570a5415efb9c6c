/* What is the built-in DOS's own: its timing, and how it ends what would hang the ROM or need one. */
#include "tests/lib/bench/dos/rig.h"

struct clock_phases {
    struct edge_watcher watcher;
    struct edge last;
    struct ARRAY_OF(double) low_us, high_us; /* of CLK, while the drive has it */
};

static void note_phase(struct edge_watcher *watcher, const struct edge *edge)
{
    struct clock_phases *phases = CONTAINER_OF(watcher, struct clock_phases, watcher);
    if (!((edge->levels ^ phases->last.levels) & LINE_CLK))
        return;
    double us = (double)(edge->time_ns - phases->last.time_ns) / NS_PER_US;
    if (edge->levels & phases->last.levels & LINE_ATN && edge->levels & LINE_CLK)
        ARRAY_PUSH(&phases->low_us, us);
    else if (edge->levels & phases->last.levels & LINE_ATN)
        ARRAY_PUSH(&phases->high_us, us);
    phases->last = *edge;
}

/* Each byte has nine phases of each kind: ready, and eight bits. */
static void check_bit_times(struct dos_rig *rig, double valid_us)
{
    struct clock_phases phases = {.watcher = {.lines = LINE_CLK | LINE_ATN, .edge = note_phase}};
    struct error error;
    CHECK_OK(rig->ports.edges.watch(&rig->ports.edges, &phases.watcher, &error), error);
    size_t bytes = strlen(dos_rig_read(rig, 15, 10));
    rig->ports.edges.unwatch(&rig->ports.edges, &phases.watcher);

    size_t set_ups = 0, valid_times = 0;
    for (size_t i = 0; i < phases.low_us.count; i++)
        set_ups += phases.low_us.items[i] >= 114 && phases.low_us.items[i] <= 117;
    for (size_t i = 0; i < phases.high_us.count; i++)
        valid_times += phases.high_us.items[i] >= valid_us - 1 && phases.high_us.items[i] <= valid_us;
    CHECK_EQUAL(bytes, 10);
    CHECK_EQUAL(set_ups, 7 * bytes);
    CHECK_EQUAL(valid_times, 8 * bytes);
    free(phases.low_us.items);
    free(phases.high_us.items);
}

/* A real 1571 sets a bit up for 114 to 117 us and keeps it valid for 74 to 75. */
TEST(bits_take_as_long_as_a_real_drives)
{
    struct dos_rig *rig = dos_rig_new(NULL);
    check_bit_times(rig, 75);
    dos_rig_command(rig, "UI-");
    check_bit_times(rig, 34);
    dos_rig_free(rig);
}

TEST(the_disk_takes_time_to_start_and_stops_when_left_alone)
{
    struct dos_rig *rig = dos_rig_new(NULL);
    CHECK_TEXT(dos_rig_command(rig, "I"), DOS_RIG_OK);
    CHECK(rig->bench.now_ns > 9 * NS_PER_S / 10);
    dos_rig_wait(rig, 3 * NS_PER_S);
    CHECK(drive_wear(rig->drive).motor_on);
    dos_rig_wait(rig, NS_PER_S);
    CHECK(!drive_wear(rig->drive).motor_on);
    CHECK_EQUAL(drive_wear(rig->drive).knocks, 0);
    dos_rig_free(rig);
}

TEST(a_jump_into_the_rom_names_the_option)
{
    struct dos_rig *rig = dos_rig_new(NULL);
    CHECK_TEXT(dos_rig_command(rig, "M-E\x94\xc1"), "74,$C194 NEEDS --DRIVE-ROM,00,00");
    struct error error = {0};
    drive_explain(rig->drive, &error);
    CHECK_CONTAINS(error.text, "--drive-rom");
    CHECK_TEXT(dos_rig_command(rig, "I"), DOS_RIG_OK);
    dos_rig_free(rig);
}

/* A file of two blocks, 17/0 and 17/10, after which the block at `track`, `sector` is linked to `link`. */
static struct dos_rig *rig_with_link(unsigned track, unsigned sector, const char *link)
{
    struct dos_rig *rig = dos_rig_new(NULL);
    CHECK_TEXT(dos_rig_save(rig, "0:LOOP,S,W", 300), DOS_RIG_OK);
    struct d64 *d64 = mem_copy(&drive_image(rig->drive)->sectors, sizeof *d64);
    memcpy(d64->data[layout_sector_index(&layout_1541, track, sector)], link, 2);
    dos_rig_insert_d64(rig, d64);
    free(d64);
    return rig;
}

TEST(a_file_that_loops_is_an_error_and_not_a_hang)
{
    struct dos_rig *rig = rig_with_link(17, 10, "\x11\x00");
    CHECK_CONTAINS(dos_rig_command(rig, "V"), "71,DIR ERROR,17,");
    CHECK_TEXT(dos_rig_command(rig, "I"), DOS_RIG_OK);
    CHECK_CONTAINS(dos_rig_command(rig, "C0:COPY=0:LOOP"), "71,DIR ERROR,17,");
    CHECK_CONTAINS(dos_rig_open(rig, 2, "LOOP,A"), "71,DIR ERROR,17,");
    dos_rig_free(rig);

    rig = rig_with_link(17, 10, "\x11\x00");
    CHECK_CONTAINS(dos_rig_command(rig, "S:LOOP"), "71,DIR ERROR,17,");
    dos_rig_free(rig);
}

TEST(a_directory_that_loops_is_an_error_and_not_a_hang)
{
    struct dos_rig *rig = rig_with_link(18, 1, "\x12\x01");
    CHECK_TEXT(dos_rig_open(rig, 2, "ABSENT"), "71,DIR ERROR,18,01");
    CHECK_TEXT(dos_rig_open(rig, 2, "LOOP"), DOS_RIG_OK);
    dos_rig_free(rig);
}

TEST(a_link_off_the_disk_ends_the_file_with_66)
{
    struct dos_rig *rig = rig_with_link(17, 0, "\x4b\x01");
    CHECK_TEXT(dos_rig_open(rig, 2, "LOOP"), DOS_RIG_OK);
    dos_rig_read(rig, 2, 300);
    CHECK(rig->bus_status & IEC_ST_READ_TIMEOUT);
    CHECK_TEXT(dos_rig_status(rig), "66,ILLEGAL TRACK OR SECTOR,75,01");
    dos_rig_free(rig);
}

TEST(swapping_the_disk_drops_open_files)
{
    struct dos_rig *rig = dos_rig_new(NULL);
    struct d64 *other = mem_alloc(1, sizeof *other);
    d64_format(other, layout_1541.tracks, (const uint8_t *)"OTHER", 5, (const uint8_t *)"ZZ");
    CHECK_TEXT(dos_rig_open(rig, 2, "0:FILE,W"), DOS_RIG_OK);
    dos_rig_insert_d64(rig, other);
    CHECK_TEXT(dos_rig_close(rig, 2), DOS_RIG_OK);
    CHECK_CONTAINS(dos_rig_list(rig, "$"), "ZZ 2A\n664 BLOCKS");
    CHECK(!drive_disk_changed(rig->drive));
    free(other);
    dos_rig_free(rig);
}
