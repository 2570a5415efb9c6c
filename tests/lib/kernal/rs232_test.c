/* What the manuals promise of device 2. Each promise is a case for our layer, and the ROM must keep them all.
 */
#include "lib/kernal/rs232/device.h"
#include "tests/support/rs232_rig.h"
#include "tests/support/suite.h"

enum {
    BAUD_1200 = 0x08,
    SEVEN_BITS = 0x20,
    FIVE_BITS = 0x60,
    THREE_LINE = 0x00,
    X_LINE = 0x01,
    HALF_DUPLEX = 0x10,
    ODD_PARITY = 0x20,
    EVEN_PARITY = 0x60,
    MARK_PARITY = 0xa0,
    ENABLES = 0x02a1,
};

#define CHARACTER_MS 8.36

typedef void promise(struct rs232_rig *line);

static void open_with(struct rs232_rig *line, uint8_t control, uint8_t command)
{
    rs232_rig_open(line, (uint8_t[]){control, command}, 2);
}

static uint8_t call(struct rs232_rig *line, enum kernal_entry entry)
{
    return rs232_rig_call(line, entry, RS232_RIG_FILE, RS232_RIG_FILE);
}

static void open_for_input(struct rs232_rig *line, uint8_t control, uint8_t command)
{
    open_with(line, control, command);
    call(line, KERNAL_CHKIN);
}

static void open_for_output(struct rs232_rig *line, uint8_t command)
{
    open_with(line, BAUD_1200, command);
    call(line, KERNAL_CHKOUT);
}

static void print(struct rs232_rig *line, const char *text)
{
    for (; *text; text++)
        rs232_rig_call(line, KERNAL_CHROUT, (uint8_t)*text, 0);
}

static void print_many(struct rs232_rig *line, unsigned count)
{
    while (count--)
        print(line, "x");
}

static uint32_t low_lines(const struct rs232_rig *line)
{
    return (LINE_TXD | LINE_RTS | LINE_DTR) & ~line->bench.levels;
}

static double now_ms(const struct rs232_rig *line)
{
    return (double)line->bench.now_ns / (double)NS_PER_MS;
}

static void receiver_starts_at_chkin(struct rs232_rig *line)
{
    rs232_rig_connect(line, "wait 5ms; send \"a\"; wait 20ms; send \"b\"");
    open_with(line, BAUD_1200, THREE_LINE);
    rs232_rig_idle(line, 20);
    call(line, KERNAL_CHKIN);
    CHECK_EQUAL(call(line, KERNAL_CHRIN), 'b');
}

static void rings_come_from_the_top(struct rs232_rig *line)
{
    uint16_t top = kernal_word(line->kernal, 0x0283);
    rs232_rig_connect(line, "wait 5ms; send \"a\"");
    open_with(line, BAUD_1200, THREE_LINE);
    CHECK(line->registers.carry && line->registers.a == 0xf0);
    CHECK_EQUAL(kernal_word(line->kernal, 0x0283), top - 0x200);
    CHECK_EQUAL(kernal_word(line->kernal, 0xf7), top - 0x100);
    CHECK_EQUAL(kernal_word(line->kernal, 0xf9), top - 0x200);
    call(line, KERNAL_CHKIN);
    rs232_rig_idle(line, 20);
    CHECK_EQUAL(line->kernal->memory[top - 0x100], 'a');
    CHECK_EQUAL(call(line, KERNAL_CLOSE), 0xf0);
    CHECK(line->registers.carry);
    CHECK_EQUAL(kernal_word(line->kernal, 0x0283), top);
}

static void chrin_swallows_zeros(struct rs232_rig *line)
{
    rs232_rig_connect(line, "wait 50ms; send 0 0 \"k\"");
    open_for_input(line, BAUD_1200, THREE_LINE);
    CHECK_EQUAL(call(line, KERNAL_CHRIN), 'k');
    CHECK(!line->registers.carry);
}

static void chrin_gives_cr_without_dsr(struct rs232_rig *line)
{
    rs232_rig_connect(line, "lower dsr; wait 5ms; send \"a\"");
    open_for_input(line, BAUD_1200, X_LINE);
    rs232_rig_idle(line, 20);
    CHECK_EQUAL(call(line, KERNAL_CHRIN), 'a');
    CHECK_EQUAL(call(line, KERNAL_CHRIN), KERNAL_CR);
    CHECK(!line->registers.carry);
    CHECK_EQUAL(line->kernal->memory[0x0297], KERNAL_RS232_NO_DSR | KERNAL_RS232_EMPTY);
    CHECK_EQUAL(kernal_status(line->kernal), 0);
}

