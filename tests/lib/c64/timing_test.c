/* The timing model's intervals, against figures measured on the ROM, and against the ROM itself with bad
 * lines. */
#include <stdio.h>

#include "tests/lib/kernal/c64_rig.h"
#include "tests/support/suite.h"

struct range {
    double shortest, longest, total;
    unsigned count;
};

/* The cycles from each time that we do `from` to the next that we do `to`. A negative line is released. */
static struct range cycles_between(const struct c64_rig *rig, int from, int to)
{
    struct range range = {.shortest = 1e9};
    uint64_t start_ns = NEVER_NS;
    for (size_t i = 1; i < rig->edges.count; i++) {
        const struct edge *edge = &rig->edges.items[i];
        uint32_t pulled = edge->pulls & ~edge[-1].pulls, released = ~edge->pulls & edge[-1].pulls;
        if (start_ns != NEVER_NS && (to > 0 ? pulled & (uint32_t)to : released & (uint32_t)-to)) {
            double cycles = (double)(edge->time_ns - start_ns) * machine_hz(rig->ports.machine) / NS_PER_S;
            range = (struct range){MIN(range.shortest, cycles), MAX(range.longest, cycles),
                                   range.total + cycles, range.count + 1};
            start_ns = NEVER_NS;
        } else if (from > 0 ? pulled & (uint32_t)from : released & (uint32_t)-from) {
            start_ns = edge->time_ns;
        }
    }
    CHECK(range.count > 0);
    return range;
}

#define CHECK_CYCLES(actual, expected) CHECK_NEAR(actual, expected, 0.01)

TEST(a_command_has_the_c64s_pause_and_bit_times_on_pal_and_ntsc)
{
    for (enum machine machine = MACHINE_C64; machine <= MACHINE_C64_NTSC; machine++) {
        struct c64_rig *rig = c64_rig_open((struct c64_rig_config){.machine = machine, .drive_count = 1});
        C64_RIG_RUN(rig, "listen 8\n");
        CHECK_CYCLES(cycles_between(rig, LINE_ATN, -LINE_CLK).longest, 1049);
        CHECK_CYCLES(cycles_between(rig, -LINE_CLK, LINE_CLK).shortest, 26);
        CHECK_CYCLES(cycles_between(rig, LINE_CLK, -LINE_CLK).shortest, 68);
        CHECK_CYCLES(cycles_between(rig, LINE_DATA, -LINE_CLK).longest, 25);
        c64_rig_close(rig);
    }
}

TEST(turn_around_and_release_take_the_c64s_cycles)
{
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){.drive_count = 1});
    C64_RIG_RUN(rig, "talk 8\ntksa $6f\n");
    CHECK_CYCLES(cycles_between(rig, LINE_DATA, -LINE_ATN).longest, 22);
    CHECK_CYCLES(cycles_between(rig, -LINE_ATN, -LINE_CLK).longest, 22);
    C64_RIG_RUN(rig, "untlk\n");
    CHECK_CYCLES(cycles_between(rig, -LINE_ATN, -LINE_CLK).longest, 77);
    c64_rig_close(rig);
}

static struct c64_rig *after_reading_from_nobody(enum machine machine)
{
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){.machine = machine});
    uint32_t levels = 0;
    CHECK_OK(rig->iec.port.lines(&rig->iec.port, LINE_DATA, 0, &levels, &rig->error), rig->error);
    C64_RIG_RUN(rig, "acptr\nexpect st = $42\n");
    return rig;
}

TEST(eoi_is_seen_after_531_cycles_and_acknowledged_for_84)
{
    struct c64_rig *rig = after_reading_from_nobody(MACHINE_C64);
    CHECK_CYCLES(cycles_between(rig, -LINE_DATA, LINE_DATA).longest, 531);
    rig->edges.items[1].pulls = 0;
    CHECK_CYCLES(cycles_between(rig, LINE_DATA, -LINE_DATA).longest, 84);
    c64_rig_close(rig);
}

TEST(the_c128_sees_eoi_sooner)
{
    struct c64_rig *rig = after_reading_from_nobody(MACHINE_C128);
    CHECK_NEAR(cycles_between(rig, -LINE_DATA, LINE_DATA).longest, 265, 35);
    c64_rig_close(rig);
}

