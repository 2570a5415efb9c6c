/* What the built-in DOS answers. Each scenario also runs beside both ROMs, which must answer the same. */
#include "tests/lib/bench/dos/rig.h"

#define OK DOS_RIG_OK
#define NOT_FOUND "62, FILE NOT FOUND,00,00"
#define MISMATCH "64, FILE TYPE MISMATCH,00,00"
#define NO_RECORD "50, RECORD NOT PRESENT,00,00"
#define NO_CHANNEL "70,NO CHANNEL,00,00"
#define HEADING "0 \x12\"BLANK           \" 00 2A\n"

static struct scenario {
    void (*play)(struct dos_rig *rig);
} scenarios[64];
static size_t scenario_count;

#define SCENARIO(name)                                                                                       \
    static void name(struct dos_rig *rig);                                                                   \
    __attribute__((constructor)) static void add_##name(void)                                                \
    {                                                                                                        \
        scenarios[scenario_count++].play = name;                                                             \
    }                                                                                                        \
    static void name(struct dos_rig *rig)

static void play_all(const char *twin_rom_name)
{
    for (size_t i = 0; i < scenario_count; i++) {
        struct dos_rig *rig = dos_rig_new_pair(twin_rom_name);
        scenarios[i].play(rig);
        dos_rig_free(rig);
    }
}

TEST(built_in_dos_plays_every_scenario)
{
    play_all(NULL);
}

SYSTEM_TEST(rom_of_the_1541_agrees)
{
    play_all("dos1541.rom");
}

SYSTEM_TEST(rom_of_the_1541_ii_agrees)
{
    play_all("dos1541ii.rom");
}

SCENARIO(status_is_the_version_once_and_again_after_a_reset)
{
    CHECK_TEXT(dos_rig_status(rig), "73,CBM DOS V2.6 1541,00,00");
    CHECK_EQUAL(rig->bus_status, IEC_ST_EOI);
    CHECK_TEXT(dos_rig_status(rig), OK);
    CHECK_TEXT(dos_rig_command(rig, "UI-"), OK);
    CHECK_TEXT(dos_rig_command(rig, "UI+"), OK);
    dos_rig_send(rig, IEC_REOPEN + 15, "UI", 2);
    dos_rig_wait(rig, NS_PER_S / 10);
    CHECK_TEXT(dos_rig_status(rig), "73,CBM DOS V2.6 1541,00,00");
    dos_rig_send(rig, IEC_REOPEN + 15, "UJ", 2);
    dos_rig_wait(rig, 3 * NS_PER_S / 2);
    CHECK_TEXT(dos_rig_status(rig), "73,CBM DOS V2.6 1541,00,00");
}

