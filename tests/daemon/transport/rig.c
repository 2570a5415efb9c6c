#include "tests/daemon/transport/rig.h"

#include <ftw.h>
#include <stdarg.h>

#include "lib/bench/bench.h"
#include "tests/daemon/transport/board.h"
#include "tests/daemon/transport/uart.h"

/* Two of USB's microframes. */
#define STEP_NS (250 * NS_PER_US)

enum {
    UMOCKDEV_UNHANDLED = -100,
    OPEN_FOLDERS = 16,
    EXIT_RIG_FAILED = 125,
};

bool rig_is_starved(const struct rig *rig)
{
    return rig->now_ns >= rig->starve.at_ns && rig->now_ns - rig->starve.at_ns < rig->starve.duration_ns;
}

static void step(struct rig *rig)
{
    struct bench *bench = rig->backend->bench;
    if (rig->uart)
        rig_uart_step(rig->uart);
    rig->now_ns += STEP_NS;
    for (size_t i = 0; i < rig->boards.count; i++)
        rig_board_step(rig->boards.items[i]);
    bench_run_until(bench, MAX(rig->now_ns, bench->now_ns));
    *rig->shared_now_ns = rig->now_ns;

    if (rig->now_ns >= rig->unplug.at_ns) {
        rig->unplug.at_ns = NEVER_NS;
        if (rig->uart)
            rig_uart_unplug(rig->uart);
        else
            rig_board_unplug(rig->boards.items[0]);
    }
}

void rig_wait(struct rig *rig, uint64_t timeout_ns, bool (*ready)(void *context), void *context)
{
    for (uint64_t start_ns = rig->now_ns; rig->now_ns - start_ns < timeout_ns && !ready(context);)
        step(rig);
    if (rig->now_ns < rig->stall.at_ns)
        return;
    rig->stall.at_ns = NEVER_NS;
    for (uint64_t start_ns = rig->now_ns; rig->now_ns - start_ns < rig->stall.duration_ns;)
        step(rig);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

/* The test bed's own destructor would pull the handlers from under a thread that may be running them. */
void rig_stop(struct rig *rig)
{
    g_mutex_lock(&rig->lock);
    nftw(rig->root, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
}

char *rig_path(struct rig *rig, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *tail = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    char *path = mem_format("%s%s", rig->root, tail);
    g_autofree char *folder = g_path_get_dirname(path);
    g_mkdir_with_parents(folder, 0755);
    return path;
}

struct service {
    struct rig *rig;
    rig_answer *answer;
    void *context;
};

static gboolean handle_ioctl(UMockdevIoctlBase *handler, UMockdevIoctlClient *client, gpointer data)
{
    (void)handler;
    const struct service *service = data;
    g_mutex_lock(&service->rig->lock);
    long result =
        service->answer(service->context, client, umockdev_ioctl_client_get_request(client) & UINT32_MAX);
    g_mutex_unlock(&service->rig->lock);
    if (result == RIG_PASS)
        umockdev_ioctl_client_complete(client, UMOCKDEV_UNHANDLED, 0);
    else
        umockdev_ioctl_client_complete(client, MAX(result, -1), result < 0 ? (int)-result : 0);
    return TRUE;
}

UMockdevIoctlBase *rig_serve(struct rig *rig, const char *node, rig_answer *answer, void *context)
{
    UMockdevIoctlBase *handler = umockdev_ioctl_base_new();
    struct service *service = mem_copy(&(struct service){rig, answer, context}, sizeof *service);
    GError *error = NULL;
    g_object_set_data_full(G_OBJECT(handler), "service", service, free);
    g_signal_connect(handler, "handle-ioctl", G_CALLBACK(handle_ioctl), service);
    if (!umockdev_testbed_attach_ioctl(rig->testbed, node, handler, &error))
        rig_die("cannot serve %s: %s", node, error->message);
    g_object_unref(handler);
    return handler;
}

UMockdevIoctlData *rig_follow(UMockdevIoctlData *data, size_t offset, size_t size)
{
    UMockdevIoctlData *target = umockdev_ioctl_data_resolve(data, offset, size, NULL);
    if (!target)
        rig_die("an ioctl has a bad pointer");
    g_object_unref(target); /* `data` holds another reference */
    return target;
}

UMockdevIoctlData *rig_argument(UMockdevIoctlClient *client, size_t size)
{
    return rig_follow(umockdev_ioctl_client_get_arg(client), 0, size);
}

void rig_die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("usb_rig: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    exit(EXIT_RIG_FAILED);
}
