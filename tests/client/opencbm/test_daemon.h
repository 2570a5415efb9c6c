/* A cbmbridged on a socket in the scratch folder, for programs other than our own to find. */
#pragma once

#include <sys/types.h>

#include "lib/disk/image.h"

struct test_daemon {
    pid_t pid;
    const char *socket;
    const char *disk_path; /* of drive 8 */
};

/* `backend` is "--sim" or "--emu". Frees `disk`. `rom_path` may be NULL. */
struct test_daemon test_daemon_start(const char *backend, struct disk_image *disk, const char *rom_path);
void test_daemon_stop(struct test_daemon *daemon);
