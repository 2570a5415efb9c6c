#include "daemon/transport/host_serial.h"

#include <errno.h>
#include <fcntl.h>
#include <libserialport.h>
#include <limits.h>
#include <linux/serial.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "lib/base/memory.h"
#include "lib/host/tty_lock.h"
#include "lib/port/lines.h"

#define PTY_FOLDER "/dev/pts/"

enum {
    READ_SIZE = 4096,
    RATE_TOLERANCE_PERCENT = 2,
};

struct host_serial {
    char *name;
    int lock_fd;
    int fd;               /* libserialport's, or lock_fd for a pseudo-terminal */
    struct sp_port *port; /* NULL for a pseudo-terminal */
    bool lowered_latency;
    bool in_break;
};

static bool fail_errno(const struct host_serial *serial, const char *action, struct error *error)
{
    if (errno == EIO || errno == ENODEV || errno == ENXIO)
        return FAIL(error, ERROR_ADAPTER,
                    "the serial port %s has gone: was it unplugged?\nPlug it in and try again.",
                    serial->name);
    return FAIL(error, ERROR_ADAPTER, "cannot %s the serial port %s: %s.", action, serial->name,
                strerror(errno));
}

static bool fail_to_open(const struct host_serial *serial, struct error *error)
{
    if (errno == ENOENT)
        return FAIL(
            error, ERROR_ADAPTER,
            "there is no serial port %s.\nIs it plugged in? `ls /dev/serial/by-id` shows those that are.",
            serial->name);
    if (errno == EACCES || errno == EPERM)
        return FAIL(error, ERROR_ADAPTER,
                    "no permission to open the serial port %s.\n"
                    "Join the group that owns it (on Debian, dialout) and log in again.",
                    serial->name);
    if (errno == EBUSY || errno == EWOULDBLOCK)
        return FAIL(error, ERROR_ADAPTER,
                    "the serial port %s is in use by another program.\n`fuser -v %s` names it.", serial->name,
                    serial->name);
    return fail_errno(serial, "open", error);
}

static bool open_pty(struct host_serial *serial, struct error *error)
{
    struct termios settings;
    serial->fd = serial->lock_fd;
    if (tcgetattr(serial->fd, &settings) != 0)
        return fail_errno(serial, "open", error);
    cfmakeraw(&settings);
    settings.c_iflag &= ~(tcflag_t)IXOFF;
    return tcsetattr(serial->fd, TCSANOW, &settings) == 0 || fail_errno(serial, "open", error);
}

/* An FTDI chip otherwise sits on a short reply for 16 ms. Returns whether the setting was changed. */
static bool set_low_latency(int fd, bool low)
{
    struct serial_struct settings;
    if (ioctl(fd, TIOCGSERIAL, &settings) != 0 || ((settings.flags & ASYNC_LOW_LATENCY) != 0) == low)
        return false;
    settings.flags ^= ASYNC_LOW_LATENCY;
    return ioctl(fd, TIOCSSERIAL, &settings) == 0;
}

static bool lock_port(struct host_serial *serial)
{
    int fd;
    sp_get_port_handle(serial->port, &fd);
    if (tty_lock_take(fd)) {
        serial->fd = fd;
        return true;
    }
    sp_close(serial->port);
    errno = EBUSY;
    return false;
}

static bool open_port(struct host_serial *serial, struct error *error)
{
    char real[PATH_MAX];
    serial->lock_fd = tty_lock_open(serial->name);
    if (serial->lock_fd < 0 || !realpath(serial->name, real))
        return fail_to_open(serial, error);
    if (sp_get_port_by_name(serial->name, &serial->port) != SP_OK &&
        sp_get_port_by_name(real, &serial->port) != SP_OK) {
        if (strncmp(real, PTY_FOLDER, strlen(PTY_FOLDER)) == 0)
            return open_pty(serial, error);
        return FAIL(error, ERROR_ADAPTER,
                    "%s is not a serial port.\nA USB adapter is /dev/ttyUSB0 or the like.", serial->name);
    }
    /*
     * From 0.1.2, libserialport locks its own descriptor, and fails if ours has the lock. Ours stays open,
     * since closing it would drop DTR.
     */
    tty_lock_release(serial->lock_fd);
    if (sp_open(serial->port, SP_MODE_READ_WRITE) != SP_OK || !lock_port(serial))
        return fail_to_open(serial, error);
    fcntl(serial->fd, F_SETFD, FD_CLOEXEC);
    ioctl(serial->fd, TIOCEXCL);
    serial->lowered_latency = set_low_latency(serial->fd, true);
    return true;
}

struct host_serial *host_serial_open(const char *device, struct error *error)
{
    struct host_serial *serial = mem_alloc(1, sizeof *serial);
    *serial = (struct host_serial){.name = mem_format("%s", device), .lock_fd = -1, .fd = -1};
    if (open_port(serial, error))
        return serial;
    host_serial_close(serial);
    return NULL;
}

