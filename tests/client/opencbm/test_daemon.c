#include "tests/client/opencbm/test_daemon.h"

#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "lib/base/output.h"
#include "tests/support/suite.h"

struct test_daemon test_daemon_start(const char *backend, struct disk_image *disk, const char *rom_path)
{
    struct test_daemon daemon = {.socket = scratch_path("daemon.sock"),
                                 .disk_path = scratch_path("disk.d64")};
    struct buffer image = {0};
    struct error error;
    disk_image_serialize(disk, &image);
    CHECK_OK(output_write(daemon.disk_path, image.bytes, image.size, true, &error), error);
    disk_image_free(disk);
    buffer_free(&image);

    int messages[2];
    char *mount = mem_format("--drive=8=%s", daemon.disk_path), first;
    CHECK(pipe(messages) == 0);
    if ((daemon.pid = fork()) == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        dup2(messages[1], STDERR_FILENO);
        execl(CBMBRIDGE_BUILD_DIR "/bin/cbmbridged", "cbmbridged", backend, mount, "--socket", daemon.socket,
              rom_path ? "--drive-rom" : NULL, rom_path, NULL);
        _exit(EXIT_FAILURE);
    }
    close(messages[1]);
    CHECK(read(messages[0], &first, 1) == 1); /* it says that it is listening */
    free(mount);
    return daemon;
}

void test_daemon_stop(struct test_daemon *daemon)
{
    kill(daemon->pid, SIGTERM);
    waitpid(daemon->pid, NULL, 0);
}
