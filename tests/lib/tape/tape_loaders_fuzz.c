/* Files of loaders, and what the decoder does with whatever rows they give. */
#include "tests/lib/tape/playing.h"
#include "tests/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct playing playing = {0};
    struct master master = {0};
    if (turbo_loaders_parse(&playing.loaders, bytes, size, &(struct error){0})) {
        master_add_random(&master, master_format("freeload"), 0x0800, 256, &(struct random){1});
        master_add_random(&master, master_format("ocean"), 0x0800, 256, &(struct random){2});
        playing_add(&playing, &master.signal, NULL);
        playing_decode(&playing);
    }
    master_free(&master);
    playing_free(&playing);
    return 0;
}

bool fuzz_sample(unsigned index, struct buffer *out)
{
    static const char *const rows[] = {
        "\"one_cycles\":528,\"pilot\":\"40\",\"sync\":\"5a\",\"header\":[\"start\",\"end\"],\"checksum\":"
        "\"xor\"",
        "\"one_cycles\":528,\"pilot\":\"40\",\"sync\":\"5a\",\"header\":[\"counted-name\",\"last-be\","
        "\"size\","
        "\"check\"],\"checksum\":\"running-sum\",\"page_size\":3,\"backwards\":true,\"masked\":true,"
        "\"padded\":true,\"chained\":true,\"start_offset\":-1",
        "\"one_cycles\":688,\"pilot\":\"zero-bits\",\"bit_order\":\"lsb\",\"header\":[\"skip:1\",\"start-"
        "page\"],"
        "\"size\":256,\"chained\":true,\"trailer_bits\":2064",
    };
    if (index < COUNT_OF(rows))
        buffer_printf(out, "{\"version\":1,\"loaders\":[{\"name\":\"a\",\"zero_cycles\":288,%s}]}",
                      rows[index]);
    return index < COUNT_OF(rows);
}
