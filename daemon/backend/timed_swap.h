/* Swaps the disk in a drive on the bench at a set time, whatever the drive is doing. */
#pragma once

#include "daemon/backend/mounted_image.h"

struct timed_swap {
    struct bench_device device;
    struct drive *drive;
    struct mounted_image *mounted;
    char *next_path;
    bool protects, is_out;
    struct error failure; /* of saving the one disk or loading the other; ERROR_NONE without one */
};

/* At `at_ns` the disk is saved and taken out, and soon the one in `next_path` is put in. */
bool timed_swap_attach(struct timed_swap *swap, struct bench *bench, struct drive *drive,
                       struct mounted_image *mounted, const char *next_path, bool protects, uint64_t at_ns,
                       struct error *error);
void timed_swap_detach(struct timed_swap *swap, struct bench *bench);
