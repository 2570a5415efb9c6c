#include "lib/drive/fast/sector_reader.h"

#include <string.h>

enum {
    STREAMS = 3,
    CONFIRMING_ROUNDS = 6, /* in each attempt */
    USUAL_FETCH = 352,     /* the rest of a header gap, a sync mark and a block */
    LONGEST_HEADER_GAP = 64,
};

/* What the attempts on one track have gathered. */
struct retrying {
    struct track_result *result;
    const struct read_policy *policy;
    bool one_will_do; /* until the disk misreads */
    uint32_t pending;
    uint32_t promising; /* the vote gives a sound block, which is not yet confirmed */
    struct failures {
        uint8_t last[GCR_BLOCK_SIZE];
        unsigned count;
    } failures[DISK_MAX_TRACK_SECTORS];
    struct track_reading faults; /* the best of the readings that failed */
};

void track_result_init(struct track_result *result, unsigned track)
{
    *result = (struct track_result){0};
    track_reading_init(&result->reading, track);
}

void track_result_doubt(struct track_result *result)
{
    for (unsigned sector = 0; sector < DISK_MAX_TRACK_SECTORS; sector++)
        if (result->provisional >> sector & 1)
            result->reading.sectors[sector].status = SECTOR_VERIFY_FAILED;
    result->done &= ~result->provisional;
    result->provisional = 0;
}

uint32_t track_result_undone(const struct track_result *result)
{
    return ((1u << disk_sectors_on(result->reading.track)) - 1) & ~result->done;
}

/* Counts the votes on a sector whose header is as in `found`. Returns whether they give a sound block. */
static bool elect(struct track_result *result, unsigned sector, const struct sector_reading *found)
{
    struct sector_reading elected = *found;
    enum vote_outcome outcome = sector_vote_count(&result->votes[sector], elected.data);
    if (outcome == VOTE_SPOILT)
        return false;
    uint32_t bit = 1u << sector;
    elected.status = outcome == VOTE_UNCONFIRMED ? SECTOR_VERIFY_FAILED : SECTOR_OK;
    result->reading.sectors[sector] = elected;
    result->misread |= result->suspect & bit || result->retries[sector];
    if (elected.status == SECTOR_OK) {
        result->done |= bit;
        result->voted |= sector_vote_is_unanimous(&result->votes[sector]) ? 0 : bit;
    }
    return true;
}

static void accept_alone(struct track_result *result, unsigned sector)
{
    result->reading.sectors[sector].status = SECTOR_OK;
    result->done |= 1u << sector;
    result->provisional |= 1u << sector;
}

/* `*sound` counts the sound sectors. */
static bool stream_once(struct fast_drive *fast, bool verify, unsigned next_track,
                        struct track_result *result, unsigned *sound, struct error *error)
{
    unsigned track = result->reading.track, sectors = disk_sectors_on(track);
    struct buffer events = {0};
    struct track_reading reading;
    fast_drive_aim_at_track(fast, track);
    bool ok = fast_head_stream(fast, OVERLAY_STREAM, 2 * sectors, next_track, &events, error);
    bool fits = ok && stream_read_track(&fast->code, &events, track, &reading);
    buffer_free(&events);
    *sound = 0;
    if (!fits)
        return ok;
    fast->period_us = fast->stream_period_us;
    for (unsigned sector = 0; sector < sectors; sector++)
        *sound += reading.sectors[sector].status == SECTOR_OK;
    bool flawless =
        *sound == sectors && !verify && !fast->link_errors && !result->suspect && !result->misread;
    for (unsigned sector = 0; sector < sectors; sector++) {
        const struct sector_reading *found = &reading.sectors[sector];
        if (found->status != SECTOR_OK) {
            result->suspect |= (uint32_t)!fast->link_errors << sector;
        } else if (track_result_undone(result) >> sector & 1) {
            sector_vote_add_data(&result->votes[sector], found->data);
            if (elect(result, sector, found) && flawless && result->votes[sector].readings == 1)
                accept_alone(result, sector);
            result->misread |= !fast->link_errors && !sector_vote_is_unanimous(&result->votes[sector]);
        }
    }
    return true;
}

