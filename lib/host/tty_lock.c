#include "lib/host/tty_lock.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "lib/base/memory.h"

/* minicom and its kin lock a port with a file that holds their process number. */
static bool has_lock_file(const char *device)
{
    char real[PATH_MAX], text[32] = "";
    if (!realpath(device, real))
        return false;
    char *path = mem_format("/var/lock/LCK..%s", strrchr(real, '/') + 1);
    FILE *file = fopen(path, "re");
    free(path);
    if (!file)
        return false;
    long owner = fgets(text, sizeof text, file) ? strtol(text, NULL, 10) : 0;
    fclose(file);
    return owner > 0 && (kill((pid_t)owner, 0) == 0 || errno == EPERM);
}

bool tty_lock_take(int fd)
{
    if (flock(fd, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK)
        return true;
    errno = EBUSY;
    return false;
}

void tty_lock_release(int fd)
{
    flock(fd, LOCK_UN);
}

int tty_lock_open(const char *device)
{
    if (has_lock_file(device)) {
        errno = EBUSY;
        return -1;
    }
    int fd = open(device, O_RDWR | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (fd >= 0 && !tty_lock_take(fd)) {
        close(fd);
        errno = EBUSY;
        return -1;
    }
    return fd;
}

bool tty_lock_is_taken(const char *device)
{
    int fd = tty_lock_open(device);
    if (fd < 0)
        return errno == EBUSY;
    close(fd);
    return false;
}
