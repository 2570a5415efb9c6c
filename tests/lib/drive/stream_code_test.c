#include "lib/drive/fast/stream_code.h"

#include "firmware/engine/fast_disk.h"
#include "lib/base/random.h"
#include "tests/lib/disk/samples.h"
#include "tests/support/suite.h"

enum {
    TRACK = 1,
    SECTORS = 21
};

struct streamed {
    struct stream_code code;
    struct d64 *d64;
    struct recorded_sector sectors[SECTORS];
    struct buffer events;
    unsigned lines;
};

static struct streamed *streamed_new(uint64_t seed)
{
    struct streamed *streamed = mem_alloc(1, sizeof *streamed);
    stream_code_init(&streamed->code);
    streamed->d64 = sample_d64(35, seed);
    for (unsigned sector = 0; sector < SECTORS; sector++)
        track_record_sector(streamed->d64, TRACK, sector, &streamed->sectors[sector]);
    buffer_push(&streamed->events, FAST_DISK_SYNC);
    return streamed;
}

static void streamed_free(struct streamed *streamed)
{
    buffer_free(&streamed->events);
    free(streamed->d64);
    free(streamed);
}

/* What the drive's two stores and the engine's three samples make of some blocks. */
static void pass(struct streamed *streamed, const uint8_t *table, unsigned first_block, unsigned blocks,
                 unsigned ring)
{
    for (unsigned block = first_block; block < first_block + blocks; block++) {
        const struct recorded_sector *sector = &streamed->sectors[block % ring / 2];
        for (unsigned at = 0; at < (block % 2 ? GCR_BLOCK_SIZE : GCR_HEADER_SIZE); at++) {
            unsigned entry = table[block % 2 ? sector->block[at] : sector->header[at]];
            unsigned first = (entry >> 2 & 2) | (entry >> 1 & 1),
                     second = (entry >> 3 & 2) | (entry >> 2 & 1);
            CHECK(first != second);
            unsigned early = first == streamed->lines ? second : first;
            buffer_push(&streamed->events, (uint8_t)(streamed->lines << 4 | early << 2 | second));
            streamed->lines = second;
        }
        buffer_push(&streamed->events, FAST_DISK_SYNC);
    }
}

static bool two_passes(struct streamed *streamed, unsigned first_block, unsigned ring,
                       struct track_reading *reading)
{
    pass(streamed, streamed->code.tables[0], first_block, 2 * SECTORS, ring);
    pass(streamed, streamed->code.tables[1], first_block + 2 * SECTORS, 2 * SECTORS, ring);
    return stream_read_track(&streamed->code, &streamed->events, &layout_1541, TRACK, reading);
}

TEST(every_byte_of_gcr_has_its_own_number_in_each_phase)
{
    struct stream_code code;
    stream_code_init(&code);
    struct random random = {1};
    bool seen[STREAM_PHASES][256] = {0};
    for (unsigned trial = 0; trial < 20000; trial++) {
        uint64_t plain = random_next(&random);
        uint8_t gcr[STREAM_PHASES];
        gcr_encode((const uint8_t *)&plain, 4, gcr);
        for (unsigned phase = 0; phase < STREAM_PHASES; phase++)
            seen[phase][gcr[phase]] = true;
    }
    for (unsigned phase = 0; phase < STREAM_PHASES; phase++) {
        for (unsigned byte = 1; byte < 256; byte++)
            CHECK_EQUAL(memchr(code.bytes[phase], (int)byte, sizeof code.bytes[phase]) != NULL,
                        seen[phase][byte]);
        CHECK_EQUAL(code.bytes[phase][STREAM_DIGITS * STREAM_DIGITS - 1], 0);
    }
}

TEST(two_passes_give_the_track_from_any_block_on)
{
    for (unsigned first = 0; first < 2 * SECTORS; first += 13) {
        struct streamed *streamed = streamed_new(first);
        struct track_reading reading;
        CHECK(two_passes(streamed, first, 2 * SECTORS, &reading));
        CHECK_EQUAL(stream_count_glitches(&streamed->events), 0);
        for (unsigned sector = 0; sector < SECTORS; sector++) {
            CHECK_EQUAL(reading.sectors[sector].status, SECTOR_OK);
            CHECK_BYTES(reading.sectors[sector].data, streamed->d64->data[sector], DISK_SECTOR_SIZE);
        }
        streamed_free(streamed);
    }
}

TEST(passes_over_a_track_that_lacks_sectors_do_not_fit)
{
    for (unsigned missing = 1; missing < 12; missing++) {
        struct streamed *streamed = streamed_new(1);
        struct track_reading reading;
        CHECK(!two_passes(streamed, 0, 2 * (SECTORS - missing), &reading));
        streamed_free(streamed);
    }
}

static unsigned number_of(const struct stream_code *code, unsigned phase, uint8_t byte)
{
    return (unsigned)((const uint8_t *)memchr(code->bytes[phase], byte, sizeof code->bytes[phase]) -
                      code->bytes[phase]);
}

/* A byte touches only two plain bytes, so these are all the cases. */
SYSTEM_TEST(no_wrong_digit_leaves_the_checksum_right)
{
    struct stream_code code;
    stream_code_init(&code);
    unsigned unnoticed = 0;
    for (unsigned pair = 0; pair < 0x10000; pair++) {
        uint8_t plain[4] = {(uint8_t)(pair >> 8), (uint8_t)pair, (uint8_t)(pair >> 8), (uint8_t)pair},
                misread[4];
        for (unsigned phase = 0; phase < STREAM_PHASES; phase++) {
            uint8_t gcr[STREAM_PHASES];
            gcr_encode(plain, sizeof plain, gcr);
            unsigned right = number_of(&code, phase, gcr[phase]), low = right % STREAM_DIGITS;
            for (unsigned digit = 0; digit < 2 * STREAM_DIGITS; digit++) {
                unsigned wrong = digit % 2 ? right - low + digit / 2 : digit / 2 * STREAM_DIGITS + low;
                gcr[phase] = code.bytes[phase][wrong];
                unnoticed += wrong != right && gcr[phase] && !gcr_decode(gcr, sizeof misread, misread) &&
                             !gcr_checksum(misread, sizeof misread);
            }
        }
    }
    CHECK_EQUAL(unnoticed, 0);
}

TEST(check_digits_show_every_wrong_bit)
{
    struct streamed *streamed = streamed_new(3);
    pass(streamed, streamed->code.check_table, 7, 2 * SECTORS, 2 * SECTORS);
    CHECK(stream_shows(&streamed->events, streamed->sectors, SECTORS));
    for (unsigned bit = 0; bit < 8 * 323; bit += 3) {
        streamed->sectors[1].block[bit / 8] ^= 1 << bit % 8;
        CHECK(!stream_shows(&streamed->events, streamed->sectors, SECTORS));
        streamed->sectors[1].block[bit / 8] ^= 1 << bit % 8;
    }
    streamed_free(streamed);
}