/* Fetching a sector takes a third of a revolution, so another stream pays while more than six are left. */
static bool stream(struct fast_drive *fast, bool verify, unsigned next_track, struct track_result *result,
                   struct error *error)
{
    enum {
        WORTH_A_STREAM = 7
    };
    unsigned sound = WORTH_A_STREAM;
    result->streamed = true;
    for (unsigned done = 0; done < STREAMS && fast->may_stream && sound >= WORTH_A_STREAM &&
                            __builtin_popcount(track_result_undone(result)) >= WORTH_A_STREAM;
         done++) {
        bool may_be_last = done || !(verify || fast->link_errors);
        if (!stream_once(fast, verify, may_be_last ? next_track : 0, result, &sound, error))
            return false;
    }
    return true;
}

/* A sync mark of under 16 bits leaves no pause, so then the block is known by how it begins. */
static size_t block_start(const struct gcr_piece *piece)
{
    for (size_t at = 0; at < MIN(piece->size, LONGEST_HEADER_GAP); at++)
        if (piece->sync_before[at])
            return at;
    for (size_t at = 1; at + 1 < piece->size; at++) {
        uint8_t mark;
        bool after_ones = (piece->bytes[at - 1] & 3) == 3;
        if (piece->sync_before[at] ||
            (after_ones && !gcr_decode(piece->bytes + at, 1, &mark) && mark == GCR_BLOCK_MARK))
            return at;
    }
    return piece->size;
}

static bool read_block(struct fast_drive *fast, struct sync_scan *scan, const struct sync_mark *mark,
                       uint8_t block[GCR_BLOCK_SIZE], bool *found, struct error *error)
{
    struct piece_request request = {mark, scan, FAST_MIN_SKIP, USUAL_FETCH};
    struct gcr_piece piece;
    if (!fast_head_read(fast, &request, &piece, error))
        return false;
    request.fetched = FAST_BUFFER_SIZE;
    if (piece.found && piece.size - block_start(&piece) < GCR_BLOCK_SIZE &&
        !fast_head_read(fast, &request, &piece, error))
        return false;
    size_t start = block_start(&piece);
    memset(block, 0, GCR_BLOCK_SIZE);
    memcpy(block, piece.bytes + start, MIN(piece.size - start, GCR_BLOCK_SIZE));
    *found = piece.found;
    return true;
}

static struct sector_reading decode(unsigned track, unsigned sector, const uint8_t *header,
                                    const uint8_t *block)
{
    struct track_reading reading;
    track_reading_init(&reading, track);
    track_reading_add(&reading, header, block);
    return reading.sectors[sector];
}

/* What fails in exactly the same way again was written so. Returns whether that settles the sector. */
static bool note_failure(struct retrying *retrying, unsigned sector, const struct sector_reading *found,
                         const uint8_t *block)
{
    struct track_result *result = retrying->result;
    struct failures *failures = &retrying->failures[sector];
    bool repeats = failures->count && !memcmp(block, failures->last, GCR_BLOCK_SIZE - 2);
    result->misread |= failures->count && !repeats;
    result->suspect = repeats ? result->suspect & ~(1u << sector) : result->suspect | 1u << sector;
    memcpy(failures->last, block, GCR_BLOCK_SIZE);
    failures->count++;
    return repeats && found->has_id && found->has_data &&
           result->reading.sectors[sector].status != SECTOR_VERIFY_FAILED;
}

