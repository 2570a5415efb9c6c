/*
 * What a daemon costs while nobody uses it, with a client connected.
 *
 *     idle [BACK END]...     by default --sim and --emu; --ftdi needs a board, or
 * tests/daemon/transport/usb_rig
 */
#include <signal.h>
#include <time.h>
#include <unistd.h>

#include "tests/daemon/rig.h"
#include "tests/support/suite.h"

enum {
    SETTLING_S = 2,
    IDLE_S = 20,
};

static double processor_seconds(pid_t pid)
{
    clockid_t clock;
    struct timespec used;
    CHECK(!clock_getcpuclockid(pid, &clock));
    CHECK(!clock_gettime(clock, &used));
    return (double)used.tv_sec + (double)used.tv_nsec / 1e9;
}

static void measure(const char *backend)
{
    struct daemon_rig rig = daemon_rig_start(backend);
    struct cbmbridge *bridge = daemon_rig_connect(&rig);
    CHECK_THAT(!cbmbridge_request(bridge, "drive.detect", NULL, NULL), "%s", cbmbridge_message(bridge));
    sleep(SETTLING_S);
    double start = processor_seconds(rig.pid);
    sleep(IDLE_S);
    printf("%-20s %6.3f%% of a core\n", backend, 100 * (processor_seconds(rig.pid) - start) / IDLE_S);
    cbmbridge_close(bridge);
    daemon_rig_stop(&rig, SIGTERM);
}

int main(int argc, char **argv)
{
    static const char *const usual[] = {"--sim", "--emu", NULL};
    for (const char *const *each = argc > 1 ? (const char *const *)argv + 1 : usual; *each; each++)
        measure(*each);
    return 0;
}