TEST(bad_lines_stretch_an_interval_by_43_cycles)
{
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){.drive_count = 1, .has_bad_lines = true});
    C64_RIG_RUN(rig, "repeat 100\nlisten 8\nsecond $6f\nunlsn\nend\n");
    struct range pause = cycles_between(rig, LINE_ATN, -LINE_CLK);
    CHECK_CYCLES(pause.shortest, 1049);
    CHECK_CYCLES(pause.longest, 1049 + 3 * 43);
    c64_rig_close(rig);
}

/* From the first edge of each side's call, the intervals up to the first that is more than 2 cycles apart. */
static void count_intervals(struct c64_rig *const sides[2], unsigned long *close, unsigned long *apart)
{
    const struct edge_list *ours = &sides[0]->edges, *roms = &sides[1]->edges;
    for (size_t i = 2; i < MIN(ours->count, roms->count); i++) {
        int64_t difference_ns = (int64_t)(ours->items[i].time_ns - ours->items[i - 1].time_ns) -
                                (int64_t)(roms->items[i].time_ns - roms->items[i - 1].time_ns);
        if (llabs(difference_ns) > 2100) {
            ++*apart;
            return;
        }
        ++*close;
    }
}

/*
 * Between bytes the model does not know which cycles write, so it loses 43 to a bad line where the ROM may
 * lose 41. Now and then that makes a polling loop go round once more, and the two are out of step until they
 * get fresh drives.
 */
SYSTEM_TEST(with_bad_lines_all_but_a_few_intervals_are_within_2_cycles_of_the_roms)
{
    struct buffer rom = read_file(external_path("kernal.rom"));
    struct c64_rig *sides[] = {
        c64_rig_open((struct c64_rig_config){.drive_count = 1, .has_bad_lines = true}),
        c64_rig_open((struct c64_rig_config){.drive_count = 1, .has_bad_lines = true, .kernal_rom = &rom}),
    };
    static const char *const calls[] = {"open", "chkin 1", "chrin", "chrin", "clrchn", "close 1"};
    unsigned long close = 0, apart = 0, apart_before = 0;
    for (unsigned trial = 0; trial < 600; trial++) {
        for (unsigned side = 0; side < 2; side++) {
            struct c64_rig *rig = sides[side];
            C64_RIG_RUN(rig, "setlfs 1,8,15\nsetnam \"ui+\"");
            bench_run_until(&rig->bench, (trial + 1) * 31067 * NS_PER_US);
            if (trial % COUNT_OF(calls) == 0)
                c64_rig_set_drives(rig, 1, NULL);
            rig->edges.count = 1;
            C64_RIG_RUN(rig, calls[trial % COUNT_OF(calls)]);
        }
        if (trial % COUNT_OF(calls) == 0)
            apart_before = apart;
        if (apart == apart_before)
            count_intervals(sides, &close, &apart);
    }
    printf("%lu intervals within 2 cycles; %lu further apart\n", close, apart);
    CHECK(close > 30000 && apart < close / 1000);
    c64_rig_close(sides[0]);
    c64_rig_close(sides[1]);
    buffer_free(&rom);
}

struct meddler {
    struct port_clock *clock;
    unsigned turns;
};

static bool let_a_millisecond_pass(void *context, struct error *error)
{
    struct meddler *meddler = context;
    meddler->turns++;
    return meddler->clock->advance(meddler->clock, port_now_ns(meddler->clock) + NS_PER_MS, error);
}

TEST(another_job_cannot_move_time_in_the_middle_of_a_byte)
{
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){.drive_count = 1});
    struct meddler meddler = {&rig->wires.clock, 0};
    rig->wires.clock.yield = let_a_millisecond_pass;
    rig->wires.clock.scheduler = &meddler;
    C64_RIG_RUN(rig, "open 1,8,15\nchkin 1\nchrin line\nexpect data = \"73,cbm dos v2.6 1541,00,00\\r\"\n");
    CHECK(meddler.turns > 10);
    c64_rig_close(rig);
}