/* Weighs one reading that came with checksums, and takes the sector off the list if that settles it. */
static void weigh(struct retrying *retrying, unsigned sector, const uint8_t *header, const uint8_t *block)
{
    struct track_result *result = retrying->result;
    struct sector_vote *vote = &result->votes[sector];
    struct sector_reading found = decode(result->reading.track, sector, header, block);
    uint32_t bit = 1u << sector;
    bool written_so = false;
    if (found.status != SECTOR_OK) {
        track_reading_add(&retrying->faults, header, block);
        written_so = note_failure(retrying, sector, &found, block);
    }
    if (found.has_id && found.has_data) {
        sector_vote_add_block(vote, block);
        retrying->promising =
            elect(result, sector, &found) ? retrying->promising | bit : retrying->promising & ~bit;
        result->misread |= found.status == SECTOR_OK && !sector_vote_is_unanimous(vote);
    }
    if (found.status == SECTOR_OK && vote->readings == 1 && retrying->one_will_do && !result->misread)
        accept_alone(result, sector);
    if (written_so || result->done & bit)
        retrying->pending &= ~bit;
}

/* The mark of a pending sector that will come soonest, or NULL. */
static const struct sync_mark *soonest(const struct fast_drive *fast, const struct sync_scan *scan,
                                       unsigned track, uint64_t untried)
{
    const struct sync_mark *best = NULL;
    for (const struct sync_mark *mark = scan->marks; mark < scan->marks + scan->count; mark++)
        if (untried >> (mark - scan->marks) & 1 && track_header_sector(track, mark->bytes) >= 0 &&
            (!best || fast_head_wait_us(fast, scan, mark) < fast_head_wait_us(fast, scan, best)))
            best = mark;
    return best;
}

static uint64_t marks_of(const struct sync_scan *scan, unsigned track, uint32_t sectors)
{
    uint64_t marks = 0;
    for (unsigned i = 0; i < scan->count; i++) {
        int sector = track_header_sector(track, scan->marks[i].bytes);
        unsigned first = 0;
        while (memcmp(scan->marks[first].bytes, scan->marks[i].bytes, FAST_PATTERN_SIZE) != 0)
            first++;
        marks |= (uint64_t)(sector >= 0 && sectors >> sector & 1 && first == i) << i;
    }
    return marks;
}

static bool read_each(struct fast_drive *fast, struct retrying *retrying, struct sync_scan *scan,
                      uint32_t sectors, struct error *error)
{
    unsigned track = retrying->result->reading.track;
    uint64_t untried = marks_of(scan, track, sectors);
    for (const struct sync_mark *mark; (mark = soonest(fast, scan, track, untried));) {
        uint8_t block[GCR_BLOCK_SIZE];
        bool found;
        untried &= ~(UINT64_C(1) << (mark - scan->marks));
        if (!read_block(fast, scan, mark, block, &found, error))
            return false;
        if (found)
            weigh(retrying, (unsigned)track_header_sector(track, mark->bytes), mark->bytes, block);
    }
    return true;
}

/* Some heads jam beyond track 41, so none goes there but to read track 42. */
static unsigned innermost(unsigned track)
{
    return disk_half_track(MAX(track, DISK_MAX_TRACKS - 1));
}

/* Counts the five-bit groups that are no code in a few blocks. One that is not found counts as ruined. */
static bool measure_damage(struct fast_drive *fast, unsigned track, unsigned half_track, unsigned *damage,
                           struct error *error)
{
    enum {
        SAMPLES = 6,
        RUINED = 64
    };
    struct sync_scan scan;
    fast_drive_aim(fast, half_track, disk_zone_of(track));
    if (!fast_head_scan(fast, FAST_SCAN_ENTRIES, &scan, error))
        return false;
    uint64_t untried = marks_of(&scan, track, ALL_SECTORS);
    const struct sync_mark *mark;
    *damage = SAMPLES * RUINED;
    for (unsigned i = 0; i < SAMPLES && (mark = soonest(fast, &scan, track, untried)); i++) {
        uint8_t block[GCR_BLOCK_SIZE], plain[DISK_SECTOR_SIZE];
        bool found;
        untried &= ~(UINT64_C(1) << (mark - scan.marks));
        if (!read_block(fast, &scan, mark, block, &found, error))
            return false;
        *damage -= RUINED - MIN(RUINED, gcr_decode(block, sizeof plain, plain));
    }
    return true;
}