void host_serial_close(struct host_serial *serial)
{
    if (serial->port && serial->fd >= 0) {
        /* With output held off, close() would wait half a minute for it. */
        sp_flush(serial->port, SP_BUF_OUTPUT);
        if (serial->in_break)
            sp_end_break(serial->port);
        if (serial->lowered_latency)
            set_low_latency(serial->fd, false);
        ioctl(serial->fd, TIOCNXCL);
        sp_close(serial->port);
    }
    if (serial->port)
        sp_free_port(serial->port);
    if (serial->lock_fd >= 0)
        close(serial->lock_fd);
    free(serial->name);
    free(serial);
}

/* A driver that cannot do what it is asked does something else without a word, so this reads it back. */
static bool took_format(struct host_serial *serial, unsigned baud, const struct rs232_format *format,
                        struct error *error)
{
    struct sp_port_config *config;
    int actual_baud = 0, data_bits = 0;
    if (sp_new_config(&config) != SP_OK)
        abort();
    bool read = sp_get_config(serial->port, config) == SP_OK || fail_errno(serial, "configure", error);
    sp_get_config_baudrate(config, &actual_baud);
    sp_get_config_bits(config, &data_bits);
    sp_free_config(config);
    if (!read)
        return false;
    if (llabs((long long)actual_baud - baud) * 100 > (long long)baud * RATE_TOLERANCE_PERCENT)
        return FAIL(error, ERROR_INPUT, "the serial port %s cannot run at %u baud: it chose %d.",
                    serial->name, baud, actual_baud);
    if (data_bits != format->data_bits)
        return FAIL(error, ERROR_INPUT, "the serial port %s cannot send %u data bits: it chose %d.",
                    serial->name, format->data_bits, data_bits);
    return true;
}

/* libserialport 0.1.1 sets and clears CRTSCTS in the wrong field of termios, where it does nothing. */
static bool set_cts_flow(int fd, bool on)
{
    struct termios settings;
    if (tcgetattr(fd, &settings) != 0)
        return false;
    settings.c_cflag = on ? settings.c_cflag | CRTSCTS : settings.c_cflag & ~CRTSCTS;
    return tcsetattr(fd, TCSANOW, &settings) == 0;
}

static enum sp_return set_format(struct sp_port *port, unsigned baud, const struct rs232_format *format)
{
    static const enum sp_parity parities[] = {
        [RS232_PARITY_NONE] = SP_PARITY_NONE,   [RS232_PARITY_ODD] = SP_PARITY_ODD,
        [RS232_PARITY_EVEN] = SP_PARITY_EVEN,   [RS232_PARITY_MARK] = SP_PARITY_MARK,
        [RS232_PARITY_SPACE] = SP_PARITY_SPACE,
    };
    struct sp_port_config *config;
    if (sp_new_config(&config) != SP_OK)
        abort();
    sp_set_config_baudrate(config, (int)baud);
    sp_set_config_bits(config, format->data_bits);
    sp_set_config_parity(config, parities[format->parity]);
    sp_set_config_stopbits(config, format->stop_bits);
    sp_set_config_xon_xoff(config, SP_XONXOFF_DISABLED);
    enum sp_return result = sp_set_config(port, config);
    sp_free_config(config);
    return result;
}

bool host_serial_configure(struct host_serial *serial, unsigned baud, const struct rs232_format *format,
                           struct error *error)
{
    if (!serial->port)
        return host_serial_discard(serial, error);
    if (!set_cts_flow(serial->fd, format->wait_for_cts))
        return fail_errno(serial, "configure", error);
    enum sp_return result = set_format(serial->port, baud, format);
    if (result == SP_ERR_FAIL && errno != EINVAL)
        return fail_errno(serial, "configure", error);
    if (result != SP_OK)
        return FAIL(error, ERROR_INPUT, "the serial port %s refuses that format at %u baud.", serial->name,
                    baud);
    return took_format(serial, baud, format, error) && host_serial_discard(serial, error);
}

bool host_serial_discard(struct host_serial *serial, struct error *error)
{
    /* On a pseudo-terminal, what was written counts as sent: flushing would take it from the other side. */
    int result = serial->port ? sp_flush(serial->port, SP_BUF_BOTH) : tcflush(serial->fd, TCIFLUSH);
    return result == 0 || fail_errno(serial, "empty", error);
}

bool host_serial_mark_errors(struct host_serial *serial, struct error *error)
{
    struct termios settings;
    if (tcgetattr(serial->fd, &settings) != 0)
        return fail_errno(serial, "configure", error);
    settings.c_iflag = (settings.c_iflag & ~(tcflag_t)IGNPAR) | INPCK | PARMRK;
    return tcsetattr(serial->fd, TCSANOW, &settings) == 0 || fail_errno(serial, "configure", error);
}

