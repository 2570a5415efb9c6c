#include "daemon/server/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/memory.h"
#include "lib/rpc/protocol.h"

/* sd_listen_fds(3): the sockets of a unit start here. */
enum {
    FIRST_ACTIVATED_FD = 3
};

static long variable_number(const char *name)
{
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : 0;
}

static bool adopt_activated_socket(struct listener *listener)
{
    if (variable_number("LISTEN_PID") != getpid() || variable_number("LISTEN_FDS") < 1)
        return false;
    listener->fd = FIRST_ACTIVATED_FD;
    socklen_t size = sizeof listener->address;
    getsockname(listener->fd, (struct sockaddr *)&listener->address, &size);
    fcntl(listener->fd, F_SETFD, FD_CLOEXEC);
    fcntl(listener->fd, F_SETFL, O_NONBLOCK);
    return true;
}

static bool cannot_listen(const struct listener *listener, struct error *error)
{
    return FAIL(error, ERROR_ADAPTER, "cannot listen on %s: %s", listener->address.sun_path, strerror(errno));
}

static bool is_answered(const struct sockaddr_un *address)
{
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    bool answered = !connect(fd, (const struct sockaddr *)address, sizeof *address) || errno == EAGAIN;
    close(fd);
    return answered;
}

/* The lock dies with its holder, so whoever has it may replace a socket that nobody answers. */
static bool claim_path(struct listener *listener, struct error *error)
{
    const char *path = listener->address.sun_path;
    struct stat facts;
    if (!lstat(path, &facts) && !S_ISSOCK(facts.st_mode))
        return FAIL(error, ERROR_INPUT, "%s exists and is not a socket. Choose another --socket.", path);
    char *lock_path = mem_format("%s.lock", path);
    listener->lock_fd = open(lock_path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
    free(lock_path);
    if (listener->lock_fd < 0)
        return cannot_listen(listener, error);
    if (flock(listener->lock_fd, LOCK_EX | LOCK_NB) || is_answered(&listener->address))
        return FAIL(error, ERROR_ADAPTER,
                    "another daemon is running on %s. Use it, stop it, or choose another --socket.", path);
    unlink(path);
    return true;
}

static bool bind_socket(struct listener *listener, const struct group *group, struct error *error)
{
    const char *path = listener->address.sun_path;
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    mode_t mask = umask(0177);
    bool bound = fd >= 0 && !bind(fd, (const struct sockaddr *)&listener->address, sizeof listener->address);
    umask(mask);
    if (!bound) {
        cannot_listen(listener, error);
        close(fd);
        return false;
    }
    listener->fd = fd;
    if ((group && (chown(path, (uid_t)-1, group->gr_gid) || chmod(path, 0660))) || listen(fd, SOMAXCONN))
        return cannot_listen(listener, error);
    return true;
}

bool listener_open(struct listener *listener, const char *path, const char *group_name, struct error *error)
{
    *listener = (struct listener){.fd = -1, .lock_fd = -1};
    if (adopt_activated_socket(listener))
        return true;
    const struct group *group = group_name ? getgrnam(group_name) : NULL;
    if (group_name && !group)
        return FAIL(error, ERROR_INPUT, "there is no group \"%s\" on this computer", group_name);
    if (rpc_socket_address(path, &listener->address, error) && claim_path(listener, error) &&
        bind_socket(listener, group, error))
        return true;
    listener_close(listener);
    return false;
}

void listener_close(struct listener *listener)
{
    if (listener->fd >= 0 && listener->lock_fd >= 0)
        unlink(listener->address.sun_path);
    if (listener->fd >= 0)
        close(listener->fd);
    if (listener->lock_fd >= 0)
        close(listener->lock_fd);
    listener->fd = listener->lock_fd = -1;
}