/* If the track reads far better half a track to one side, the head stays that far off for the other tracks
 * too. */
static bool realign(struct fast_drive *fast, unsigned track, struct error *error)
{
    enum {
        VAIN_REALIGNMENTS = 3,
        FAR_BETTER = 4
    };
    unsigned middle = disk_half_track(track), least, best = middle;
    if (fast->vain_realignments >= VAIN_REALIGNMENTS)
        return true;
    if (!measure_damage(fast, track, middle, &least, error))
        return false;
    for (unsigned side = middle ? middle - 1 : 1; side <= MIN(middle + 1, innermost(track)) && least > 1;
         side += 2) {
        unsigned damage;
        if (!measure_damage(fast, track, side, &damage, error))
            return false;
        if (FAR_BETTER * damage < least) {
            least = damage;
            best = side;
        }
    }
    fast->vain_realignments += best == middle;
    fast_drive_aim(fast, best, disk_zone_of(track));
    return best == middle || fast_drive_realign(fast, track, error);
}

static bool reposition(struct fast_drive *fast, unsigned track, unsigned attempt, struct error *error)
{
    static const struct {
        int aside;
        bool comes_back;
    } moves[] = {{-1, true}, {-1, false}, {1, false}, {1, true}};
    fast_drive_aim_at_track(fast, track);
    if (!attempt)
        return true;
    size_t which = (attempt - 1) % COUNT_OF(moves);
    int aside = (int)disk_half_track(track) + moves[which].aside;
    if (aside < 0 || aside > (int)innermost(track))
        return true;
    fast_drive_aim(fast, (unsigned)aside, disk_zone_of(track));
    if (!fast_drive_arrive(fast, NULL, error))
        return false;
    if (moves[which].comes_back)
        fast_drive_aim_at_track(fast, track);
    return true;
}

/*
 * If the headers are another track's, the head may have lost steps. Or the disk may lie, to foil copiers:
 * then there is nothing where they point, and the old count stands.
 */
static bool scan_true_track(struct fast_drive *fast, unsigned track, struct sync_scan *scan,
                            struct error *error)
{
    enum {
        FARTHEST_SLIP = 4
    };
    if (!fast_head_scan(fast, FAST_SCAN_ENTRIES, scan, error))
        return false;
    int seen = (int)sync_scan_track(scan), slip = seen - (int)track, counted = (int)track - slip;
    if (!seen || !slip || abs(slip) > FARTHEST_SLIP || fast->half_track != disk_half_track(track) ||
        track > DISK_STANDARD_TRACKS || counted < 1)
        return true;
    if (!fast_drive_assume(fast, disk_half_track((unsigned)seen), error))
        return false;
    fast_drive_aim_at_track(fast, track);
    if (!fast_head_scan(fast, FAST_SCAN_ENTRIES, scan, error))
        return false;
    if (sync_scan_track(scan) == track)
        return true;
    if (!fast_drive_assume(fast, disk_half_track((unsigned)counted), error))
        return false;
    fast_drive_aim_at_track(fast, track);
    return fast_head_scan(fast, FAST_SCAN_ENTRIES, scan, error);
}

/* A sound block that was never confirmed keeps error 25. */
static void conclude(struct retrying *retrying, uint32_t asked)
{
    struct track_result *result = retrying->result;
    for (unsigned sector = 0; sector < DISK_MAX_TRACK_SECTORS; sector++) {
        struct sector_reading *kept = &result->reading.sectors[sector];
        if (!((asked & ~result->done) >> sector & 1))
            continue;
        if (kept->status != SECTOR_VERIFY_FAILED)
            *kept = retrying->faults.sectors[sector];
        /* What had no header in any attempt is not there. */
        if (kept->status != SECTOR_VERIFY_FAILED && !retrying->failures[sector].count)
            result->suspect &= ~(1u << sector);
    }
    result->done |= asked;
}

