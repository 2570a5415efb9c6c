/*
 * OpenCBM has no way to pass on a message, and its copy tools ignore most results. So this library, unlike
 * our others, prints what went wrong; and after a failure it answers so that those tools see errors and end.
 */
#include "client/opencbm/plugin.h"

#include <cbmbridge/drive.h>
#include <cbmbridge/iec.h>
#include <errno.h>
#include <jansson.h>
#include <limits.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    FAILED = -1,
    WAIT_LIMIT_MS = 300000,
    ERROR_STATUS_BYTE = 0xff,
    CHANNEL_MASK = 0x0f
};

struct driver {
    struct cbmbridge *bridge;
    char *socket_path; /* or NULL */
    volatile sig_atomic_t in_call;
    bool eoi;
    bool has_failed; /* since the last command that worked: whatever runs in the drive is out of step */
    bool is_stuck;   /* a wait has run out, and so would each later one, minutes at a time, until a reset */
    int made_up_lines;
};

static void print_message(void *context, const char *method, const char *params)
{
    (void)context;
    json_t *object = strcmp(method, "message") == 0 ? json_loads(params, 0, NULL) : NULL;
    const char *text = json_string_value(json_object_get(object, "text"));
    if (text)
        fprintf(stderr, "cbmbridge: %s\n", text);
    json_decref(object);
}

static enum cbmbridge_code connect_driver(struct driver *driver)
{
    return cbmbridge_connect_with_listener(&driver->bridge, driver->socket_path, print_message, NULL);
}

/*
 * On Ctrl-C the tools call in from their signal handler, reset the bus and exit. If that cuts into a call,
 * the connection is dropped, which makes the daemon end that call, and a new one is made.
 */
static struct driver *enter(intptr_t handle)
{
    struct driver *driver = (struct driver *)handle; /* NOLINT(performance-no-int-to-ptr) */
    if (driver->in_call) {
        cbmbridge_close(driver->bridge);
        connect_driver(driver);
    }
    driver->in_call = true;
    return driver;
}

/* An absent device is an ordinary answer, as when the tools look for drives. */
static int finish(struct driver *driver, enum cbmbridge_code code, int result)
{
    driver->in_call = false;
    if (code == CBMBRIDGE_OK)
        return result;
    if (code != CBMBRIDGE_ERROR_DEVICE && !driver->has_failed)
        fprintf(stderr, "cbmbridge: %s\n%s", cbmbridge_message(driver->bridge),
                code == CBMBRIDGE_ERROR_TIMEOUT ? "If the drive hangs, `cbmctrl reset` restarts it.\n" : "");
    driver->is_stuck |= code == CBMBRIDGE_ERROR_TIMEOUT;
    driver->has_failed |= code != CBMBRIDGE_ERROR_DEVICE;
    errno = code == CBMBRIDGE_ERROR_DEVICE ? ENODEV : code == CBMBRIDGE_ERROR_TIMEOUT ? ETIMEDOUT : EIO;
    return FAILED;
}

static int finish_command(struct driver *driver, enum cbmbridge_code code)
{
    driver->eoi = false;
    driver->has_failed &= code != CBMBRIDGE_OK;
    return finish(driver, code, 0);
}

const char *opencbm_plugin_get_driver_name(const char *port)
{
    (void)port;
    return "cbmbridge";
}

static void free_driver(struct driver *driver)
{
    cbmbridge_close(driver->bridge);
    free(driver->socket_path);
    free(driver);
}

int opencbm_plugin_driver_open(intptr_t *handle, const char *port)
{
    struct driver *driver = calloc(1, sizeof *driver);
    if (!driver)
        return FAILED;
    if (port && *port && !(driver->socket_path = strdup(port))) {
        free(driver);
        return FAILED;
    }
    if (finish(driver, connect_driver(driver), 0) == FAILED) {
        free_driver(driver);
        errno = ENODEV;
        return FAILED;
    }
    *handle = (intptr_t)driver;
    return 0;
}

void opencbm_plugin_lock(intptr_t handle)
{
    struct driver *driver = enter(handle);
    finish(driver, cbmbridge_iec_take(driver->bridge), 0);
}

