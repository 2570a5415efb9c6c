/*
 * The built-in DOS beside Commodore's ROMs, on seeded random work. The rig compares every byte and message,
 * and every sector of the two disks. The work steers clear only of what docs/bench.md lists as different.
 */
#include <stdio.h>

#include "lib/base/random.h"
#include "tests/lib/bench/dos/rig.h"

enum {
    STEPS = 60,
    FIRST_CHANNEL = 2,
    CHANNELS = 2,
    LONGEST_WRITE = 700
};

enum use {
    FREE,
    READING,
    WRITING,
    RECORDS,
    DIRECT
};

struct session {
    struct dos_rig *rig;
    struct random random;

    /* Names without a drive can upset the 1541's ROM, and with a copy that of the 1541-II too. */
    bool omits_drives;
    enum use uses[FIRST_CHANNEL + CHANNELS];
    unsigned record_sizes[FIRST_CHANNEL + CHANNELS];
};

static unsigned below(struct session *session, unsigned limit)
{
    return random_below(&session->random, limit);
}

#define ONE_OF(session, ...)                                                                                 \
    ((const char *[]){__VA_ARGS__})[below(session, COUNT_OF(((const char *[]){__VA_ARGS__})))]

static const char *any_name(struct session *session)
{
    return ONE_OF(session, "A", "AB", "ABC", "B", "BETA", "C 1", "D", "E", "F", "G", "SIXTEEN LETTERS.",
                  "SIXTEEN LETTERS.AND MORE");
}

static const char *any_pattern(struct session *session)
{
    return below(session, 3) ? any_name(session) : ONE_OF(session, "*", "A*", "?", "A?", "?E*", "S*X", "??*");
}

static const char *any_drive(struct session *session)
{
    return session->omits_drives && below(session, 2) ? "" : ONE_OF(session, "0:", ":");
}

static bool is_ok(const char *status)
{
    return strcmp(status, DOS_RIG_OK) == 0;
}

/* The ROMs lose data when they run short of buffers, so a relative file counts as two. */
static unsigned open_count(const struct session *session)
{
    unsigned count = 0;
    for (size_t i = 0; i < COUNT_OF(session->uses); i++)
        count += (session->uses[i] != FREE) + (session->uses[i] == RECORDS);
    return count;
}

static void close_channel(struct session *session, unsigned channel)
{
    dos_rig_close(session->rig, channel);
    session->uses[channel] = FREE;
}

static void close_all(struct session *session)
{
    dos_rig_close(session->rig, 15);
    memset(session->uses, 0, sizeof session->uses);
}

/* Sizes around the ends of blocks are the interesting ones. */
static size_t any_size(struct session *session)
{
    return below(session, 3) ? 1 + below(session, 1u << below(session, 10))
                             : 254 * (1 + below(session, 2)) - 1 + below(session, 3);
}

static const char *write_noise(struct session *session, unsigned channel, size_t size)
{
    uint8_t bytes[LONGEST_WRITE];
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(below(session, 8) ? below(session, 256) : 0);
    return dos_rig_write(session->rig, channel, bytes, size);
}

static void open_direct(struct session *session, unsigned channel)
{
    if (!is_ok(dos_rig_open(session->rig, channel, "%s", ONE_OF(session, "#", "#", "#", "#0", "#2", "#7"))))
        return;
    session->uses[channel] = DIRECT;
    dos_rig_read(session->rig, channel, 1);
    dos_rig_command(session->rig, "U1 %u 0 18 %u", channel, below(session, 2));
}

static void open_records(struct session *session, unsigned channel)
{
    static const uint8_t sizes[] = {1, 2, 30, 100, 127, 200, 254};
    unsigned which = below(session, sizeof sizes);
    if (open_count(session))
        return;
    session->record_sizes[channel] = sizes[which];
    session->rig->ignores_slack = true;
    if (is_ok(dos_rig_open(session->rig, channel, "0:RECORDS %u,L,%c", which, sizes[which])))
        session->uses[channel] = RECORDS;
}

