#include "tests/daemon/transport/tty.h"

#include <asm/termbits.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tests/daemon/transport/lockstep.h"

#define GENERATION "generation"

struct waiter {
    struct rig_tty *tty;
    short events;
};

static bool is_ready(void *context)
{
    const struct waiter *waiter = context;
    const struct rig_tty *tty = waiter->tty;
    return !rig_tty_is_there(tty) || poll(&(struct pollfd){tty->slave_fd, waiter->events, 0}, 1, 0) > 0 ||
           (waiter->events & POLLIN && tty->marked && tty->marked->size);
}

static bool is_dead(const struct rig_tty *tty, UMockdevIoctlClient *client)
{
    return !rig_tty_is_there(tty) ||
           GPOINTER_TO_UINT(g_object_get_data(G_OBJECT(client), GENERATION)) != tty->generation;
}

static long wait_for(struct rig_tty *tty, UMockdevIoctlClient *client)
{
    const struct lockstep_wait *wait = (void *)rig_argument(client, sizeof *wait)->data;
    uint64_t timeout_ns = tty->rig->uart ? wait->timeout_ns : MAX(wait->timeout_ns, RIG_OVERSLEEP_NS);
    rig_wait(tty->rig, timeout_ns, is_ready, &(struct waiter){tty, (short)wait->events});
    return is_dead(tty, client) ? -ENODEV : 0;
}

static int *integer_argument(UMockdevIoctlClient *client)
{
    return (void *)rig_argument(client, sizeof(int))->data;
}

static long exchange_serial_settings(struct rig_tty *tty, UMockdevIoctlClient *client, bool set)
{
    struct serial_struct *settings = (void *)rig_argument(client, sizeof *settings)->data;
    if (set)
        tty->low_latency = settings->flags & ASYNC_LOW_LATENCY;
    else
        *settings = (struct serial_struct){.flags = tty->low_latency ? ASYNC_LOW_LATENCY : 0};
    return 0;
}

static long answer(void *context, UMockdevIoctlClient *client, unsigned long request)
{
    struct rig_tty *tty = context;
    if (is_dead(tty, client))
        return request == LOCKSTEP_WAIT ? -ENODEV : -EIO;
    if (tty->refresh)
        tty->refresh(tty);
    switch (request) {
    case LOCKSTEP_WAIT: return wait_for(tty, client);
    case TIOCMGET: *integer_argument(client) = tty->inputs | tty->outputs; return 0;
    case TIOCMBIS: tty->outputs |= *integer_argument(client); return 0;
    case TIOCMBIC: tty->outputs &= ~*integer_argument(client); return 0;
    case TIOCSBRK:
    case TIOCCBRK: tty->in_break = request == TIOCSBRK; return 0;
    case TIOCOUTQ: *integer_argument(client) = (int)tty->unsent; return 0;
    case TIOCSERGETLSR: *integer_argument(client) = tty->unsent ? 0 : TIOCSER_TEMT; return 0;
    case TIOCGSERIAL:
    case TIOCSSERIAL: return exchange_serial_settings(tty, client, request == TIOCSSERIAL);
    case TIOCGICOUNT:
        memcpy(rig_argument(client, sizeof tty->counts)->data, &tty->counts, sizeof tty->counts);
        return 0;
    default: return RIG_PASS;
    }
}

static gboolean handle_read(UMockdevIoctlBase *handler, UMockdevIoctlClient *client, gpointer data)
{
    (void)handler;
    struct rig_tty *tty = data;
    if (!tty->marked || is_dead(tty, client))
        return FALSE;
    UMockdevIoctlData *target = umockdev_ioctl_client_get_arg(client);
    umockdev_ioctl_client_complete(client,
                                   (long)buffer_take(tty->marked, target->data, (size_t)target->data_len), 0);
    return TRUE;
}

/* Linux raises RTS and DTR when a port is opened. */
static void connected(UMockdevIoctlBase *handler, UMockdevIoctlClient *client, gpointer data)
{
    (void)handler;
    struct rig_tty *tty = data;
    tty->outputs = TIOCM_RTS | TIOCM_DTR;
    g_object_set_data(G_OBJECT(client), GENERATION, GUINT_TO_POINTER(tty->generation));
}

void rig_tty_init(struct rig_tty *tty, struct rig *rig, unsigned number)
{
    *tty = (struct rig_tty){.rig = rig, .master_fd = -1, .slave_fd = -1};
    snprintf(tty->name, sizeof tty->name, "ttyUSB%u", number);
}

/* Makes the port's node and its entry in sysfs, or removes them if there is no `target`. */
static void set_links(struct rig_tty *tty, const char *target)
{
    g_autofree char *node = rig_path(tty->rig, "/dev/%s", tty->name);
    g_autofree char *entry = rig_path(tty->rig, "/sys/class/tty/%s", tty->name);
    if (target ? symlink(target, node) || symlink("../../devices/usb1", entry)
               : unlink(node) || unlink(entry))
        rig_die("cannot change %s: %s", node, strerror(errno));
}

void rig_tty_add(struct rig_tty *tty)
{
    if (rig_tty_is_there(tty))
        return;
    tty->master_fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
    if (tty->master_fd < 0 || unlockpt(tty->master_fd))
        rig_die("cannot make a pseudo-terminal: %s", strerror(errno));
    tty->slave_fd = ioctl(tty->master_fd, TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC);
    tty->generation++;
    tty->low_latency = tty->in_break = false;
    set_links(tty, ptsname(tty->master_fd));
    if (tty->is_served)
        return;
    g_autofree char *node = mem_format("/dev/%s", tty->name);
    UMockdevIoctlBase *handler = rig_serve(tty->rig, node, answer, tty);
    g_signal_connect(handler, "client-connected", G_CALLBACK(connected), tty);
    g_signal_connect(handler, "handle-read", G_CALLBACK(handle_read), tty);
    tty->is_served = true;
}

void rig_tty_remove(struct rig_tty *tty)
{
    if (!rig_tty_is_there(tty))
        return;
    set_links(tty, NULL);
    close(tty->slave_fd);
    close(tty->master_fd);
    tty->master_fd = tty->slave_fd = -1;
}

struct rig_tty_settings rig_tty_settings(const struct rig_tty *tty)
{
    struct termios2 settings = {0};
    ioctl(tty->slave_fd, TCGETS2, &settings);
    return (struct rig_tty_settings){
        .baud = settings.c_ospeed,
        .two_stop_bits = settings.c_cflag & CSTOPB,
        .waits_for_cts = settings.c_cflag & CRTSCTS,
        .marks_errors = (settings.c_iflag & (PARMRK | INPCK | IGNPAR | IGNBRK | BRKINT)) == (PARMRK | INPCK),
    };
}

void rig_tty_take(struct rig_tty *tty, struct buffer *written)
{
    uint8_t bytes[4096];
    for (ssize_t count; (count = read(tty->master_fd, bytes, sizeof bytes)) > 0;)
        buffer_append(written, bytes, (size_t)count);
}

void rig_tty_give(struct rig_tty *tty, const uint8_t *bytes, size_t size)
{
    if (size && write(tty->master_fd, bytes, size) != (ssize_t)size)
        tty->counts.buf_overrun++;
}