void opencbm_plugin_unlock(intptr_t handle)
{
    struct driver *driver = enter(handle);
    finish(driver, cbmbridge_iec_leave(driver->bridge), 0);
}

/* After a failure the state of the bus is worth nothing, so the daemon is left to tidy it. */
void opencbm_plugin_driver_close(intptr_t handle)
{
    struct driver *driver = enter(handle);
    if (!driver->has_failed)
        finish(driver, cbmbridge_iec_leave(driver->bridge), 0);
    free_driver(driver);
}

static int address(intptr_t handle, enum cbmbridge_code (*call)(struct cbmbridge *, int, int), uint8_t device,
                   uint8_t secondary)
{
    struct driver *driver = enter(handle);
    return finish_command(driver, driver->is_stuck ? CBMBRIDGE_ERROR_TIMEOUT
                                                   : call(driver->bridge, device, secondary & CHANNEL_MASK));
}

int opencbm_plugin_listen(intptr_t handle, uint8_t device, uint8_t secondary)
{
    return address(handle, cbmbridge_iec_listen, device, secondary);
}

int opencbm_plugin_talk(intptr_t handle, uint8_t device, uint8_t secondary)
{
    return address(handle, cbmbridge_iec_talk, device, secondary);
}

int opencbm_plugin_open(intptr_t handle, uint8_t device, uint8_t secondary)
{
    return address(handle, cbmbridge_iec_open, device, secondary);
}

int opencbm_plugin_close(intptr_t handle, uint8_t device, uint8_t secondary)
{
    return address(handle, cbmbridge_iec_close, device, secondary);
}

static int command(intptr_t handle, enum cbmbridge_code (*call)(struct cbmbridge *))
{
    struct driver *driver = enter(handle);
    return finish_command(driver, driver->is_stuck ? CBMBRIDGE_ERROR_TIMEOUT : call(driver->bridge));
}

int opencbm_plugin_unlisten(intptr_t handle)
{
    return command(handle, cbmbridge_iec_unlisten);
}

int opencbm_plugin_untalk(intptr_t handle)
{
    return command(handle, cbmbridge_iec_untalk);
}

int opencbm_plugin_reset(intptr_t handle)
{
    struct driver *driver = enter(handle);
    driver->is_stuck = false;
    return finish_command(driver, cbmbridge_drive_reset(driver->bridge));
}

static size_t countable(size_t size)
{
    return size < INT_MAX ? size : INT_MAX;
}

int opencbm_plugin_raw_write(intptr_t handle, const void *bytes, size_t size)
{
    struct driver *driver = enter(handle);
    size_t sent = 0;
    enum cbmbridge_code code = driver->is_stuck
                                   ? CBMBRIDGE_ERROR_TIMEOUT
                                   : cbmbridge_iec_send(driver->bridge, bytes, countable(size), true, &sent);
    driver->eoi = false;
    return finish(driver, code, (int)sent);
}

int opencbm_plugin_raw_read(intptr_t handle, void *bytes, size_t size)
{
    struct driver *driver = enter(handle);
    if (driver->eoi)
        return finish(driver, CBMBRIDGE_OK, 0);
    size_t received = 0;
    int eoi = 0;
    enum cbmbridge_code code =
        driver->is_stuck ? CBMBRIDGE_ERROR_TIMEOUT
                         : cbmbridge_iec_receive(driver->bridge, bytes, countable(size), &received, &eoi);
    driver->eoi = eoi;
    return finish(driver, code, (int)received);
}

int opencbm_plugin_get_eoi(intptr_t handle)
{
    struct driver *driver = enter(handle);
    return finish(driver, CBMBRIDGE_OK, driver->eoi);
}

int opencbm_plugin_clear_eoi(intptr_t handle)
{
    struct driver *driver = enter(handle);
    driver->eoi = false;
    return finish(driver, CBMBRIDGE_OK, 0);
}

