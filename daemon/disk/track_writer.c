#include "daemon/disk/track_writer.h"

#include <string.h>

enum {
    WRITABLE = 0x10, /* in the disk VIA's port B */
    INTERLEAVE = 3,
    CHECKED_INTERLEAVE = 7,
    MIN_GAP = 2, /* that the drive's loop can keep up with */
    MIN_HEADER_GAP = 4,
    SPEED_SLACK_PERMILLE = 12, /* left free at the end of a track, in case the disk speeds up */
    FORMAT_MS = 300,
    WRITE_MS = 300,

    /* The drive has matched eight of a header's ten bytes, and starts to write four later than it is told. */
    WRITE_LEAD = 4 - (GCR_HEADER_SIZE - FAST_PATTERN_SIZE),
};

struct layout {
    unsigned count, common; /* the sector whose block the format writes everywhere */
    unsigned header_gap, sector_gap;
    struct recorded_sector sectors[DISK_MAX_TRACK_SECTORS];
};

static bool same_block(const struct layout *layout, unsigned one, unsigned other)
{
    return !memcmp(layout->sectors[one].block, layout->sectors[other].block, GCR_BLOCK_SIZE);
}

static void record_sectors(const struct d64 *d64, unsigned track, struct layout *layout)
{
    *layout = (struct layout){.count = disk_sectors_on(track), .header_gap = GCR_HEADER_GAP_SIZE};
    for (unsigned sector = 0; sector < layout->count; sector++)
        track_record_sector(d64, track, sector, &layout->sectors[sector]);
    unsigned most = 0;
    for (unsigned sector = 0; sector < layout->count; sector++) {
        unsigned alike = 0;
        for (unsigned other = 0; other < layout->count; other++)
            alike += same_block(layout, sector, other);
        if (alike > most) {
            most = alike;
            layout->common = sector;
        }
    }
}

/* In a drive so fast that the DOS could not format at all, the gap behind the header gives way. */
static bool fit_gaps(const struct fast_drive *fast, unsigned track, struct layout *layout,
                     struct error *error)
{
    unsigned capacity = fast->period_us / disk_byte_us(disk_zone_of(track));
    unsigned without_gaps = GCR_SECTOR_SIZE - GCR_HEADER_GAP_SIZE;
    unsigned size = MAX(capacity * (1000 - SPEED_SLACK_PERMILLE) / 1000 / layout->count,
                        without_gaps + MIN_HEADER_GAP + MIN_GAP);
    layout->header_gap = MIN(GCR_HEADER_GAP_SIZE, size - without_gaps - MIN_GAP);
    layout->sector_gap = size - without_gaps - layout->header_gap;
    return size * layout->count <= capacity ||
           FAIL(error, ERROR_DOS,
                "drive %d turns at %.1f rpm, too fast for the sectors of track %u to fit. Set it to 300: "
                "`cbmbridge disk rpm` shows the speed.",
                fast->unit->device, 60e6 / fast->period_us, track);
}

static void fill_record(const struct recorded_sector *sector, uint8_t record[FAST_RECORD_SIZE])
{
    memset(record, 0, FAST_RECORD_SIZE);
    for (unsigned i = 0; i < FAST_PATTERN_SIZE; i++)
        record[i] = sector->header[FAST_PATTERN_SIZE - 1 - i];
    memcpy(record + FAST_PATTERN_SIZE, sector->block, GCR_BLOCK_SIZE);
}

static bool refuse_protected(const struct fast_drive *fast, struct error *error)
{
    return FAIL(error, ERROR_DOS,
                "the disk in drive %d is write-protected (26, write protect on). Uncover its notch.",
                fast->unit->device);
}