static bool retry(struct fast_drive *fast, struct retrying *retrying, struct error *error)
{
    static const uint8_t nothing[GCR_BLOCK_SIZE];
    struct track_result *result = retrying->result;
    unsigned track = result->reading.track;
    int asked = __builtin_popcount(retrying->pending);
    for (unsigned attempt = 0; retrying->pending && attempt <= retrying->policy->retries; attempt++) {
        struct sync_scan scan;
        for (unsigned sector = 0; attempt && sector < DISK_MAX_TRACK_SECTORS; sector++)
            result->retries[sector] += (uint8_t)(retrying->pending >> sector & 1);
        if (attempt == 1 && 2 * __builtin_popcount(retrying->pending) > asked && !realign(fast, track, error))
            return false;
        if (!reposition(fast, track, attempt, error) || !scan_true_track(fast, track, &scan, error))
            return false;
        if (scan.count && fast->half_track == disk_half_track(track))
            track_reading_add(&retrying->faults, nothing, nothing);
        if (!read_each(fast, retrying, &scan, retrying->pending, error))
            return false;
        /* In the last retry, more readings may still fill the holes in a vote. */
        uint32_t last_chance = 0;
        for (unsigned sector = 0;
             attempt && attempt == retrying->policy->retries && sector < DISK_MAX_TRACK_SECTORS; sector++)
            last_chance |= (uint32_t)(result->votes[sector].readings > 0) << sector;
        for (unsigned round = 0; round < CONFIRMING_ROUNDS; round++)
            if (!read_each(fast, retrying, &scan, retrying->pending & (retrying->promising | last_chance),
                           error))
                return false;
    }
    return true;
}

static bool fetch(struct fast_drive *fast, const struct read_policy *policy, uint32_t asked, bool one_will_do,
                  struct track_result *result, struct error *error)
{
    struct retrying *retrying = mem_alloc(1, sizeof *retrying);
    retrying->result = result;
    retrying->policy = policy;
    retrying->one_will_do = one_will_do;
    retrying->pending = asked;
    track_reading_init(&retrying->faults, result->reading.track);
    bool ok = retry(fast, retrying, error);
    if (ok)
        conclude(retrying, asked);
    free(retrying);
    return ok;
}

bool sector_reader_read(struct fast_drive *fast, const struct read_policy *policy, uint32_t wanted,
                        unsigned next_track, struct track_result *result, struct error *error)
{
    bool twice = policy->verify || policy->misread;
    if (twice && result->provisional & wanted) {
        track_result_doubt(result);
        result->streamed = false;
    }
    if (!result->streamed && !stream(fast, twice, next_track, result, error))
        return false;
    /* Where a stream has failed, a few sound sectors do not show that the disk is sound. */
    bool one_will_do = !twice && (wanted == ALL_SECTORS || !fast->may_stream);
    do {
        uint32_t asked = wanted & track_result_undone(result);
        if (asked && !fetch(fast, policy, asked, one_will_do, result, error))
            return false;
        result->misread |= result->suspect != 0;
        if (result->misread)
            track_result_doubt(result);
    } while (wanted & track_result_undone(result));
    return true;
}

bool sector_reader_id(struct fast_drive *fast, uint8_t id[DISK_ID_SIZE], bool *found, struct error *error)
{
    enum {
        ENOUGH_MARKS = 12
    };
    struct sync_scan scan;
    struct track_reading reading;
    fast_drive_aim_at_track(fast, DISK_DIRECTORY_TRACK);
    if (!fast_head_scan(fast, ENOUGH_MARKS, &scan, error))
        return false;
    sync_scan_read(&scan, DISK_DIRECTORY_TRACK, &reading);
    *found = track_reading_id(&reading, id);
    return true;
}