/* The two sides number the lines alike, except that ATN and DATA change places. So this goes both ways. */
static unsigned translate(unsigned lines)
{
    return (lines & (OPENCBM_CLOCK | OPENCBM_RESET | OPENCBM_SRQ)) |
           (lines & OPENCBM_DATA ? CBMBRIDGE_DATA : 0) | (lines & OPENCBM_ATN ? CBMBRIDGE_ATN : 0);
}

/* The tools poll a line in loops that have no other exit, so after a failure every line keeps changing. */
static int finish_look(struct driver *driver, enum cbmbridge_code code, unsigned low)
{
    if (finish(driver, code, 0) == 0 && !driver->has_failed)
        return (int)translate(low);
    driver->made_up_lines ^= OPENCBM_DATA | OPENCBM_CLOCK | OPENCBM_ATN;
    return driver->made_up_lines;
}

int opencbm_plugin_iec_poll(intptr_t handle)
{
    struct driver *driver = enter(handle);
    unsigned low;
    enum cbmbridge_code code = cbmbridge_iec_lines(driver->bridge, 0, 0, &low);
    return finish_look(driver, code, low);
}

int opencbm_plugin_iec_wait(intptr_t handle, int line, int pulled)
{
    struct driver *driver = enter(handle);
    unsigned low = 0;
    enum cbmbridge_line ours = (enum cbmbridge_line)translate((unsigned)line);
    enum cbmbridge_code code = driver->has_failed
                                   ? CBMBRIDGE_OK
                                   : cbmbridge_iec_wait(driver->bridge, ours, pulled, WAIT_LIMIT_MS, &low);
    return finish_look(driver, code, low);
}

/* A line that is named on both sides is pulled. */
void opencbm_plugin_iec_setrelease(intptr_t handle, int set, int release)
{
    struct driver *driver = enter(handle);
    unsigned pull = translate((unsigned)set), let_go = translate((unsigned)release) & ~pull;
    finish(driver,
           driver->has_failed ? CBMBRIDGE_OK : cbmbridge_iec_lines(driver->bridge, pull, let_go, NULL), 0);
}

void opencbm_plugin_iec_set(intptr_t handle, int lines)
{
    opencbm_plugin_iec_setrelease(handle, lines, 0);
}

void opencbm_plugin_iec_release(intptr_t handle, int lines)
{
    opencbm_plugin_iec_setrelease(handle, 0, lines);
}

/* What could not be read is filled with a byte that the tools take for a sector's bad status. */
static int read_block(intptr_t handle, enum cbmbridge_block_protocol protocol, uint8_t *bytes, unsigned size)
{
    struct driver *driver = enter(handle);
    memset(bytes, ERROR_STATUS_BYTE, size);
    enum cbmbridge_code code = driver->has_failed
                                   ? CBMBRIDGE_ERROR_ADAPTER
                                   : cbmbridge_iec_receive_block(driver->bridge, protocol, bytes, size);
    return finish(driver, code, (int)size);
}

static int write_block(intptr_t handle, enum cbmbridge_block_protocol protocol, const uint8_t *bytes,
                       unsigned size)
{
    struct driver *driver = enter(handle);
    enum cbmbridge_code code = driver->has_failed
                                   ? CBMBRIDGE_ERROR_ADAPTER
                                   : cbmbridge_iec_send_block(driver->bridge, protocol, bytes, size);
    return finish(driver, code, (int)size);
}

int opencbm_plugin_s1_read_n(intptr_t handle, uint8_t *bytes, unsigned size)
{
    return read_block(handle, CBMBRIDGE_S1, bytes, size);
}

int opencbm_plugin_s1_write_n(intptr_t handle, const uint8_t *bytes, unsigned size)
{
    return write_block(handle, CBMBRIDGE_S1, bytes, size);
}

int opencbm_plugin_s2_read_n(intptr_t handle, uint8_t *bytes, unsigned size)
{
    return read_block(handle, CBMBRIDGE_S2, bytes, size);
}

int opencbm_plugin_s2_write_n(intptr_t handle, const uint8_t *bytes, unsigned size)
{
    return write_block(handle, CBMBRIDGE_S2, bytes, size);
}
