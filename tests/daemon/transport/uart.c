#include "tests/daemon/transport/uart.h"

#include <sys/ioctl.h>

#include "lib/bench/modem/bench_rs232.h"
#include "tests/daemon/transport/tty.h"

enum {
    TTY_NUMBER = 9,
    MARK = 0xff,
};

struct rig_uart {
    struct rig_tty tty;
    struct bench_rs232 wires;
    struct rig_tty_settings settings;
    struct buffer marked;
};

static void follow_settings(struct rig_uart *uart, struct error *error)
{
    struct rig_tty_settings wanted = rig_tty_settings(&uart->tty), old = uart->settings;
    struct rs232_format format;
    uart->settings = wanted;
    if (wanted.baud == old.baud && wanted.two_stop_bits == old.two_stop_bits &&
        wanted.waits_for_cts == old.waits_for_cts)
        return;
    if (!rs232_format_parse(&format, wanted.baud, wanted.two_stop_bits ? "8N2" : "8N1", error))
        rig_die("%s", error->text);
    format.wait_for_cts = wanted.waits_for_cts;
    uart->wires.port.configure(&uart->wires.port, &format, error);
}

/* As termios(3) has it for PARMRK. Without that, a bad character passes as it is. */
static void pass_on(struct rig_uart *uart, uint16_t character)
{
    uart->tty.counts.brk += !!(character & RS232_BREAK);
    uart->tty.counts.frame += !!(character & RS232_FRAMING_ERROR);
    if (uart->settings.marks_errors && character >= MARK)
        buffer_push(&uart->marked, MARK);
    if (uart->settings.marks_errors && character > MARK)
        buffer_push(&uart->marked, 0);
    buffer_push(&uart->marked, (uint8_t)character);
}

static void refresh(struct rig_tty *tty)
{
    struct rig_uart *uart = CONTAINER_OF(tty, struct rig_uart, tty);
    struct rs232_port *port = &uart->wires.port;
    struct buffer written = {0};
    struct rs232_state state;
    struct error error;
    uint16_t character;
    size_t count;

    follow_settings(uart, &error);
    port->pull(port,
               (tty->outputs & TIOCM_RTS ? 0 : LINE_RTS) | (tty->outputs & TIOCM_DTR ? 0 : LINE_DTR) |
                   (tty->in_break ? LINE_TXD : 0),
               &error);
    rig_tty_take(tty, &written);
    port->write(port, written.bytes, written.size, &error);
    buffer_free(&written);
    while (port->read(port, &character, 1, &count, &error) && count)
        pass_on(uart, character);

    port->state(port, &state, &error);
    tty->unsent = state.unsent;
    tty->inputs = (state.levels & LINE_CTS ? TIOCM_CTS : 0) | (state.levels & LINE_DSR ? TIOCM_DSR : 0) |
                  (state.levels & LINE_DCD ? TIOCM_CAR : 0) | (state.levels & LINE_RI ? TIOCM_RNG : 0);
}

struct rig_uart *rig_uart_new(struct rig *rig)
{
    struct rig_uart *uart = mem_alloc(1, sizeof *uart);
    rig_tty_init(&uart->tty, rig, TTY_NUMBER);
    uart->tty.refresh = refresh;
    uart->tty.marked = &uart->marked;
    bench_rs232_attach(&uart->wires, rig->backend->bench);
    return uart;
}

void rig_uart_plug(struct rig_uart *uart)
{
    rig_tty_add(&uart->tty);
}

void rig_uart_unplug(struct rig_uart *uart)
{
    rig_tty_remove(&uart->tty);
    uart->wires.port.configure(&uart->wires.port, NULL, &(struct error){0});
    uart->settings = (struct rig_tty_settings){0};
    buffer_free(&uart->marked);
}

void rig_uart_step(struct rig_uart *uart)
{
    if (rig_tty_is_there(&uart->tty))
        refresh(&uart->tty);
}

json_t *rig_uart_report(struct rig_uart *uart)
{
    return json_pack("{si sb sb}", "baud", (int)uart->settings.baud, "two_stop_bits",
                     uart->settings.two_stop_bits, "waits_for_cts", uart->settings.waits_for_cts);
}
