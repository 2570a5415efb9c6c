#include "lib/disk/image.h"
#include "lib/disk/track.h"
#include "tests/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct error error;
    struct disk_image *image = disk_image_parse(bytes, size, &error);
    if (image) {
        struct buffer again = {0};
        disk_image_serialize(image, &again);
        buffer_free(&again);
    }
    disk_image_free(image);
    return 0;
}

/* A G64 of two sectors, without its padding. */
bool fuzz_sample(unsigned index, struct buffer *out)
{
    enum {
        KEPT = 800,
        TABLES = 12 + 8 * GCR_HALF_TRACKS
    };
    if (index > 0)
        return false;
    struct disk_image *image = disk_image_blank(IMAGE_G64);
    for (unsigned half = 1; half < GCR_HALF_TRACKS; half++)
        gcr_track_free(&image->raw.tracks[half]);
    buffer_truncate(&image->raw.tracks[0].bytes, KEPT);
    disk_image_serialize(image, out);
    buffer_truncate(out, TABLES + 2 + KEPT);
    disk_image_free(image);
    return true;
}
