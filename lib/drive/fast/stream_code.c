#include "lib/drive/fast/stream_code.h"

#include <string.h>

#include "firmware/engine/fast_disk.h"
#include "lib/base/memory.h"

enum {
    NUMBERS = STREAM_DIGITS * STREAM_DIGITS,
    NOT_GCR = NUMBERS - 1,
    CHECK_MODULUS = 11,
    OTHER_STATES = 3,
    MAX_BLOCKS = STREAM_PASSES * 2 * GCR_SECTOR_LIMIT,

    /* What is left of a block after its checksum may be anything, and a sync mark may cut it short. */
    HEADER_NEEDED = 8,
    BLOCK_NEEDED = 323,
};

/* The drive shows bits 3 and 1 on CLK and DATA, and then bits 4 and 2. */
static uint8_t table_entry(unsigned digit)
{
    unsigned first = digit / OTHER_STATES, second = (first + 1 + digit % OTHER_STATES) % 4;
    return (uint8_t)((first >> 1) << 3 | (first & 1) << 1 | (second >> 1) << 4 | (second & 1) << 2);
}

/* -1 for a glitch. */
static int digit_of(uint8_t event)
{
    unsigned before = event >> 4 & 3, early = event >> 2 & 3, late = event & 3;
    if (early == before)
        return -1;
    unsigned first = early == late ? before : early;
    return (int)(first * OTHER_STATES + (late - first - 1) % 4);
}

/* For each byte, the phases in which GCR has it. Any byte covers at most three groups, or two plain bytes. */
static void find_phases(uint8_t phases[256])
{
    for (unsigned pair = 0; pair < 0x10000; pair++) {
        uint8_t plain[4] = {(uint8_t)(pair >> 8), (uint8_t)pair, (uint8_t)(pair >> 8), (uint8_t)pair};
        uint8_t gcr[STREAM_PHASES];
        gcr_encode(plain, sizeof plain, gcr);
        for (unsigned phase = 0; phase < STREAM_PHASES; phase++)
            phases[gcr[phase]] |= (uint8_t)(1 << phase);
    }
}

/*
 * In two phases a byte holds a whole group and the ends of both its neighbours, which count for the same bits
 * of the checksum. A change at both ends could cancel out.
 */
static bool could_cancel(unsigned shared_phases, unsigned difference)
{
    static const struct {
        uint8_t phase, before, middle, after;
    } spans[] = {{1, 0xc0, 0x3e, 0x01}, {3, 0x80, 0x7c, 0x03}};
    for (size_t i = 0; i < COUNT_OF(spans); i++)
        if (shared_phases >> spans[i].phase & 1 && difference & spans[i].before &&
            difference & spans[i].after && !(difference & spans[i].middle))
            return true;
    return false;
}

/* Bytes whose difference could cancel out differ in both passes, so one glitch cannot turn one into the
 * other. */
static bool is_free(const uint8_t phases[256], const uint8_t numbers[256], unsigned byte, unsigned number)
{
    for (unsigned other = 0; other < byte; other++) {
        unsigned shared = phases[byte] & phases[other];
        bool same_first = numbers[other] / STREAM_DIGITS == number / STREAM_DIGITS;
        bool same_second = numbers[other] % STREAM_DIGITS == number % STREAM_DIGITS;
        if (could_cancel(shared, byte ^ other) ? same_first || same_second
                                               : shared && same_first && same_second)
            return false;
    }
    return true;
}

void stream_code_init(struct stream_code *code)
{
    uint8_t phases[256] = {0}, numbers[256];
    find_phases(phases);
    *code = (struct stream_code){0};
    for (unsigned byte = 0; byte < 256; byte++) {
        unsigned number = phases[byte] ? 0 : NOT_GCR;
        while (number < NOT_GCR && !is_free(phases, numbers, byte, number))
            number++;
        numbers[byte] = (uint8_t)number;
        for (unsigned phase = 0; phase < STREAM_PHASES; phase++)
            if (phases[byte] >> phase & 1)
                code->bytes[phase][number] = (uint8_t)byte;
        code->tables[0][byte] = table_entry(number / STREAM_DIGITS);
        code->tables[1][byte] = table_entry(number % STREAM_DIGITS);
        code->check_table[byte] = table_entry(byte % CHECK_MODULUS);
    }
}

