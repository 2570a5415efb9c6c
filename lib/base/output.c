#include "lib/base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/memory.h"
#include "lib/base/text.h"

static bool cannot_write(const char *path, int code, struct error *error)
{
    if (code == EEXIST)
        return FAIL(error, ERROR_OUTPUT,
                    "%s exists already. Choose another name, or give --force to replace it.", path);
    return FAIL(error, ERROR_OUTPUT, "cannot write %s: %s", path, strerror(code));
}

static char *folder_of(const char *path)
{
    char *copy = mem_format("%s", path);
    char *folder = mem_format("%s", dirname(copy));
    free(copy);
    return folder;
}

/* Not /dev/null or its like, which any number of outputs can share. */
bool output_is_stdout(const char *path)
{
    struct stat ours, named;
    return !strcmp(path, "-") ||
           (!fstat(STDOUT_FILENO, &ours) && !stat(path, &named) && ours.st_dev == named.st_dev &&
            ours.st_ino == named.st_ino && (!S_ISCHR(ours.st_mode) || isatty(STDOUT_FILENO)));
}

bool output_is_stream(const char *path)
{
    struct stat facts;
    return output_is_stdout(path) ||
           (!stat(path, &facts) && (S_ISCHR(facts.st_mode) || S_ISFIFO(facts.st_mode)));
}

bool output_check(const char *path, bool replace, struct error *error)
{
    if (output_is_stream(path))
        return true;
    if (!*path)
        return FAIL(error, ERROR_OUTPUT, "the name of the file to write is empty");
    struct stat facts;
    bool exists = !stat(path, &facts);
    if (!exists && errno != ENOENT)
        return cannot_write(path, errno, error);
    if (exists && !S_ISREG(facts.st_mode))
        return cannot_write(path, S_ISDIR(facts.st_mode) ? EISDIR : EINVAL, error);
    if (!replace && !lstat(path, &facts))
        return cannot_write(path, EEXIST, error);
    /* A rename would not be stopped by the file's permissions, and access() lets root pass. */
    if (exists && (!(facts.st_mode & (S_IWUSR | S_IWGRP | S_IWOTH)) || access(path, W_OK)))
        return FAIL(error, ERROR_OUTPUT, "%s is read-only. Choose another name, or make it writable.", path);
    char *folder = folder_of(path);
    bool ok = !access(folder, W_OK | X_OK) || cannot_write(path, errno, error);
    free(folder);
    return ok;
}

/*
 * Gives a hidden name beside the path to the nameless file `fd`, or to a new file if that is -1. Returns the
 * descriptor, or -1. Not mkstemp, whose files ignore the umask.
 */
static int name_temporary(struct output *output, int fd)
{
    char *folder = folder_of(output->path), *nameless = mem_format("/proc/self/fd/%d", fd);
    int named = -1;
    errno = EEXIST;
    for (unsigned attempt = 0; named < 0 && errno == EEXIST; attempt++) {
        char *name = mem_format("%s/.cbmbridge-%d-%u.part", folder, (int)getpid(), attempt);
        if (fd < 0)
            named = open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        else if (!linkat(AT_FDCWD, nameless, AT_FDCWD, name, AT_SYMLINK_FOLLOW))
            named = fd;
        if (named < 0)
            free(name);
        else
            output->temporary = name;
    }
    free(folder);
    free(nameless);
    return named;
}

/* Nameless where the file system can do that, so that a program that is killed leaves nothing behind. */
static int open_temporary(struct output *output)
{
    char *folder = folder_of(output->path);
    int fd = access("/proc/self/fd", X_OK) ? -1 : open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    free(folder);
    if (fd < 0)
        fd = name_temporary(output, -1);
    struct stat old;
    if (fd >= 0 && !stat(output->path, &old))
        fchmod(fd, old.st_mode & 0777);
    return fd;
}

bool output_open(struct output *output, const char *path, bool replace, struct error *error)
{
    *output = (struct output){.replace = replace, .in_place = output_is_stream(path)};
    if (!output_check(path, replace, error))
        return false;
    int fd;
    if (output->in_place) {
        output->path = mem_format("%s", path);
        fd = output_is_stdout(path) ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                                    : open(path, O_WRONLY | O_CLOEXEC);
    } else {
        /* Replace what a symbolic link points to, and keep the link. */
        char *target = realpath(path, NULL);
        output->path = target ? target : mem_format("%s", path);
        fd = open_temporary(output);
    }
    output->stream = fd < 0 ? NULL : fdopen(fd, output->in_place ? "wb" : "w+b");
    if (output->stream)
        return true;
    cannot_write(path, errno, error);
    output_discard(output);
    return false;
}

static bool move_into_place(const struct output *output)
{
    if (!output->replace) {
        if (!renameat2(AT_FDCWD, output->temporary, AT_FDCWD, output->path, RENAME_NOREPLACE))
            return true;
        if (errno != EINVAL && errno != ENOSYS)
            return false;
        /* This file system cannot refuse atomically. */
        if (!access(output->path, F_OK)) {
            errno = EEXIST;
            return false;
        }
    }
    return !rename(output->temporary, output->path);
}

bool output_commit(struct output *output, struct error *error)
{
    bool ok = !fflush(output->stream) && !ferror(output->stream);
    int fd = fileno(output->stream);
    if (ok && !output->in_place)
        ok = !fsync(fd) && (output->temporary || name_temporary(output, fd) >= 0) && move_into_place(output);
    if (ok) {
        free(output->temporary);
        output->temporary = NULL;
    } else {
        cannot_write(output->path, errno ? errno : EIO, error);
    }
    output_discard(output);
    return ok;
}

void output_discard(struct output *output)
{
    if (output->stream)
        fclose(output->stream);
    if (output->temporary)
        unlink(output->temporary);
    free(output->temporary);
    free(output->path);
    *output = (struct output){0};
}

bool output_write(const char *path, const void *bytes, size_t size, bool replace, struct error *error)
{
    struct output output;
    if (!output_open(&output, path, replace, error))
        return false;
    if (size)
        fwrite(bytes, 1, size, output.stream);
    return output_commit(&output, error);
}

bool output_folder(const char *path, struct error *error)
{
    char *part = mem_format("%s/", path);
    int code = *path ? 0 : ENOENT;
    for (char *slash = strchr(part + 1, '/'); slash && !code; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        if (mkdir(part, 0777) && errno != EEXIST)
            code = errno;
        *slash = '/';
    }
    /* With its closing slash, the path leads only to a folder. */
    if (!code && access(part, F_OK))
        code = errno;
    free(part);
    return !code || FAIL(error, ERROR_OUTPUT, "cannot make the folder %s: %s", path, strerror(code));
}

static bool is_one_existing_file(const char *a, const char *b)
{
    struct stat first, second;
    return !stat(a, &first) && !stat(b, &second) && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool output_same_file(const char *a, const char *b)
{
    if (!strcmp(a, "-") || !strcmp(b, "-"))
        return false;
    if (!access(a, F_OK) || !*text_file_name(a) || strcmp(text_file_name(a), text_file_name(b)) != 0)
        return is_one_existing_file(a, b);
    char *first = folder_of(a), *second = folder_of(b);
    bool same = is_one_existing_file(first, second);
    free(first);
    free(second);
    return same;
}