/* Loading takes 35 ms, in which the head comes quite to rest. */
static bool format(struct fast_drive *fast, unsigned track, const struct layout *layout, struct error *error)
{
    uint8_t memory[FAST_RECORD_SIZE + DISK_MAX_TRACK_SECTORS * FAST_FORMAT_ENTRY_SIZE];
    uint8_t *entry = memory + FAST_HEADERS - FAST_RECORD;
    fill_record(&layout->sectors[layout->common], memory);
    for (unsigned sector = 0; sector < layout->count; sector++, entry += FAST_FORMAT_ENTRY_SIZE) {
        entry[0] = layout->sectors[sector].has_sync ? GCR_SYNC_BYTE : GCR_GAP_BYTE;
        memcpy(entry + 1, layout->sectors[sector].header, GCR_HEADER_SIZE);
    }
    struct fast_command command = {
        .operation = FAST_FORMAT,
        .arguments = {(uint8_t)layout->count, (uint8_t)layout->header_gap, (uint8_t)layout->sector_gap},
        .patience_ms = FORMAT_MS,
    };
    struct fast_reply reply;
    fast_drive_aim_at_track(fast, track);
    return fast_drive_load(fast, FAST_RECORD, memory, (size_t)(entry - memory), error) &&
           fast_drive_call(fast, OVERLAY_WRITE, &command, &reply, error) &&
           (reply.result == FAST_YES || refuse_protected(fast, error));
}

struct blocks {
    const struct layout *layout;
    unsigned order[DISK_MAX_TRACK_SECTORS], count, done;
};

static struct fast_command write_command(const struct layout *layout)
{
    return (struct fast_command){
        FAST_WRITE, {(uint8_t)(layout->header_gap - WRITE_LEAD)}, .patience_ms = WRITE_MS};
}

/*
 * All are posted at once, since a round trip to the host would miss the next sector. There is no time for
 * checksums either: what the cable spoils shows when the track is checked.
 */
static bool attempt_blocks(struct fast_drive *fast, void *context, struct error *error)
{
    struct blocks *blocks = context;
    if (fast->link_errors)
        return true;
    for (unsigned i = blocks->done; i < blocks->count; i++) {
        uint8_t record[FAST_RECORD_SIZE];
        struct fast_command command = write_command(blocks->layout);
        fill_record(&blocks->layout->sectors[blocks->order[i]], record);
        command.arguments[1] = FAST_RECORD_SIZE / FAST_GROUP_SIZE;
        command.payload = record;
        command.payload_size = sizeof record;
        fast_wire_post(&fast->wire, &command);
    }
    for (struct fast_reply reply; blocks->done < blocks->count; blocks->done++)
        if (!fast_wire_take_reply(&fast->wire, &reply, error))
            return false;
    return true;
}

/* For a cable that has shown a fault. */
static bool write_with_checksums(struct fast_drive *fast, const struct layout *layout, unsigned sector,
                                 struct error *error)
{
    uint8_t record[FAST_RECORD_SIZE];
    struct fast_command command = write_command(layout);
    fill_record(&layout->sectors[sector], record);
    return fast_drive_load(fast, FAST_RECORD, record, sizeof record, error) &&
           fast_drive_call(fast, OVERLAY_WRITE, &command, &(struct fast_reply){0}, error);
}

static bool write_blocks(struct fast_drive *fast, const struct layout *layout, bool with_checksums,
                         struct error *error)
{
    struct blocks blocks = {.layout = layout};
    unsigned interleave = with_checksums ? CHECKED_INTERLEAVE : INTERLEAVE;
    uint32_t pending = 0;
    for (unsigned sector = 0; sector < layout->count; sector++)
        if (layout->sectors[sector].has_sync && !same_block(layout, sector, layout->common))
            pending |= 1u << sector;
    for (unsigned sector = interleave - 1; pending; sector += interleave) {
        while (!(pending >> sector % layout->count & 1))
            sector++;
        blocks.order[blocks.count++] = sector % layout->count;
        pending &= ~(1u << sector % layout->count);
    }
    if (!with_checksums && !fast_drive_insist(fast, OVERLAY_WRITE, attempt_blocks, &blocks, error))
        return false;
    for (; blocks.done < blocks.count; blocks.done++)
        if (!write_with_checksums(fast, layout, blocks.order[blocks.done], error))
            return false;
    return true;
}