static void chrin_ignores_other_errors(struct rs232_rig *line)
{
    rs232_rig_connect(line, "wait 50ms; send \"k\"");
    open_for_input(line, BAUD_1200, THREE_LINE);
    line->kernal->memory[0x0297] = (uint8_t) ~(KERNAL_RS232_NO_DSR | KERNAL_RS232_NO_DCD);
    CHECK_EQUAL(call(line, KERNAL_CHRIN), 'k');
    CHECK(!line->registers.carry);
}

static void chrin_minds_neither_lines_nor_stop(struct rs232_rig *line)
{
    rs232_rig_connect(line, "wait 10ms; lower cts dsr; wait 100ms; send \"k\"");
    open_for_input(line, BAUD_1200, X_LINE);
    kernal_press_stop(line->kernal, true);
    CHECK_EQUAL(call(line, KERNAL_CHRIN), 'k');
    CHECK_EQUAL(rs232_rig_status(line), 0);
}

static void getin_never_waits(struct rs232_rig *line)
{
    rs232_rig_connect(line, "wait 5ms; send 0");
    open_for_input(line, BAUD_1200, THREE_LINE);
    CHECK_EQUAL(call(line, KERNAL_GETIN), 0);
    CHECK_EQUAL(rs232_rig_status(line), KERNAL_RS232_EMPTY);
    rs232_rig_idle(line, 20);
    CHECK_EQUAL(call(line, KERNAL_GETIN), 0);
    CHECK_EQUAL(rs232_rig_status(line), 0);
}

static void unused_bits_are_zero(struct rs232_rig *line)
{
    rs232_rig_connect(line, "format 1200 5N1; wait 5ms; send $ff $15");
    open_for_input(line, BAUD_1200 | FIVE_BITS, THREE_LINE);
    CHECK_EQUAL(call(line, KERNAL_CHRIN), 0x1f);
    CHECK_EQUAL(call(line, KERNAL_CHRIN), 0x15);
}

static void faults_show_in_rsstat(struct rs232_rig *line)
{
    static const uint8_t expected[][2] = {
        {'p', KERNAL_RS232_PARITY_ERROR}, {'f', KERNAL_RS232_FRAMING_ERROR}, {0, KERNAL_RS232_BREAK}};
    rs232_rig_connect(line,
                      "format 1200 8E1; wait 5ms; send-bad-parity \"p\"; wait 30ms; send-bad-framing \"f\";"
                      "wait 30ms; break 20ms");
    open_for_input(line, BAUD_1200, EVEN_PARITY);
    for (size_t i = 0; i < COUNT_OF(expected); i++) {
        rs232_rig_idle(line, 38);
        CHECK_EQUAL(call(line, KERNAL_GETIN), expected[i][0]);
        CHECK_EQUAL(call(line, KERNAL_READST), expected[i][1]);
        CHECK_EQUAL(call(line, KERNAL_READST), 0);
    }
}

static void mark_parity_is_not_checked(struct rs232_rig *line)
{
    rs232_rig_connect(line, "format 1200 7S1; wait 5ms; send \"m\"");
    open_for_input(line, BAUD_1200 | SEVEN_BITS, MARK_PARITY);
    rs232_rig_idle(line, 20);
    CHECK_EQUAL(call(line, KERNAL_GETIN), 'm');
    CHECK_EQUAL(rs232_rig_status(line), 0);
}

static void overrun_drops_the_newest(struct rs232_rig *line)
{
    rs232_rig_connect(line, "wait 5ms; send \"%0254d\" \"ab\"", 0);
    open_for_input(line, BAUD_1200, THREE_LINE);
    rs232_rig_idle(line, 258 * CHARACTER_MS);
    CHECK_EQUAL(rs232_rig_status(line), KERNAL_RS232_OVERRUN);
    CHECK_EQUAL(low_lines(line), 0);
    for (int i = 0; i < 254; i++)
        CHECK_EQUAL(call(line, KERNAL_GETIN), '0');
    CHECK_EQUAL(call(line, KERNAL_GETIN), 'a');
    CHECK_EQUAL(call(line, KERNAL_GETIN), 0);
}

static void chrout_waits_for_room(struct rs232_rig *line)
{
    rs232_rig_connect(line, "lower cts; wait 500ms; raise cts");
    double start_ms = now_ms(line);
    open_for_output(line, X_LINE);
    print_many(line, 255);
    CHECK(now_ms(line) - start_ms < 200);
    CHECK_EQUAL(rs232_rig_status(line), KERNAL_RS232_NO_CTS);
    CHECK_EQUAL(line->heard.size, 0);
    print(line, "x");
    CHECK_NEAR(now_ms(line) - start_ms, 500, 2);
    rs232_rig_idle(line, 257 * CHARACTER_MS);
    CHECK_EQUAL(line->heard.size, 256);
}

