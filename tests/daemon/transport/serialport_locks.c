/*
 * Preloaded, this makes the installed libserialport lock a port as one of its versions does. With
 * SERIALPORT_LOCKS=yes, sp_open takes flock and TIOCEXCL, as from 0.1.2. Otherwise it leaves neither, as
 * before.
 */
#include <dlfcn.h>
#include <errno.h>
#include <libserialport.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>

__attribute__((visibility("default"))) enum sp_return sp_open(struct sp_port *port, enum sp_mode flags)
{
    __typeof__(&sp_open) real_open = dlsym(RTLD_NEXT, "sp_open");
    enum sp_return result = real_open(port, flags);
    int fd;
    if (result != SP_OK || sp_get_port_handle(port, &fd) != SP_OK)
        return result;
    const char *locks = getenv("SERIALPORT_LOCKS");
    if (!locks || strcmp(locks, "yes") != 0) {
        flock(fd, LOCK_UN);
        ioctl(fd, TIOCNXCL);
    } else if (flock(fd, LOCK_EX | LOCK_NB) == 0) {
        ioctl(fd, TIOCEXCL);
    } else {
        sp_close(port);
        errno = EWOULDBLOCK;
        return SP_ERR_FAIL;
    }
    return SP_OK;
}
