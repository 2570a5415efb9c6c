#include "lib/bench/modem/loopback.h"
#include "tests/support/rs232_rig.h"
#include "tests/support/suite.h"

static struct rs232_rig *start(const char *name, bool wait_for_cts)
{
    struct rs232_rig *line = rs232_rig_new(MACHINE_C64, false);
    struct rs232_format format;
    struct error error;
    CHECK_OK(rs232_format_parse(&format, 1200, name, &error), error);
    format.wait_for_cts = wait_for_cts;
    CHECK(line->rs232.port.configure(&line->rs232.port, &format, &error));
    return line;
}

static void send_text(struct rs232_rig *line, const char *text)
{
    CHECK(line->rs232.port.write(&line->rs232.port, (const uint8_t *)text, strlen(text), &(struct error){0}));
}

static void check_received(struct rs232_rig *line, const uint16_t *expected, size_t expected_count)
{
    uint16_t characters[32];
    size_t count;
    CHECK(line->rs232.port.read(&line->rs232.port, characters, COUNT_OF(characters), &count,
                                &(struct error){0}));
    CHECK_EQUAL(count, expected_count);
    CHECK_BYTES(characters, expected, count * sizeof *characters);
}

TEST(the_plug_returns_data_and_handshake_lines)
{
    struct rs232_rig *line = start("8N1", false);
    struct bench_device plug;
    loopback_attach(&plug, &line->bench);
    send_text(line, "hi");
    rs232_rig_idle(line, 17);
    check_received(line, (uint16_t[]){'h', 'i'}, 2);
    line->rs232.port.pull(&line->rs232.port, LINE_RTS, NULL);
    CHECK_EQUAL(LINES_RS232 & ~line->bench.levels, LINE_RTS | LINE_CTS);
    line->rs232.port.pull(&line->rs232.port, LINE_DTR, NULL);
    CHECK_EQUAL(LINES_RS232 & ~line->bench.levels, LINE_DTR | LINE_DSR | LINE_DCD);
    bench_detach(&line->bench, &plug);
    rs232_rig_free(line);
}

TEST(the_modem_sends_each_fault_on_cue)
{
    struct rs232_rig *line = start("7E1", false);
    rs232_rig_connect(line, "format 1200 7E1; send \"a\" $62; send-bad-parity \"c\"; send-bad-framing \"d\";"
                            "break 30ms; send \"\\x65\\r\"");
    rs232_rig_idle(line, 100);
    check_received(
        line,
        (uint16_t[]){'a', 'b', 'c' | RS232_PARITY_ERROR, 'd' | RS232_FRAMING_ERROR, RS232_BREAK, 'e', '\r'},
        7);
    rs232_rig_free(line);
}

TEST(expect_waits_for_its_text_and_receive_counts_on_from_there)
{
    struct rs232_rig *line = start("8N1", false);
    rs232_rig_connect(line, "expect \"AAT\"; lower dcd; receive 2; raise dcd ri; await-low rts dtr; send 1");
    send_text(line, "AAA");
    rs232_rig_idle(line, 40);
    CHECK_EQUAL(modem_line_number(&line->modem), 2);
    send_text(line, "Tx");
    rs232_rig_idle(line, 40);
    CHECK_EQUAL(LINES_RS232 & ~line->bench.levels, LINE_DCD | LINE_RI);
    send_text(line, "y");
    line->rs232.port.pull(&line->rs232.port, LINE_RTS, NULL);
    rs232_rig_idle(line, 40);
    CHECK_EQUAL(LINES_RS232 & ~line->bench.levels, LINE_RTS);
    check_received(line, (uint16_t[]){0}, 0);
    line->rs232.port.pull(&line->rs232.port, LINE_RTS | LINE_DTR, NULL);
    rs232_rig_idle(line, 40);
    check_received(line, (uint16_t[]){1}, 1);
    CHECK_EQUAL(modem_line_number(&line->modem), 0);
    rs232_rig_free(line);
}

TEST(no_character_starts_while_cts_is_low)
{
    struct rs232_rig *line = start("8N1", true);
    rs232_rig_connect(line, "receive 2; lower cts; wait 0.1s; raise cts");
    send_text(line, "abcd");
    rs232_rig_idle(line, 110);
    CHECK_TEXT(buffer_text(&line->heard), "ab");
    rs232_rig_idle(line, 30);
    CHECK_TEXT(buffer_text(&line->heard), "abcd");
    rs232_rig_free(line);
}

TEST(a_rate_error_shortens_the_bits)
{
    struct rs232_rig *line = start("8N1", false);
    rs232_rig_connect(line, "format 1000 8N1; rate-error +25%%; send 0");
    bench_run_until(&line->bench, 7200 * NS_PER_US - 1);
    CHECK(!(line->bench.levels & LINE_RXD));
    bench_run_until(&line->bench, 7200 * NS_PER_US);
    CHECK(line->bench.levels & LINE_RXD);
    rs232_rig_free(line);
}

TEST(a_bad_script_is_refused_with_its_line)
{
    static const char *const cases[][2] = {
        {"", "empty"},
        {"send 1", "line 1: this is not a modem script"},
        {"modem-script 2", "version 2"},
        {"modem-script 1\n\n# note\nshout", "line 4: 'shout' is not a command"},
        {"modem-script 1\nsend \"open", "closing"},
        {"modem-script 1\nsend \"\\q\"", "backslash"},
        {"modem-script 1\nsend \"\xc3\xa4\"", "ASCII"},
        {"modem-script 1\nsend 256", "255"},
        {"modem-script 1\nsend \"\"", "data is missing"},
        {"modem-script 1\nwait 5", "unit"},
        {"modem-script 1\nwait \"5ms\"", "line 2: a time such as 20ms must not be in quotes"},
        {"modem-script 1\nlower rts", "is not cts"},
        {"modem-script 1\nformat 1200 9N1", "8N1"},
        {"modem-script 1\nformat 1200 8N1\nsend-bad-parity 1", "line 3: the format has no parity bit"},
        {"modem-script 1\necho on off", "too many"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct modem_script script;
        struct error error;
        CHECK(!modem_script_parse(&script, (const uint8_t *)cases[i][0], strlen(cases[i][0]), &error));
        CHECK_EQUAL(error.kind, ERROR_INPUT);
        CHECK_CONTAINS(error.text, cases[i][1]);
        modem_script_free(&script);
    }
}

TEST(a_script_saved_on_windows_or_pasted_from_a_page_reads_the_same)
{
    static const char text[] = "\xef\xbb\xbfMODEM-SCRIPT 1 \r\n\tSend \"a#b\" 0x0d # greet\r\nWAIT\xc2\xa0"
                               "1.5MS\r\n";
    struct modem_script script;
    struct error error;
    CHECK_OK(modem_script_parse(&script, (const uint8_t *)text, strlen(text), &error), error);
    CHECK_TEXT(buffer_text(&script.bytes), "a#b\r");
    CHECK_EQUAL(script.steps.count, 2);
    CHECK_EQUAL(script.steps.items[1].duration_ns, 1500000);
    modem_script_free(&script);
}
