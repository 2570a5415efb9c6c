#include "daemon/backend/swapping_hand.h"

#include "lib/base/memory.h"

/* Quicker than any real hand. */
#define EMPTY_NS (600 * NS_PER_MS)

static void move(struct bench_device *device, struct bench *bench)
{
    struct swapping_hand *hand = CONTAINER_OF(device, struct swapping_hand, device);
    device->next_ns = NEVER_NS;
    if (hand->is_out) {
        mounted_image_insert(hand->mounted, hand->drive, hand->next_path, hand->protects, false,
                             &hand->failure);
    } else if (!hand->mounted->path || mounted_image_save(hand->mounted, hand->drive, &hand->failure)) {
        mounted_image_free(hand->mounted);
        *hand->mounted = (struct mounted_image){0};
        drive_insert_image(hand->drive, NULL, false);
        hand->is_out = true;
        device->next_ns = bench->now_ns + EMPTY_NS;
    }
}

bool swapping_hand_attach(struct swapping_hand *hand, struct bench *bench, struct drive *drive,
                          struct mounted_image *mounted, const char *next_path, bool protects, uint64_t at_ns,
                          struct error *error)
{
    struct disk_image *next = disk_image_load(next_path, NULL, error);
    if (!next)
        return false;
    disk_image_free(next);
    *hand = (struct swapping_hand){
        .device = {.run = move, .next_ns = at_ns},
        .drive = drive,
        .mounted = mounted,
        .next_path = mem_format("%s", next_path),
        .protects = protects,
    };
    bench_attach(bench, &hand->device);
    return true;
}

void swapping_hand_detach(struct swapping_hand *hand, struct bench *bench)
{
    bench_detach(bench, &hand->device);
    free(hand->next_path);
}
