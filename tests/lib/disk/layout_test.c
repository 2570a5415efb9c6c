/* The three layouts against the sizes of their images, and against images that cc1541 makes. */
#include <stdio.h>

#include "lib/disk/chain.h"
#include "tests/support/suite.h"

static const struct {
    const struct disk_layout *layout;
    const char *file;
    unsigned size, header_at, blocks_free;
} disks[] = {
    {&layout_1541, "disk.d64", 174848, 0x16500, 664},
    {&layout_1571, "disk.d71", 349696, 0x16500, 1328},
    {&layout_1581, "disk.d81", 819200, 0x61800, 3160},
};

static unsigned offset_of(const struct disk_layout *layout, struct block_address block)
{
    return layout_sector_index(layout, block.track, block.sector) * DISK_SECTOR_SIZE;
}

TEST(sectors_are_numbered_without_a_gap_and_within_the_limits)
{
    for (size_t i = 0; i < COUNT_OF(disks); i++) {
        const struct disk_layout *layout = disks[i].layout;
        unsigned index = 0;
        for (unsigned track = 0; track <= UINT8_MAX; track++) {
            for (unsigned sector = 0; layout_has_sector(layout, layout->last_track, track, sector);
                 sector++) {
                CHECK(track <= DISK_TRACK_LIMIT && sector < DISK_SECTOR_LIMIT && index < DISK_BLOCK_LIMIT);
                CHECK_EQUAL(layout_sector_index(layout, track, sector), index);
                index++;
            }
        }
        CHECK_EQUAL(index, layout_sector_count(layout, layout->last_track));
        CHECK_EQUAL(layout_sector_count(layout, layout->tracks) * DISK_SECTOR_SIZE, disks[i].size);
        CHECK_EQUAL(offset_of(layout, layout->header), disks[i].header_at);
    }
}

TEST(track_36_is_a_1541s_inner_zone_and_a_1571s_outer_one)
{
    CHECK_EQUAL(layout_sectors_on(&layout_1541, 36), 17);
    CHECK_EQUAL(layout_zone_of(&layout_1541, 42), 0);
    CHECK_EQUAL(layout_sectors_on(&layout_1571, 36), 21);
    for (unsigned track = 1; track <= 35; track++)
        CHECK_EQUAL(layout_zone_of(&layout_1571, track + 35), layout_zone_of(&layout_1541, track));
}

/* Counts the free blocks outside the directory's track, and outside its twin on a second side. */
static unsigned count_free(const struct disk_layout *layout, const uint8_t *image)
{
    unsigned count = 0;
    for (unsigned track = 1; track <= layout->tracks; track++) {
        struct bam_entry entry = layout_bam_entry(layout, track);
        unsigned side_tracks = layout->tracks / layout->sides, bits = 0;
        unsigned on_side = track > side_tracks ? track - side_tracks : track;
        for (unsigned sector = 0; sector < layout_sectors_on(layout, track); sector++)
            bits += image[entry.map_at + sector / 8] >> sector % 8 & 1;
        /* cc1541 4.0 leaves out the counts of a 1571's second side. */
        if (track == on_side)
            CHECK_THAT(bits == image[entry.count_at], "track %u of a %s", track, layout->name);
        else
            CHECK_EQUAL(entry.count_at, 0x165dd + track - 36);
        count += on_side == layout->directory.track ? 0 : bits;
    }
    return count;
}

TEST(the_name_the_bam_and_a_file_are_where_cc1541_puts_them)
{
    for (size_t i = 0; i < COUNT_OF(disks); i++) {
        const struct disk_layout *layout = disks[i].layout;
        unsigned blocks = disks[i].blocks_free * 3 / 4, size = blocks * CHAIN_PAYLOAD_SIZE - 7, seen = 0;
        const char *path = scratch_path(disks[i].file), *file = scratch_path("file");
        char *command =
            mem_format("head -c %u /dev/zero >'%s' && cc1541 -q -n name -i 'id 2a' -f file -w '%s' '%s'",
                       size, file, file, path);
        CHECK(!system(command));
        free(command);
        struct buffer image = read_file(path);
        CHECK_EQUAL(image.size, disks[i].size);
        CHECK_BYTES(image.bytes + offset_of(layout, layout->header) + layout->name_at, "NAME\xa0", 5);
        CHECK_BYTES(image.bytes + offset_of(layout, layout->header) + layout->id_at, "ID", 2);
        CHECK_EQUAL(count_free(layout, image.bytes), disks[i].blocks_free - blocks);

        const uint8_t *entry = image.bytes + offset_of(layout, layout->directory);
        for (struct chain chain = {.at = {entry[3], entry[4]}}; chain_next(&chain);)
            seen += chain_follow(&chain, image.bytes + offset_of(layout, chain.at));
        CHECK_EQUAL(seen, size);
        buffer_free(&image);
    }
}

TEST(a_chain_that_loops_gives_each_block_once)
{
    const uint8_t links[][2] = {{255, 255}, {1, 1}, {255, 255}};
    struct chain chain = {.at = {1, 0}};
    for (size_t i = 0; i < COUNT_OF(links); i++) {
        CHECK(chain_next(&chain));
        CHECK_EQUAL(chain_follow(&chain, links[i]), CHAIN_PAYLOAD_SIZE);
    }
    CHECK(!chain_next(&chain) && chain.loops);
    CHECK_EQUAL(chain_follow(&chain, (uint8_t[]){0, 0}), 0);
    CHECK(!chain_next(&chain) && !chain.loops);
}
