#include "tests/lib/disk/samples.h"

#include "lib/base/memory.h"
#include "lib/base/random.h"

struct d64 *sample_d64(unsigned tracks, uint64_t seed)
{
    struct d64 *d64 = mem_alloc(1, sizeof *d64);
    d64_format(d64, tracks, (const uint8_t *)"SAMPLE", 6, (const uint8_t *)"S1");
    struct random random = {seed};
    unsigned bam = layout_sector_index(&layout_1541, layout_1541.directory.track, 0),
             sectors = layout_sector_count(&layout_1541, tracks);
    for (unsigned index = 0; index < sectors; index++)
        for (unsigned at = 0; index != bam && index != bam + 1 && at < DISK_SECTOR_SIZE; at++)
            d64->data[index][at] = (uint8_t)random_next(&random);
    return d64;
}

struct disk_image *sample_image(const struct d64 *d64)
{
    struct buffer file = {0};
    struct error error;
    d64_serialize(d64, &file);
    struct disk_image *image = disk_image_parse(file.bytes, file.size, &error);
    buffer_free(&file);
    return image;
}