unsigned stream_count_glitches(const struct buffer *events)
{
    unsigned count = 0;
    for (size_t i = 0; i < events->size; i++)
        count += events->bytes[i] != FAST_DISK_SYNC && digit_of(events->bytes[i]) < 0;
    return count;
}

struct block {
    const uint8_t *events;
    size_t size;
};

/* The drive stops at a sync mark, so the blocks are counted from the end. False if there are too few. */
static bool split(const struct buffer *events, struct block *blocks, unsigned count)
{
    const uint8_t *end = events->size ? memrchr(events->bytes, FAST_DISK_SYNC, events->size) : NULL;
    while (end && count--) {
        const uint8_t *sync = memrchr(events->bytes, FAST_DISK_SYNC, (size_t)(end - events->bytes));
        if (sync)
            blocks[count] = (struct block){sync + 1, (size_t)(end - sync - 1)};
        end = sync;
    }
    return end != NULL;
}

/* What cannot be made out is left as 0s. */
static void join(const struct stream_code *code, const struct block *first, const struct block *second,
                 uint8_t bytes[GCR_BLOCK_SIZE])
{
    memset(bytes, 0, GCR_BLOCK_SIZE);
    for (size_t i = 0; i < MIN(GCR_BLOCK_SIZE, MIN(first->size, second->size)); i++) {
        int high = digit_of(first->events[i]), low = digit_of(second->events[i]);
        if (high < 0 || low < 0)
            return;
        bytes[i] = code->bytes[i % STREAM_PHASES][high * STREAM_DIGITS + low];
    }
}

bool stream_read_track(const struct stream_code *code, const struct buffer *events,
                       const struct disk_layout *layout, unsigned track, struct track_reading *reading)
{
    unsigned sectors = layout_sectors_on(layout, track), count = 2 * sectors, headers = 0;
    struct block blocks[MAX_BLOCKS];
    track_reading_init(reading, layout, track);
    if (!split(events, blocks, STREAM_PASSES * count))
        return false;
    for (unsigned i = 0; i < count; i++) {
        uint8_t header[GCR_BLOCK_SIZE], block[GCR_BLOCK_SIZE];
        unsigned next = (i + 1) % count;
        join(code, &blocks[i], &blocks[count + i], header);
        join(code, &blocks[next], &blocks[count + next], block);
        track_reading_add(reading, header, block);
    }
    /* With sync marks too many or too few, each block has met a neighbour, and only a few headers survive. */
    for (unsigned sector = 0; sector < sectors; sector++)
        headers += reading->sectors[sector].has_id;
    return 4 * headers > 3 * sectors;
}

static bool block_shows(const struct block *block, const uint8_t *bytes, size_t size)
{
    size_t same = 0;
    while (same < MIN(size, block->size) && digit_of(block->events[same]) == bytes[same] % CHECK_MODULUS)
        same++;
    return same == size;
}

bool stream_shows(const struct buffer *events, const struct recorded_sector *sectors, unsigned count)
{
    struct block blocks[MAX_BLOCKS];
    if (!split(events, blocks, 2 * count))
        return false;
    for (unsigned first = 0; first < 2 * count; first++) {
        unsigned shown = 0;
        for (unsigned at = first; shown < count; shown++, at += 2)
            if (!block_shows(&blocks[at % (2 * count)], sectors[shown].header, HEADER_NEEDED) ||
                !block_shows(&blocks[(at + 1) % (2 * count)], sectors[shown].block, BLOCK_NEEDED))
                break;
        if (shown == count)
            return true;
    }
    return false;
}
