/* The RS-232 port. A new session gets the format and the lines of the old one, and the gap is marked. */
#include "lib/link/exchange.h"
#include "lib/link/ticks.h"

enum {
    ESCAPED_SIZE = 3,
    FLAG_SHIFT = 8,
};

_Static_assert(LINK_UART_PARITY_ERROR << FLAG_SHIFT == RS232_PARITY_ERROR &&
                   LINK_UART_FRAMING_ERROR << FLAG_SHIFT == RS232_FRAMING_ERROR &&
                   LINK_UART_BREAK << FLAG_SHIFT == RS232_BREAK &&
                   LINK_UART_AFTER_LOSS << FLAG_SHIFT == RS232_AFTER_LOSS,
               "the link's flags are those of rs232_port.h");

static struct link *link_of(struct rs232_port *port)
{
    return CONTAINER_OF(port, struct link, rs232.port);
}

static bool enter(struct link *link, struct error *error)
{
    size_t lost = link->rs232.lost_unsent;
    if (lost == 0)
        return link_connect(link, error);
    link->rs232.lost_unsent = 0;
    *error = link->loss;
    error_append(error, " Up to %zu bytes were not sent.", lost);
    return false;
}

static bool encode_format(const struct rs232_format *format, uint32_t *value, struct error *error)
{
    enum {
        HAS = 1 << LINK_UART_HAS_PARITY,
        COUNTS = 1 << LINK_UART_PARITY_COUNTS,
        INVERTED = 1 << LINK_UART_PARITY_INVERTED,
    };
    static const uint32_t parities[] = {
        [RS232_PARITY_NONE] = 0,
        [RS232_PARITY_ODD] = HAS | COUNTS | INVERTED,
        [RS232_PARITY_EVEN] = HAS | COUNTS,
        [RS232_PARITY_MARK] = HAS | INVERTED,
        [RS232_PARITY_SPACE] = HAS,
    };
    uint64_t ticks = ticks_nearest_ns(format->bit_ns);
    if (ticks < LINK_UART_TICKS_MIN || ticks > LINK_UART_TICKS_MAX)
        return FAIL(error, ERROR_INPUT, "the adapter cannot run at %g baud; its range is %d to %d",
                    (double)NS_PER_S / MAX(format->bit_ns, 1), LINK_TICK_HZ / LINK_UART_TICKS_MAX + 1,
                    LINK_TICK_HZ / LINK_UART_TICKS_MIN);
    if (format->data_bits < 5 || format->data_bits > 8 || format->stop_bits < 1 || format->stop_bits > 2 ||
        format->parity >= COUNT_OF(parities))
        return FAIL(error, ERROR_INPUT,
                    "a character has 5 to 8 data bits and 1 or 2 stop bits, not %u and %u", format->data_bits,
                    format->stop_bits);
    *value = (uint32_t)ticks | (format->data_bits - 5u) << LINK_UART_DATA_BITS | parities[format->parity] |
             (format->stop_bits - 1u) << LINK_UART_TWO_STOP_BITS |
             (uint32_t)format->wait_for_cts << LINK_UART_WAIT_FOR_CTS;
    return true;
}

static bool rs232_configure(struct rs232_port *port, const struct rs232_format *format, struct error *error)
{
    struct link *link = link_of(port);
    struct link_rs232 *rs232 = &link->rs232;
    uint32_t value = 0;
    if (format && !encode_format(format, &value, error))
        return false;
    rs232->format = 0;
    rs232->lost_unsent = 0;
    if (!link_connect(link, error))
        return false;

    /* Stopped first, so that all that it ever received can be told from what comes in the new format. */
    session_discard(&link->session, LINK_QUEUE_UART, LINK_UART, 0);
    if (!link_catch_up(link, LINK_STREAM_UART, error))
        return false;
    rs232_queue_clear(&rs232->received);
    rs232->format = value;
    session_command(&link->session, LINK_UART, value);
    return link_sync(link, error);
}

static bool rs232_write(struct rs232_port *port, const uint8_t *bytes, size_t count, struct error *error)
{
    struct link *link = link_of(port);
    if (!enter(link, error))
        return false;
    session_write(&link->session, LINK_QUEUE_UART, bytes, count);
    return link_flush(link, error);
}

static bool rs232_read(struct rs232_port *port, uint16_t *characters, size_t capacity, size_t *count,
                       struct error *error)
{
    struct link *link = link_of(port);
    *count = rs232_queue_take(&link->rs232.received, characters, capacity);
    return *count || enter(link, error);
}

static bool rs232_pull(struct rs232_port *port, uint32_t pulls, struct error *error)
{
    return link_pull(link_of(port), LINE_RTS | LINE_DTR | LINE_TXD, pulls, error);
}

static size_t unsent(const struct session *session)
{
    return session_untaken(session, LINK_QUEUE_UART) +
           link_status_has(&session->status, LINK_IS_UART_SENDING);
}

static bool rs232_state(struct rs232_port *port, struct rs232_state *state, struct error *error)
{
    struct link *link = link_of(port);
    if (!enter(link, error) || !link_sync(link, error))
        return false;
    state->levels = link->session.status.levels & LINES_RS232;
    state->unsent = unsent(&link->session);
    return true;
}

static void rs232_init(struct link *link)
{
    link->rs232.port = (struct rs232_port){
        .configure = rs232_configure,
        .write = rs232_write,
        .read = rs232_read,
        .pull = rs232_pull,
        .state = rs232_state,
    };
}

static void rs232_begin(struct link *link, uint64_t now_ns)
{
    (void)now_ns;
    if (link->rs232.format) {
        session_command(&link->session, LINK_UART, link->rs232.format);
        session_command(&link->session, LINK_PULLS, link->pulls);
    }
}

static void rs232_take_stream(struct link *link)
{
    struct buffer *arrived = &link->session.streams[LINK_STREAM_UART].arrived;
    size_t used = 0;
    while (used < arrived->size) {
        const uint8_t *record = arrived->bytes + used;
        bool is_escaped = record[0] == LINK_UART_ESCAPE;
        if (is_escaped && arrived->size - used < ESCAPED_SIZE)
            break;
        rs232_queue_receive(&link->rs232.received,
                            (uint16_t)(is_escaped ? record[1] << FLAG_SHIFT | record[2] : record[0]));
        used += is_escaped ? ESCAPED_SIZE : 1;
    }
    buffer_take(arrived, NULL, used);
}

static void rs232_end(struct link *link)
{
    struct link_rs232 *rs232 = &link->rs232;
    if (rs232->format) {
        rs232->lost_unsent += unsent(&link->session);
        rs232->received.lost = true;
    } else {
        link->pulls &= ~(uint32_t)LINES_RS232;
    }
}

const struct link_part link_rs232_part = {
    .init = rs232_init,
    .begin = rs232_begin,
    .take_stream = rs232_take_stream,
    .end = rs232_end,
};