bool host_serial_write(struct host_serial *serial, struct buffer *queue, struct error *error)
{
    if (queue->size == 0)
        return true;
    ssize_t count = serial->port ? sp_nonblocking_write(serial->port, queue->bytes, queue->size)
                                 : write(serial->fd, queue->bytes, queue->size);
    if (count < 0) /* libserialport takes a full output queue for an error */
        return errno == EAGAIN || errno == EINTR || fail_errno(serial, "write to", error);
    buffer_take(queue, NULL, (size_t)count);
    return true;
}

/* To libserialport, a port that has vanished reads like a quiet one. */
static bool has_hung_up(int fd)
{
    struct pollfd watched = {.fd = fd};
    return poll(&watched, 1, 0) > 0 && watched.revents & (POLLHUP | POLLERR);
}

bool host_serial_read(struct host_serial *serial, struct buffer *received, struct error *error)
{
    uint8_t bytes[READ_SIZE];
    ssize_t count = serial->port ? sp_nonblocking_read(serial->port, bytes, sizeof bytes)
                                 : read(serial->fd, bytes, sizeof bytes);
    if (count > 0) {
        buffer_append(received, bytes, (size_t)count);
        return true;
    }
    if (count < 0 && errno != EAGAIN && errno != EINTR)
        return fail_errno(serial, "read", error);
    if (!has_hung_up(serial->fd))
        return true;
    errno = ENODEV;
    return fail_errno(serial, "read", error);
}

void host_serial_wait(struct host_serial *serial, short events, uint64_t timeout_ns)
{
    /* Not sp_wait: it counts in whole milliseconds, and takes 0 to mean for ever. */
    struct pollfd watched = {.fd = serial->fd, .events = events};
    struct timespec timeout = {(time_t)(timeout_ns / NS_PER_S), (long)(timeout_ns % NS_PER_S)};
    ppoll(&watched, 1, &timeout, NULL);
}

bool host_serial_unsent(struct host_serial *serial, size_t *count, struct error *error)
{
    *count = 0;
    if (!serial->port)
        return true;
    int queued = sp_output_waiting(serial->port);
    if (queued < 0)
        return fail_errno(serial, "ask", error);

    /* The queue leaves out the UART's own buffer, of which drivers tell only whether it is empty. */
    unsigned status;
    bool sending = ioctl(serial->fd, TIOCSERGETLSR, &status) == 0 && !(status & TIOCSER_TEMT);
    *count = (size_t)queued + (sending && queued == 0);
    return true;
}

bool host_serial_pull(struct host_serial *serial, uint32_t pulls, struct error *error)
{
    if (!serial->port)
        return true;

    /* Not sp_set_rts and sp_set_dtr: they set the whole format anew, which upsets a character under way. */
    int lowered = (pulls & LINE_RTS ? TIOCM_RTS : 0) | (pulls & LINE_DTR ? TIOCM_DTR : 0);
    int raised = (TIOCM_RTS | TIOCM_DTR) & ~lowered;
    if (ioctl(serial->fd, TIOCMBIC, &lowered) != 0 || ioctl(serial->fd, TIOCMBIS, &raised) != 0)
        return fail_errno(serial, "set RTS and DTR on", error);

    bool in_break = pulls & LINE_TXD;
    if (in_break != serial->in_break && (in_break ? sp_start_break : sp_end_break)(serial->port) != SP_OK)
        return fail_errno(serial, "send a break on", error);
    serial->in_break = in_break;
    return true;
}

bool host_serial_levels(struct host_serial *serial, uint32_t *levels, struct error *error)
{
    enum sp_signal signals = SP_SIG_CTS | SP_SIG_DSR | SP_SIG_DCD;
    if (serial->port && sp_get_signals(serial->port, &signals) != SP_OK)
        return fail_errno(serial, "read the handshake lines of", error);
    *levels = (signals & SP_SIG_CTS ? LINE_CTS : 0) | (signals & SP_SIG_DSR ? LINE_DSR : 0) |
              (signals & SP_SIG_DCD ? LINE_DCD : 0) | (signals & SP_SIG_RI ? LINE_RI : 0);
    return true;
}

struct host_serial_errors host_serial_errors(struct host_serial *serial)
{
    struct serial_icounter_struct counts = {0};
    if (serial->port)
        ioctl(serial->fd, TIOCGICOUNT, &counts);
    return (struct host_serial_errors){
        .overruns = (unsigned)counts.overrun + (unsigned)counts.buf_overrun,
        .parity = (unsigned)counts.parity,
        .framing = (unsigned)counts.frame,
        .breaks = (unsigned)counts.brk,
    };
}