static void only_chrout_restarts_the_sender(struct rs232_rig *line)
{
    rs232_rig_connect(line, "receive 1; lower cts; wait 30ms; raise cts");
    open_for_output(line, X_LINE);
    print(line, "abcd");
    rs232_rig_idle(line, 100);
    CHECK_TEXT(buffer_text(&line->heard), "ab");
    CHECK_EQUAL(call(line, KERNAL_READST), KERNAL_RS232_NO_CTS);
    print(line, "e");
    rs232_rig_idle(line, 30);
    CHECK_TEXT(buffer_text(&line->heard), "abcde");
}

static void dcd_is_never_read(struct rs232_rig *line)
{
    rs232_rig_connect(line, "lower dcd; wait 5ms; send \"d\"");
    open_for_input(line, BAUD_1200, X_LINE | HALF_DUPLEX);
    CHECK_EQUAL(call(line, KERNAL_CHRIN), 'd');
    CHECK_EQUAL(rs232_rig_status(line), 0);
}

static void full_duplex_keeps_rts(struct rs232_rig *line)
{
    rs232_rig_connect(line, "lower cts");
    open_for_input(line, BAUD_1200, X_LINE);
    CHECK_EQUAL(low_lines(line), 0);
    call(line, KERNAL_CHKOUT);
    CHECK_EQUAL(rs232_rig_status(line), 0);
}

static void half_duplex_turns_around(struct rs232_rig *line)
{
    rs232_rig_connect(line,
                      "receive 1; await-low rts; wait 20ms; lower cts; await-high rts; wait 30ms; raise cts");
    open_for_output(line, X_LINE | HALF_DUPLEX);
    print(line, "abc");
    call(line, KERNAL_CHKIN);
    double start_ms = now_ms(line);
    CHECK_EQUAL(low_lines(line), LINE_RTS);
    call(line, KERNAL_CHKOUT);
    CHECK_TEXT(buffer_text(&line->heard), "abc");
    CHECK_EQUAL(low_lines(line), 0);
    CHECK_NEAR(now_ms(line) - start_ms, 50, 1);

    /* The second turn-around switches the receiver off. */
    call(line, KERNAL_CHKIN);
    CHECK_EQUAL(line->kernal->memory[ENABLES], 0x80);
}

static void chkout_gives_up_without_dsr(struct rs232_rig *line)
{
    rs232_rig_connect(line, "lower cts; wait 10ms; lower dsr");
    open_for_input(line, BAUD_1200, X_LINE | HALF_DUPLEX);
    call(line, KERNAL_GETIN);
    call(line, KERNAL_CHKOUT);
    CHECK(!line->registers.carry);
    CHECK_EQUAL(rs232_rig_status(line), KERNAL_RS232_NO_DSR);
}

static void close_discards(struct rs232_rig *line)
{
    rs232_rig_connect(line, "wait 5ms; send \"in\"");
    open_for_input(line, BAUD_1200, X_LINE | HALF_DUPLEX);
    line->kernal->memory[KERNAL_OUTPUT_DEVICE] = KERNAL_RS232_DEVICE;
    for (int i = 0; i < 20; i++)
        rs232_rig_call(line, KERNAL_CHROUT, 0, 0);
    rs232_rig_idle(line, 3.5 * CHARACTER_MS);
    CHECK_EQUAL(low_lines(line), LINE_TXD | LINE_RTS);
    call(line, KERNAL_CLOSE);
    CHECK_EQUAL(low_lines(line), 0);
    open_for_input(line, BAUD_1200, THREE_LINE);
    rs232_rig_idle(line, 50);
    CHECK_EQUAL(line->heard.size, 4);
    CHECK_EQUAL(call(line, KERNAL_GETIN), 0);
}

static void only_enables_show_the_end(struct rs232_rig *line)
{
    rs232_rig_connect(line, "echo off");
    open_for_output(line, THREE_LINE);
    double start_ms = now_ms(line);
    print(line, "a\rb\rc");
    while (line->kernal->memory[ENABLES] & 1) {
        CHECK_EQUAL(rs232_rig_status(line), 0);
        rs232_rig_idle(line, 0.1);
    }
    CHECK_NEAR(now_ms(line) - start_ms, 5 * CHARACTER_MS, 1); /* so a CR is followed by no delay */
    call(line, KERNAL_CLOSE);
    rs232_rig_idle(line, 1);
    CHECK_TEXT(buffer_text(&line->heard), "a\rb\rc");
    CHECK_EQUAL(line->heard_faults, 0);
}

static void serial_bus_stops_the_receiver(struct rs232_rig *line)
{
    rs232_rig_connect(line, "receive 3; wait 15ms; send \"a\"; wait 50ms; send \"b\"");
    open_for_input(line, BAUD_1200, THREE_LINE);
    call(line, KERNAL_CHKOUT);
    print(line, "out");
    rs232_rig_call(line, KERNAL_LISTEN, 8, 0);
    CHECK_TEXT(buffer_text(&line->heard), "out");
    rs232_rig_idle(line, 40);
    call(line, KERNAL_CHKIN);
    CHECK_EQUAL(call(line, KERNAL_CHRIN), 'b');
}

