/* How the RS-232 port's queues and settings fare on the link. rs232_test.c has the formats and the line's
 * faults. */
#include "cbmbridge/link_protocol.h"
#include "lib/bench/modem/modem.h"
#include "lib/port/rs232_format.h"
#include "tests/lib/link/link_rig.h"
#include "tests/support/suite.h"

struct line_rig {
    struct link_rig *rig;
    struct rs232_port *port;
    struct modem modem;
};

static void open_line(struct line_rig *line, double baud, const char *name, bool wait_for_cts)
{
    struct link_rig *rig = link_rig_default();
    *line = (struct line_rig){rig, rig->ports.rs232, {.echo = true}};
    CHECK_OK(rs232_format_parse(&line->modem.format, baud, name, &rig->error), rig->error);
    struct rs232_format format = line->modem.format;
    format.wait_for_cts = wait_for_cts;
    modem_attach(&line->modem, &rig->bench);
    CHECK_OK(line->port->configure(line->port, &format, &rig->error), rig->error);
}

static void close_line(struct line_rig *line)
{
    modem_free(&line->modem);
    link_rig_close(line->rig);
}

static size_t read_after(struct line_rig *line, size_t characters, uint16_t *out, size_t capacity)
{
    size_t count;
    link_rig_sleep(line->rig, (characters + 2) * rs232_frame_ns(&line->modem.format) + 8 * NS_PER_MS);
    CHECK_OK(line->port->read(line->port, out, capacity, &count, &line->rig->error), line->rig->error);
    return count;
}

static void check_echo(struct line_rig *line, size_t count)
{
    uint8_t bytes[4096];
    uint16_t echoed[COUNT_OF(bytes) + 1];
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)(LINK_UART_ESCAPE + i * 37);
    CHECK_OK(line->port->write(line->port, bytes, count, &line->rig->error), line->rig->error);
    CHECK_EQUAL(read_after(line, count, echoed, COUNT_OF(echoed)), count);
    size_t wrong = 0;
    for (size_t i = 0; i < count; i++)
        wrong += echoed[i] != (bytes[i] & ((1 << line->modem.format.data_bits) - 1));
    CHECK_EQUAL(wrong, 0);
}

SYSTEM_TEST(the_top_rate_runs_without_a_gap_both_ways)
{
    struct line_rig line;
    open_line(&line, 115200, "8N1", false);
    check_echo(&line, 4096);
    close_line(&line);
}

TEST(a_glitch_is_no_character)
{
    struct line_rig line;
    struct toggler glitch;
    uint16_t received[2];
    open_line(&line, 9600, "8N1", false);
    toggler_attach(&glitch, &line.rig->bench, LINE_RXD, (uint32_t[]){1, 40000}, 2);
    CHECK_EQUAL(read_after(&line, 1, received, COUNT_OF(received)), 0);
    close_line(&line);
}

static struct rs232_state state_of(struct line_rig *line)
{
    struct rs232_state state;
    CHECK_OK(line->port->state(line->port, &state, &line->rig->error), line->rig->error);
    return state;
}

TEST(cts_holds_characters_back_and_configuring_drops_them)
{
    struct line_rig line;
    uint16_t received[8];
    open_line(&line, 9600, "8N1", true);
    modem_pull(&line.modem, LINE_CTS);
    CHECK_OK(line.port->pull(line.port, LINE_DTR, &line.rig->error), line.rig->error);
    CHECK_OK(line.port->write(line.port, (const uint8_t *)"abc", 3, &line.rig->error), line.rig->error);
    CHECK_EQUAL(read_after(&line, 3, received, COUNT_OF(received)), 0);
    CHECK_EQUAL(state_of(&line).unsent, 3);
    CHECK_EQUAL(state_of(&line).levels, LINES_RS232 & ~LINE_CTS & ~LINE_DTR);

    modem_pull(&line.modem, 0);
    link_rig_sleep(line.rig, 300 * NS_PER_US);
    modem_pull(&line.modem, LINE_CTS);
    link_rig_sleep(line.rig, 5 * NS_PER_MS);
    CHECK_EQUAL(state_of(&line).unsent, 2);

    CHECK_OK(line.port->configure(line.port, &line.modem.format, &line.rig->error), line.rig->error);
    CHECK_EQUAL(state_of(&line).unsent, 0);
    CHECK_EQUAL(read_after(&line, 3, received, COUNT_OF(received)), 0);
    close_line(&line);
}

TEST(a_reset_of_the_fpga_is_marked_and_the_line_set_up_again)
{
    struct line_rig line;
    open_line(&line, 9600, "8N1", true);
    struct link_rig *rig = line.rig;
    modem_pull(&line.modem, LINE_CTS);
    CHECK_OK(line.port->pull(line.port, LINE_RTS, &rig->error), rig->error);
    CHECK_OK(line.port->write(line.port, (const uint8_t *)"abc", 3, &rig->error), rig->error);
    rig->faults->reset_at_ns = rig->bench.now_ns + 10 * NS_PER_MS;
    link_rig_sleep(rig, 200 * NS_PER_MS);
    CHECK(!line.port->write(line.port, (const uint8_t *)"d", 1, &rig->error));
    CHECK_CONTAINS(rig->error.text, "3 bytes were not sent");
    CHECK_EQUAL(rig->bench.host.pulls, LINE_RTS);

    uint16_t received[2];
    modem_send(&line.modem, 'x');
    CHECK_EQUAL(read_after(&line, 1, received, COUNT_OF(received)), 1);
    CHECK_EQUAL(received[0], 'x' | RS232_AFTER_LOSS);
    close_line(&line);
}

TEST(an_impossible_format_is_refused)
{
    struct link_rig *rig = link_rig_default();
    struct rs232_port *port = rig->ports.rs232;
    CHECK(!port->configure(port, &(struct rs232_format){.bit_ns = 100, .data_bits = 8, .stop_bits = 1},
                           &rig->error));
    CHECK_CONTAINS(rig->error.text, "cannot run at 1e+07 baud");
    CHECK(!port->configure(port, &(struct rs232_format){.bit_ns = 9000, .data_bits = 9, .stop_bits = 1},
                           &rig->error));
    CHECK_EQUAL(rig->error.kind, ERROR_INPUT);
    link_rig_close(rig);
}
