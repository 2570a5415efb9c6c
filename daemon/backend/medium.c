#include "daemon/backend/medium.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/memory.h"
#include "lib/base/output.h"

enum {
    LOCK_PATIENCE_MS = 5000
};

bool medium_is_writable(const char *path)
{
    struct stat facts;
    return !stat(path, &facts) && S_ISREG(facts.st_mode) && output_check(path, true, &(struct error){0});
}

/* The lock is on the folder, because the file is replaced by a rename and may not exist yet. */
bool medium_lock(const char *path, int *lock)
{
    char *target = realpath(path, NULL);
    if (!target)
        target = mem_format("%s", path);
    *lock = open(dirname(target), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(target);
    for (unsigned waited_ms = 0; waited_ms < LOCK_PATIENCE_MS; waited_ms++) {
        if (!flock(*lock, LOCK_EX | LOCK_NB) || errno != EWOULDBLOCK)
            return true;
        usleep(1000);
    }
    return false;
}

void medium_unlock(int lock)
{
    if (lock >= 0)
        close(lock);
}

bool medium_rescue(const char *path, const char *suffix, const char *why, medium_writer *write,
                   const void *medium, struct error *error)
{
    bool saved = false, taken = true;
    for (unsigned number = 1; !saved && taken; number++) {
        char *beside = mem_format("%s.%u.%s", path, number, suffix);
        saved = write(beside, medium, error);
        taken = !lstat(beside, &(struct stat){0});
        if (saved)
            error_set(error, ERROR_OUTPUT, "%s %s, so all of it, as the bench has it, was saved as %s.", path,
                      why, beside);
        free(beside);
    }
    return saved;
}