SCENARIO(bad_commands_get_their_own_numbers)
{
    static const char *const cases[][2] = {
        {"X", "31"},
        {"S", "34"},
        {"S,A:B", "34"},
        {"R:A", "30"},
        {"R:A*=B", "30"},
        {"R:A=B", "62"},
        {"R:A=B,C", "30"},
        {"C", "31"},
        {"C:A=B?", "30"},
        {"N:A*", "30"},
        {"M-X", "31"},
        {"B-X", "31"},
        {"B", "31"},
        {"U1 2 0 1 0", "70"},
        {"B-A 0 36 0", "66"},
        {"I1", "74"},
        {"S1:A", "74"},
        {"&NOTHING", "39"},
        {"P\x02\x01\x01", "70"},
        {"S:0123456789012345678901234567890123456789", "32"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        CHECK_THAT(strncmp(dos_rig_command(rig, "%s", cases[i][0]), cases[i][1], 2) == 0, "%s gave %s",
                   cases[i][0], buffer_text(&rig->answer));
}

static void check_file(struct dos_rig *rig, const char *name, size_t size)
{
    CHECK_TEXT(dos_rig_open(rig, 3, "%s", name), OK);
    dos_rig_read(rig, 3, size + 1);
    CHECK_EQUAL(rig->answer.size, size);
    CHECK_EQUAL(rig->bus_status, IEC_ST_EOI);
    for (size_t i = 0; i < size; i++)
        CHECK_EQUAL(rig->answer.bytes[i], dos_rig_pattern(i));
    CHECK_TEXT(dos_rig_close(rig, 3), OK);
}

SCENARIO(files_read_back_and_lie_ten_sectors_apart)
{
    CHECK_TEXT(dos_rig_save(rig, "THREE,P,W", 600), OK);
    CHECK_TEXT(dos_rig_save(rig, "0:EXACT,W,U", 254), OK);
    check_file(rig, "THREE", 600);
    check_file(rig, "E?A*,U,R", 254);
    CHECK_BYTES(dos_rig_sector(rig, 17, 0), "\x11\x0a", 2);
    CHECK_BYTES(dos_rig_sector(rig, 17, 10), "\x11\x14", 2);
    CHECK_BYTES(dos_rig_sector(rig, 17, 20), "\x00\x5d", 2);
    CHECK_TEXT(dos_rig_list(rig, "$"), HEADING "3    \"THREE\"            PRG\n"
                                               "1    \"EXACT\"            USR\n659 BLOCKS FREE.\n");
    CHECK_TEXT(dos_rig_list(rig, "$0:*=U"), HEADING "1    \"EXACT\"            USR\n659 BLOCKS FREE.\n");
}

SCENARIO(an_empty_file_gets_a_return_and_one_byte_reads_as_four)
{
    CHECK_TEXT(dos_rig_save(rig, "EMPTY,W", 0), OK);
    CHECK_TEXT(dos_rig_open(rig, 2, "EMPTY"), OK);
    dos_rig_read(rig, 2, 10);
    CHECK_EQUAL(rig->answer.size, 4);
    CHECK_BYTES(rig->answer.bytes, "\r\0\2\r", 4);
    dos_rig_read(rig, 2, 10);
    CHECK_EQUAL(rig->bus_status, IEC_ST_EOI | IEC_ST_READ_TIMEOUT);
}

SCENARIO(open_refuses_what_does_not_fit_the_file)
{
    CHECK_TEXT(dos_rig_save(rig, "A,S,W", 5), OK);
    CHECK_TEXT(dos_rig_open(rig, 2, "B"), NOT_FOUND);
    CHECK_TEXT(dos_rig_open(rig, 2, "A,P"), MISMATCH);
    CHECK_TEXT(dos_rig_open(rig, 0, "A"), MISMATCH);
    CHECK_TEXT(dos_rig_open(rig, 2, "A,W"), "63, FILE EXISTS,00,00");
    CHECK_TEXT(dos_rig_open(rig, 2, "B*,W"), "33,SYNTAX ERROR,00,00");
    CHECK_TEXT(dos_rig_open(rig, 2, "@:A,P,W"), MISMATCH);
    CHECK_TEXT(dos_rig_open(rig, 2, "1:A"), "74,DRIVE NOT READY,00,00");
    for (unsigned channel = 2; channel < 5; channel++)
        CHECK_TEXT(dos_rig_open(rig, channel, "A"), OK);
    CHECK_TEXT(dos_rig_open(rig, 5, "A"), NO_CHANNEL);
}

SCENARIO(replace_append_rename_copy_and_scratch)
{
    CHECK_TEXT(dos_rig_save(rig, "0:A,S,W", 300), OK);
    CHECK_TEXT(dos_rig_save(rig, "@0:A,S,W", 3), OK);
    CHECK_TEXT(dos_rig_save(rig, "0:A,A", 2), OK);
    CHECK_TEXT(dos_rig_command(rig, "R0:B=A"), OK);
    CHECK_TEXT(dos_rig_command(rig, "C0:C=B,B"), OK);
    CHECK_TEXT(dos_rig_command(rig, "C0:C=0:C,B"), OK);
    CHECK_TEXT(dos_rig_open(rig, 2, "C"), OK);
    CHECK_TEXT(dos_rig_read(rig, 2, 20), "AHOAHAHOAHAHOAH");
    CHECK_TEXT(dos_rig_command(rig, "S:*"), "01, FILES SCRATCHED,01,00");
    CHECK_TEXT(dos_rig_close(rig, 2), OK);
    CHECK_TEXT(dos_rig_list(rig, "$"), HEADING "2    \"C\"                SEQ\n663 BLOCKS FREE.\n");
}

SCENARIO(an_unclosed_file_costs_its_track_until_validated)
{
    CHECK_TEXT(dos_rig_open(rig, 2, "SPLAT,W"), OK);
    CHECK_TEXT(dos_rig_command(rig, "I"), OK);
    CHECK_TEXT(dos_rig_list(rig, "$"), HEADING "0    \"SPLAT\"           *SEQ\n643 BLOCKS FREE.\n");
    CHECK_TEXT(dos_rig_open(rig, 2, "SPLAT"), "60, WRITE FILE OPEN,00,00");
    CHECK_TEXT(dos_rig_command(rig, "V"), OK);
    CHECK_TEXT(dos_rig_list(rig, "$"), HEADING "664 BLOCKS FREE.\n");
}

SCENARIO(the_ninth_file_lengthens_the_directory_by_three_sectors)
{
    for (char name[] = "A,W"; name[0] <= 'I'; name[0]++)
        CHECK_TEXT(dos_rig_save(rig, name, 2), OK);
    CHECK_BYTES(dos_rig_sector(rig, 18, 1), "\x12\x04", 2);
    CHECK_CONTAINS(dos_rig_list(rig, "$"), "\"I\"                SEQ\n655 BLOCKS FREE.");
    CHECK_TEXT(dos_rig_command(rig, "N:FRESH"), OK);
    CHECK_TEXT(dos_rig_list(rig, "$"), "0 \x12\"FRESH           \" 00 2A\n664 BLOCKS FREE.\n");
}

SCENARIO(load_star_gives_the_last_program_or_else_the_first)
{
    CHECK_TEXT(dos_rig_save(rig, "DATA,S,W", 2), OK);
    CHECK_TEXT(dos_rig_save(rig, "FIRST,P,W", 3), OK);
    CHECK_TEXT(dos_rig_open(rig, 0, "*"), OK);
    CHECK_TEXT(dos_rig_read(rig, 0, 9), "AHO");
    CHECK_TEXT(dos_rig_close(rig, 0), OK);
    CHECK_TEXT(dos_rig_open(rig, 1, "SECOND"), OK);
    CHECK_TEXT(dos_rig_write(rig, 1, "XY", 2), OK);
    CHECK_TEXT(dos_rig_close(rig, 1), OK);
    CHECK_TEXT(dos_rig_open(rig, 0, "*"), OK);
    CHECK_TEXT(dos_rig_read(rig, 0, 9), "XY");
}

SCENARIO(records_are_made_on_demand_and_cut_to_size)
{
    CHECK_TEXT(dos_rig_open(rig, 2, "LIST,L,%c", 100), OK);
    CHECK_TEXT(dos_rig_command(rig, "P%c%c%c%c", 2, 6, 0, 1), NO_RECORD);
    CHECK_TEXT(dos_rig_write(rig, 2, "SIXTH", 5), OK);
    CHECK_TEXT(dos_rig_command(rig, "P%c%c%c%c", 2, 3, 0, 99), OK);
    CHECK_TEXT(dos_rig_write(rig, 2, "END", 3), "51,OVERFLOW IN RECORD,00,00");
    CHECK_TEXT(dos_rig_close(rig, 2), OK);

    CHECK_TEXT(dos_rig_open(rig, 2, "LIST,L,%c", 99), NO_RECORD);
    CHECK_TEXT(dos_rig_open(rig, 2, "LIST"), OK);
    CHECK_TEXT(dos_rig_command(rig, "P%c%c%c%c", 2, 6, 0, 2), OK);
    CHECK_TEXT(dos_rig_read(rig, 2, 200), "IXTH");
    CHECK_TEXT(dos_rig_read(rig, 2, 200), "\xff");
    CHECK_TEXT(dos_rig_read(rig, 2, 200), "\r");
    CHECK_TEXT(dos_rig_status(rig), NO_RECORD);
    CHECK_TEXT(dos_rig_command(rig, "P%c%c%c%c", 2, 0, 9, 1), NO_RECORD);
    CHECK_TEXT(dos_rig_write(rig, 2, "X", 1), "52, FILE TOO LARGE,00,00");
    CHECK_TEXT(dos_rig_close(rig, 2), OK);
    CHECK_TEXT(dos_rig_list(rig, "$"), HEADING "4    \"LIST\"             REL\n660 BLOCKS FREE.\n");
}

SCENARIO(blocks_are_read_written_and_allocated_directly)
{
    CHECK_TEXT(dos_rig_open(rig, 5, "#"), OK);
    CHECK_TEXT(dos_rig_read(rig, 5, 1), "\3");
    CHECK_TEXT(dos_rig_command(rig, "U1:5 0 18 0"), OK);
    CHECK_TEXT(dos_rig_command(rig, "B-P 5,144"), OK);
    CHECK_TEXT(dos_rig_read(rig, 5, 5), "BLANK");
    CHECK_TEXT(dos_rig_command(rig, "B-P 5 1"), OK);
    CHECK_TEXT(dos_rig_write(rig, 5, "ABC", 3), OK);
    CHECK_TEXT(dos_rig_command(rig, "B-W 5 0 35 16"), OK);
    CHECK_TEXT(dos_rig_command(rig, "U2 5 0 1 20"), OK);
    CHECK_TEXT(dos_rig_command(rig, "BLOCK-READ:5,0,35,16"), OK);
    CHECK_TEXT(dos_rig_read(rig, 5, 9), "ABC");
    CHECK_BYTES(dos_rig_sector(rig, 1, 20), "\3ABC", 4);
    CHECK_TEXT(dos_rig_command(rig, "U1 5 0 18 19"), "66,ILLEGAL TRACK OR SECTOR,18,19");
    CHECK_TEXT(dos_rig_command(rig, "B-A 0 1 20"), OK);
    CHECK_TEXT(dos_rig_command(rig, "B-A 0 1 20"), "65,NO BLOCK,02,00");
    CHECK_TEXT(dos_rig_open(rig, 6, "#3"), NO_CHANNEL);
    CHECK_TEXT(dos_rig_close(rig, 5), OK);
    CHECK_BYTES(dos_rig_sector(rig, 18, 0) + 4, "\x14\xff\xff\x0f", 4);
}

static const char *peek(struct dos_rig *rig, unsigned address, unsigned count)
{
    const uint8_t command[] = {'M', '-', 'R', (uint8_t)address, (uint8_t)(address >> 8), (uint8_t)count};
    dos_rig_send(rig, IEC_REOPEN + 15, command, sizeof command);
    return dos_rig_read(rig, 15, 300);
}

#define POKE(rig, address_and_bytes)                                                                         \
    dos_rig_send(rig, IEC_REOPEN + 15, "M-W" address_and_bytes, sizeof("M-W" address_and_bytes) - 1)

SCENARIO(drive_code_runs_and_returns)
{
    POKE(rig, "\x00\x05\x06\xee\x04\x05\x60@Z"); /* INC $0504, RTS */
    CHECK_TEXT(dos_rig_command(rig, "M-E%c%c", 0, 5), OK);
    CHECK_TEXT(dos_rig_command(rig, "U3"), OK);
    CHECK_TEXT(peek(rig, 0x504, 2), "BZ\r");
    CHECK_EQUAL(strlen(peek(rig, 0xffea, 4)), 5);
    CHECK_TEXT(peek(rig, 0xe5b6, 18), "\x73\xc3"
                                      "BM DOS V2.6 154\xb1\r");
    peek(rig, 0x5fe, 4);
    CHECK_EQUAL(rig->answer.size, 3);
}

SCENARIO(drive_code_can_use_the_job_queue)
{
    CHECK_TEXT(dos_rig_command(rig, "I"), OK);
    POKE(rig, "\x06\x00\x02\x12\x00");
    POKE(rig, "\x00\x05\x09\xa9\x80\x85\x00\xa5\x00\x30\xfc\x60"); /* queue a read, and wait for it */
    CHECK_TEXT(dos_rig_command(rig, "M-E%c%c", 0, 5), OK);
    CHECK_TEXT(peek(rig, 0x000, 1), "\1\r");
    CHECK_TEXT(peek(rig, 0x390, 5), "BLANK\r");
}

SCENARIO(a_utility_is_loaded_checked_and_run)
{
    static const uint8_t utility[] = {0x00, 0x03, 0x05, 0xee, 0x04, 0x03, 0x60, 0x40, 0x9e};
    CHECK_TEXT(dos_rig_open(rig, 2, "0:&GO,U,W"), OK);
    CHECK_TEXT(dos_rig_write(rig, 2, utility, sizeof utility), OK);
    CHECK_TEXT(dos_rig_close(rig, 2), OK);
    CHECK_TEXT(dos_rig_command(rig, "&GO"), OK);
    CHECK_TEXT(peek(rig, 0x304, 1), "A\r");
}

SCENARIO(a_protected_disk_is_left_alone)
{
    struct buffer image = {0};
    drive_save(rig->drive, &image, NULL);
    dos_rig_insert(rig, &image, true);
    CHECK_TEXT(dos_rig_open(rig, 2, "A,W"), "26, WRITE PROTECT ON,18,00");
    CHECK_TEXT(dos_rig_open(rig, 1, "A"), "26, WRITE PROTECT ON,18,01");
    CHECK_TEXT(dos_rig_command(rig, "N:A,BC"), "21,READ ERROR,00,00");
    CHECK(!drive_disk_changed(rig->drive));
    buffer_free(&image);
}

SCENARIO(an_empty_drive_is_not_ready)
{
    dos_rig_insert(rig, NULL, false);
    CHECK_TEXT(dos_rig_open(rig, 0, "$"), "74,DRIVE NOT READY,00,00");
    CHECK_TEXT(dos_rig_command(rig, "I"), "21,READ ERROR,18,00");
}

SCENARIO(a_full_disk_leaves_the_file_unclosed)
{
    struct d64 *d64 = mem_copy(&drive_image(rig->drive)->sectors, sizeof *d64);
    uint8_t *map = d64->data[layout_sector_index(&layout_1541, 18, 0)];
    memset(map + 4, 0, 17 * 4);
    memset(map + 19 * 4, 0, 17 * 4);
    map[30 * 4] = 2;
    map[30 * 4 + 1] = 0x03;
    dos_rig_insert_d64(rig, d64);
    free(d64);

    uint8_t bytes[300] = {0};
    CHECK_TEXT(dos_rig_open(rig, 2, "BIG,W"), OK);
    CHECK_TEXT(dos_rig_write(rig, 2, bytes, sizeof bytes), "72, DISK FULL,30,01");
    CHECK_TEXT(dos_rig_write(rig, 2, bytes, sizeof bytes), "72, DISK FULL,00,00");
    CHECK_TEXT(dos_rig_close(rig, 2), OK);
    CHECK_CONTAINS(dos_rig_list(rig, "$"), "*SEQ\n0 BLOCKS FREE.");
    CHECK_TEXT(dos_rig_open(rig, 2, "MORE,W"), "67,ILLEGAL TRACK OR SECTOR,36,01");
}