static void open_something(struct session *session, unsigned channel)
{
    const char *drive = any_drive(session), *name = any_name(session), *pattern = any_pattern(session);
    const char *type = ONE_OF(session, "", "", ",S", ",P", ",USR");
    enum use use = WRITING;
    const char *status;
    switch (below(session, 10)) {
    case 0: open_direct(session, channel); return;
    case 1: open_records(session, channel); return;
    case 2:
    case 3:
        status = dos_rig_open(session->rig, channel, "%s%s%s", drive, pattern, type);
        use = READING;
        break;
    case 4: status = dos_rig_open(session->rig, channel, "%s%s,A", drive, name); break;
    case 5:
        if (session->omits_drives && open_count(session))
            return; /* the well-known fault of "@" */
        status = dos_rig_open(session->rig, channel, "@0:%s%s,W", name, type);
        break;
    default: status = dos_rig_open(session->rig, channel, "%s%s%s,W", drive, name, type);
    }
    if (is_ok(status))
        session->uses[channel] = use;
}

static void position(struct dos_rig *rig, unsigned channel, unsigned record, unsigned place)
{
    dos_rig_command(rig, "P%c%c%c%c\r", IEC_REOPEN + channel, record & 0xff, record >> 8, place);
}

static void use_records(struct session *session, unsigned channel)
{
    unsigned size = session->record_sizes[channel], record = 1 + below(session, 4 + 1200 / size);
    bool writes = below(session, 2);
    if (below(session, 3)) {
        unsigned place = writes && !below(session, 4) ? below(session, size + 2) : 1;
        position(session->rig, channel, 1, 1); /* keeps the ROM from mistaking the block after a write */
        position(session->rig, channel, record, place);
    }
    if (writes) {
        write_noise(session, channel, 1 + below(session, size + 2));
    } else {
        dos_rig_read(session->rig, channel, size);
        dos_rig_status(session->rig);
    }
}

static void use_direct(struct session *session, unsigned channel)
{
    struct dos_rig *rig = session->rig;
    unsigned track = below(session, 8) ? 1 + below(session, 5) : 35 + below(session, 2),
             sector = below(session, 22);
    const char *gap = ONE_OF(session, " ", ",", ", ", "\x1d");
    switch (below(session, 6)) {
    case 0:
        dos_rig_command(rig, "%s%u%s0%s%u%s%u", ONE_OF(session, "U1:", "UA ", "B-R "), channel, gap, gap,
                        track, gap, sector);
        break;
    case 1: dos_rig_command(rig, "U2 %u 0 %u %u", channel, track, sector); break;
    case 2:
        dos_rig_command(rig, "B-%s:0%s%u%s%u", ONE_OF(session, "A", "A", "F"), gap, track, gap, sector);
        break;
    case 3: dos_rig_command(rig, "B-P %u %u", channel, below(session, 256)); break;
    case 4: write_noise(session, channel, any_size(session)); break;
    default: dos_rig_read(rig, channel, any_size(session));
    }
}

static void use_channel(struct session *session, unsigned channel)
{
    switch (session->uses[channel]) {
    case FREE:
        if (open_count(session) < CHANNELS)
            open_something(session, channel);
        return;
    case READING:
        dos_rig_read(session->rig, channel, any_size(session));
        dos_rig_status(session->rig);
        break;
    case WRITING: write_noise(session, channel, any_size(session)); break;
    case RECORDS: use_records(session, channel); break;
    case DIRECT: use_direct(session, channel); break;
    }
    if (!below(session, session->uses[channel] >= RECORDS ? 8 : 2))
        close_channel(session, channel);
}

static void save_or_load(struct session *session)
{
    unsigned channel = below(session, 2);
    const char *name = channel ? any_name(session) : any_pattern(session);
    if (is_ok(dos_rig_open(session->rig, channel, "%s%s", any_drive(session), name))) {
        if (channel)
            write_noise(session, channel, any_size(session));
        else
            dos_rig_read(session->rig, channel, LONGEST_WRITE);
    }
    dos_rig_close(session->rig, channel);
}

static void list(struct session *session)
{
    char name[64];
    const char *first = any_pattern(session), *type = ONE_OF(session, "", "", "=S", "=P", "=R", ",0:B*");
    snprintf(name, sizeof name, below(session, 2) ? "$" : "$%s%s%s", any_drive(session), first, type);
    dos_rig_list(session->rig, name);
    dos_rig_status(session->rig);
}