static void name_bytes_persist(struct rs232_rig *line)
{
    rs232_rig_connect(line, "format 1000 8O1");
    rs232_rig_open(line, (uint8_t[]){0, ODD_PARITY, 392 % 256, 392 / 256}, 4);
    call(line, KERNAL_CLOSE);
    rs232_rig_open(line, NULL, 0);
    call(line, KERNAL_CHKOUT);
    print(line, "user");
    rs232_rig_idle(line, 50);
    CHECK_TEXT(buffer_text(&line->heard), "user");
    CHECK_EQUAL(line->heard_faults, 0);
}

static void check(promise *kept, bool with_rom)
{
    struct rs232_rig *line = rs232_rig_new(MACHINE_C64, with_rom);
    kept(line);
    rs232_rig_free(line);
}

TEST(chkin_and_not_open_starts_the_receiver)
{
    check(receiver_starts_at_chkin, false);
}

TEST(open_takes_the_rings_from_the_top_of_memory_and_close_returns_them)
{
    check(rings_come_from_the_top, false);
}

TEST(chrin_waits_for_a_byte_that_is_not_zero)
{
    check(chrin_swallows_zeros, false);
}

TEST(chrin_reads_the_ring_first_and_then_gives_cr_without_dsr)
{
    check(chrin_gives_cr_without_dsr, false);
}

TEST(no_other_bit_of_rsstat_ends_chrins_wait)
{
    check(chrin_ignores_other_errors, false);
}

TEST(a_waiting_chrin_sees_neither_the_handshake_lines_nor_stop)
{
    check(chrin_minds_neither_lines_nor_stop, false);
}

TEST(getin_gives_zero_and_the_empty_bit_at_once)
{
    check(getin_never_waits, false);
}

TEST(short_words_are_filled_with_zeros)
{
    check(unused_bits_are_zero, false);
}

TEST(parity_framing_and_break_each_set_their_bit_and_keep_the_byte)
{
    check(faults_show_in_rsstat, false);
}

TEST(mark_and_space_parity_pass_unchecked)
{
    check(mark_parity_is_not_checked, false);
}

TEST(the_256th_byte_is_dropped_as_an_overrun)
{
    check(overrun_drops_the_newest, false);
}

TEST(with_cts_low_255_bytes_queue_and_then_chrout_waits)
{
    check(chrout_waits_for_room, false);
}

TEST(a_sender_that_lost_cts_stays_stopped_until_chrout)
{
    check(only_chrout_restarts_the_sender, false);
}

TEST(a_missing_carrier_changes_nothing)
{
    check(dcd_is_never_read, false);
}

TEST(in_full_duplex_chkin_and_chkout_do_no_handshake)
{
    check(full_duplex_keeps_rts, false);
}

TEST(in_half_duplex_chkin_drops_rts_and_chkout_waits_for_cts)
{
    check(half_duplex_turns_around, false);
}

TEST(losing_dsr_ends_the_wait_for_cts)
{
    check(chkout_gives_up_without_dsr, false);
}

TEST(close_discards_both_rings_and_raises_rts_and_txd)
{
    check(close_discards, false);
}

TEST(the_end_of_sending_shows_in_the_enables_and_not_in_rsstat)
{
    check(only_enables_show_the_end, false);
}

TEST(listen_waits_for_the_sender_and_stops_the_receiver_until_chkin)
{
    check(serial_bus_stops_the_receiver, false);
}

TEST(a_short_name_keeps_the_earlier_settings_and_user_rate)
{
    check(name_bytes_persist, false);
}

SYSTEM_TEST(commodores_rom_keeps_the_same_promises)
{
    static promise *const promises[] = {
        receiver_starts_at_chkin,
        rings_come_from_the_top,
        chrin_swallows_zeros,
        chrin_gives_cr_without_dsr,
        chrin_ignores_other_errors,
        chrin_minds_neither_lines_nor_stop,
        getin_never_waits,
        unused_bits_are_zero,
        faults_show_in_rsstat,
        mark_parity_is_not_checked,
        overrun_drops_the_newest,
        chrout_waits_for_room,
        only_chrout_restarts_the_sender,
        dcd_is_never_read,
        full_duplex_keeps_rts,
        half_duplex_turns_around,
        chkout_gives_up_without_dsr,
        close_discards,
        only_enables_show_the_end,
        serial_bus_stops_the_receiver,
        name_bytes_persist,
    };
    for (size_t i = 0; i < COUNT_OF(promises); i++)
        check(promises[i], true);
}