bool track_writer_write(struct fast_drive *fast, const struct d64 *d64, unsigned track, bool with_checksums,
                        struct error *error)
{
    struct layout layout;
    record_sectors(d64, track, &layout);
    return fit_gaps(fast, track, &layout, error) && format(fast, track, &layout, error) &&
           write_blocks(fast, &layout, with_checksums, error);
}

/* The DOS refuses every sector whose header lacks the ID of the directory track. */
static bool check_same_id(struct fast_drive *fast, const struct d64 *d64, struct error *error)
{
    uint8_t id[DISK_ID_SIZE];
    bool found;
    if (!sector_reader_id(fast, id, &found, error))
        return false;
    return !found || !memcmp(id, d64_header_id(d64), DISK_ID_SIZE) ||
           FAIL(error, ERROR_INPUT,
                "the disk in drive %d has another ID than the image, so a part of one would be unreadable on "
                "the "
                "other. Nothing was written. Write all tracks, or give --mode standard, which keeps the "
                "disk's ID.",
                fast->unit->device);
}

bool track_writer_begin(struct fast_drive *fast, const struct d64 *d64, unsigned track, bool is_partial,
                        struct error *error)
{
    uint8_t port;
    bool any_sync;
    if (!fast_drive_arrive(fast, &port, error))
        return false;
    if (!(port & WRITABLE))
        return refuse_protected(fast, error);
    if (!fast_head_locate(fast, true, &any_sync, error) || (is_partial && !check_same_id(fast, d64, error)))
        return false;

    struct layout layout;
    struct survey survey;
    record_sectors(d64, track, &layout);
    layout.sector_gap = MIN_GAP;
    for (unsigned sector = 0; sector < layout.count; sector++)
        layout.sectors[sector].has_sync = true;
    fast->period_us = 0;
    if (!format(fast, track, &layout, error) || !fast_head_survey(fast, FAST_SURVEY_ENTRIES, &survey, error))
        return false;
    return fast->period_us ||
           FAIL(error, ERROR_DOS,
                "drive %d cannot read what it has just written to track %u (21, read error). There may be no "
                "disk, an open door, or a dirty head.",
                fast->unit->device, track);
}

static bool passes_at_a_glance(struct fast_drive *fast, unsigned track, const struct layout *layout,
                               bool *passes, struct error *error)
{
    struct recorded_sector marked[DISK_MAX_TRACK_SECTORS];
    unsigned count = 0;
    for (unsigned sector = 0; sector < layout->count; sector++)
        if (layout->sectors[sector].has_sync)
            marked[count++] = layout->sectors[sector];
    if (!count)
        return true;
    struct buffer events = {0};
    fast_drive_aim_at_track(fast, track);
    bool ok = fast_head_stream(fast, OVERLAY_CHECK, 2 * count, 0, &events, error);
    *passes = ok && stream_shows(&events, marked, count);
    buffer_free(&events);
    return ok;
}

bool track_writer_check(struct fast_drive *fast, const struct d64 *d64, unsigned track, bool thorough,
                        uint32_t *wrong, struct error *error)
{
    struct layout layout;
    bool passes = false;
    *wrong = 0;
    record_sectors(d64, track, &layout);
    if (!thorough && fast->may_stream && !fast->link_errors &&
        !passes_at_a_glance(fast, track, &layout, &passes, error))
        return false;
    if (passes)
        return true;

    struct gcr_track raw = {0};
    struct track_reading expected;
    struct track_result result;
    track_record(d64, track, &raw);
    track_read(&raw, track, &expected);
    gcr_track_free(&raw);
    track_result_init(&result, track);
    if (!sector_reader_read(fast, &(struct read_policy){0}, ALL_SECTORS, 0, &result, error))
        return false;
    for (unsigned sector = 0; sector < layout.count; sector++)
        *wrong |= (uint32_t)(memcmp(&expected.sectors[sector], &result.reading.sectors[sector],
                                    sizeof expected.sectors[sector]) != 0)
                  << sector;
    return true;
}