static void give_command(struct session *session)
{
    struct dos_rig *rig = session->rig;
    const char *one = any_name(session), *two = any_name(session), *pattern = any_pattern(session);
    const char *drive = any_drive(session);
    switch (below(session, 12)) {
    case 0:
    case 1:
        dos_rig_command(rig, "%s:%s%s", ONE_OF(session, "S", "S0", "SCRATCH0"), pattern,
                        below(session, 3) ? "" : ",0:D");
        break;
    case 2:
    case 3: dos_rig_command(rig, "R0:%s=%s%s", one, drive, two); break;
    case 4:
    case 5:
        close_all(session);
        if (!session->omits_drives)
            dos_rig_command(rig, "C0:%s=%s%s%s", one, drive, two, ONE_OF(session, "", "", ",:A", ",0:B,0:D"));
        break;
    case 6:
        dos_rig_command(rig, "%s", ONE_OF(session, "I", "I0", "V", "V0", "V", "V", "V", "N:AGAIN"));
        memset(session->uses, 0, sizeof session->uses);
        break;
    case 7:
        dos_rig_command(rig, "%s%s%s", ONE_OF(session, "S", "R", "X", "B-", "M", "R:", "N:*", "S:="), drive,
                        pattern);
        break;
    case 8:
    case 9: list(session); break;
    default: save_or_load(session);
    }
}

/* Takes random blocks, on some disks nearly all, so that files must go round them and can run out of room. */
static void insert_used_disk(struct session *session)
{
    static const unsigned free_per_mille[] = {1000, 500, 100, 25};
    unsigned share = free_per_mille[below(session, COUNT_OF(free_per_mille))];
    struct d64 *d64 = mem_copy(&drive_image(session->rig->drive)->sectors, sizeof *d64);
    uint8_t *map = d64->data[layout_sector_index(&layout_1541, layout_1541.directory.track, 0)];
    for (unsigned track = 1; track <= layout_1541.tracks; track++) {
        for (unsigned sector = 0; sector < layout_sectors_on(&layout_1541, track); sector++) {
            if (track == layout_1541.directory.track || below(session, 1000) < share)
                continue;
            map[4 * track]--;
            map[4 * track + 1 + sector / 8] &= (uint8_t) ~(1 << sector % 8);
        }
    }
    dos_rig_insert_d64(session->rig, d64);
    free(d64);
}

static void run_session(const char *rom_name, uint64_t seed)
{
    struct session session = {
        .rig = dos_rig_new_pair(rom_name), .random = {seed}, .omits_drives = seed % 4 == 1};
    session.rig->ignores_slack = session.omits_drives;
    insert_used_disk(&session);
    dos_rig_command(session.rig, "I");
    for (unsigned step = 0; step < STEPS; step++) {
        buffer_printf(&session.rig->log, " [seed %u]", (unsigned)seed);
        if (below(&session, 4) == 0 && open_count(&session) < CHANNELS)
            give_command(&session);
        else
            use_channel(&session, FIRST_CHANNEL + below(&session, 1 + below(&session, CHANNELS)));
        if (!open_count(&session))
            dos_rig_compare_disks(session.rig);
    }
    close_all(&session);
    dos_rig_list(session.rig, "$");
    dos_rig_free(session.rig);
}

SYSTEM_TEST(random_work_goes_as_on_the_1541)
{
    for (unsigned seed = 0; seed < trial_count(4, 50); seed++)
        run_session("dos1541.rom", 2 * seed);
}

SYSTEM_TEST(random_work_goes_as_on_the_1541_ii)
{
    for (unsigned seed = 0; seed < trial_count(4, 50); seed++)
        run_session("dos1541ii.rom", 2 * seed + 1);
}

static void list_and_read_raw(struct dos_rig *rig)
{
    CHECK_CONTAINS(dos_rig_list(rig, "$"), "REL<\n");
    dos_rig_open(rig, 3, "$");
    dos_rig_read(rig, 3, 20 * DISK_SECTOR_SIZE);
    CHECK_EQUAL(rig->answer.size, 19 * 254);
    dos_rig_close(rig, 3);
}

/* This disk's directory is full of locked relative files, whose side sectors list no blocks. */
SYSTEM_TEST(relfiles_d64_goes_as_on_both_roms)
{
    static const char *const rom_names[] = {"dos1541.rom", "dos1541ii.rom"};
    static const char *const names[] = {"RELATIVE 01/01", "RELATIVE 0A/0?", "RELATIVE 13/0D", "AREL*"};
    struct buffer image = read_file(corpus_path("disk/relfiles.d64"));
    for (size_t rom = 0; rom < COUNT_OF(rom_names); rom++) {
        struct dos_rig *rig = dos_rig_new_pair(rom_names[rom]);
        dos_rig_insert(rig, &image, false);
        list_and_read_raw(rig);
        for (size_t i = 0; i < COUNT_OF(names); i++) {
            CHECK_TEXT(dos_rig_open(rig, 2, "0:%s,L,\1", names[i]), DOS_RIG_OK);
            for (unsigned record = 0; record < 3; record++)
                dos_rig_read(rig, 2, 2);
            dos_rig_write(rig, 2, "X", 1);
            position(rig, 2, 1, 1);
            CHECK_CONTAINS(dos_rig_close(rig, 2), "67,");
            dos_rig_command(rig, "I");
        }
        CHECK_TEXT(dos_rig_command(rig, "S0:*"), "01, FILES SCRATCHED,00,00");
        CHECK_TEXT(dos_rig_command(rig, "R0:NEW=0:RELATIVE 02/03"), DOS_RIG_OK);
        CHECK_TEXT(dos_rig_open(rig, 2, "0:MORE,S,W"), "72, DISK FULL,00,00");
        if (trial_count(0, 1))
            CHECK_TEXT(dos_rig_command(rig, "V"), DOS_RIG_OK);
        dos_rig_list(rig, "$0:NEW");
        dos_rig_free(rig);
    }
    buffer_free(&image);
}

static void with_both_roms(void (*work)(struct dos_rig *rig))
{
    for (unsigned rom = 0; rom < 2; rom++) {
        struct dos_rig *rig = dos_rig_new_pair(rom ? "dos1541ii.rom" : "dos1541.rom");
        work(rig);
        dos_rig_free(rig);
    }
}

static void grow_and_copy_records(struct dos_rig *rig)
{
    rig->ignores_slack = true;
    dos_rig_open(rig, 2, "0:SMALL,L,%c", 70);
    position(rig, 2, 12, 1);
    dos_rig_write(rig, 2, "TWELVE", 6);
    dos_rig_close(rig, 2);
    CHECK_TEXT(dos_rig_command(rig, "C0:COPY=0:SMALL"), DOS_RIG_OK);
    dos_rig_open(rig, 2, "0:LARGE,L,%c", 250);
    position(rig, 2, 126, 1);
    CHECK_TEXT(dos_rig_write(rig, 2, "FAR", 3), DOS_RIG_OK);
    position(rig, 2, 2, 1);
    dos_rig_read(rig, 2, 250);
    position(rig, 2, 126, 1);
    CHECK_TEXT(dos_rig_read(rig, 2, 250), "FAR");
    dos_rig_close(rig, 2);
    CHECK_CONTAINS(dos_rig_list(rig, "$"), "127  \"LARGE\"");
}

SYSTEM_TEST(a_second_side_sector_and_a_copy_of_records_are_the_roms)
{
    with_both_roms(grow_and_copy_records);
}

static void format(struct dos_rig *rig)
{
    CHECK_TEXT(dos_rig_command(rig, "N0:FRESH,XY"), DOS_RIG_OK);
    CHECK_TEXT(dos_rig_save(rig, "0:FILE,P,W", 300), DOS_RIG_OK);
    CHECK_CONTAINS(dos_rig_list(rig, "$"), "XY 2A");
    CHECK_NEAR((double)rig->bench.now_ns / (double)rig->twin->bench.now_ns, 1,
               0.2); /* the 1541-II is the faster */
}

SYSTEM_TEST(formatting_leaves_the_roms_disk_in_about_the_roms_time)
{
    with_both_roms(format);
}

SYSTEM_TEST(faults_of_errored41_g64_get_the_roms_numbers)
{
    static const uint8_t cases[][3] = {{2, 1, 20},  {4, 1, 20},  {6, 1, 20},  {8, 11, 21}, {10, 1, 22},
                                       {12, 1, 20}, {14, 1, 20}, {16, 1, 23}, {20, 1, 20}, {22, 1, 20},
                                       {24, 1, 23}, {26, 0, 21}, {30, 0, 21}, {31, 0, 0}};
    struct buffer image = read_file(corpus_path("disk/errored41.g64"));
    struct dos_rig *rig = dos_rig_new(NULL);
    dos_rig_insert(rig, &image, true);
    dos_rig_open(rig, 2, "#");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *status = dos_rig_command(rig, "U1 2 0 %u %u", cases[i][0], cases[i][1]);
        CHECK_THAT(strtol(status, NULL, 10) == cases[i][2], "track %u gave %s", cases[i][0], status);
    }
    dos_rig_free(rig);
    buffer_free(&image);
}
