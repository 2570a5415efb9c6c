#include "lib/drive/fast/raw_reader.h"

#include <math.h>
#include <string.h>

#include "lib/drive/fast/raw_overlap.h"

enum {
    LEAD = FAST_PATTERN_SIZE + FAST_MIN_SKIP, /* an anchor's bytes that its own first piece lacks */
    OVERLAP = LEAD + 8,
    REACH = FAST_BUFFER_SIZE - 48, /* the next anchor should be within so many bytes */
    FETCH_SLACK = 32,
    LONGEST_TRACK = 9000,
    PROBES = 3,
    RESTARTS = 8,         /* of stretches, in one reading of a worn track */
    SHORTEST_TIMED = 200, /* bytes in a stretch whose time tells its density */
};

/* Neighbouring densities differ by 6.7% or more, and a drive's speed swings by less. */
#define DENSITY_SPREAD 1.05

/* What lies between one anchor and the next, less the first one's lead and with the next one's. */
struct stretch {
    const struct sync_mark *anchor, *next;
    struct buffer bytes;
    unsigned counted;      /* of them, those that the head gave */
    unsigned expected;     /* by the scan's times */
    uint8_t tail[OVERLAP]; /* the last of those */
    bool whole;
};

struct joining {
    struct sync_scan scan;
    struct stretch stretches[FAST_SCAN_ENTRIES];
    unsigned count, restarts_left;
    bool overlaps_differ, lost;
};

void gcr_piece_append(const struct gcr_piece *piece, size_t from, size_t to, struct buffer *out)
{
    for (size_t at = from; at < to; at++) {
        buffer_append_run(out, GCR_SYNC_BYTE, piece->sync_before[at]);
        buffer_push(out, piece->bytes[at]);
    }
}

/* A mark that was misread is never found again, so where there are headers, only sound ones will do. */
static bool is_anchor(const struct sync_scan *scan, unsigned marks, unsigned index)
{
    const uint8_t *bytes = scan->marks[index].bytes;
    if (sync_scan_track(scan) && gcr_decode_header(bytes, &(struct gcr_header){0}) != SECTOR_OK)
        return false;
    for (unsigned other = 0; other < marks; other++)
        if (other != index && !memcmp(scan->marks[other].bytes, bytes, FAST_PATTERN_SIZE))
            return false;
    return !raw_count_weak_bytes(bytes, FAST_PATTERN_SIZE) &&
           !memchr(bytes, GCR_SYNC_BYTE, FAST_PATTERN_SIZE);
}

/* Takes as few anchors as will keep each stretch within one piece. */
static void choose_anchors(const struct fast_drive *fast, struct joining *joining)
{
    const struct sync_scan *scan = &joining->scan;
    struct stretch *stretches = joining->stretches;
    unsigned period_us = fast->period_us, marks = scan->in_revolution, count = 0;
    while (!scan->in_revolution && marks < scan->count &&
           scan->marks[marks].at_us - scan->marks[0].at_us < period_us * 0.98)
        marks++;
    double byte_us = (double)period_us / disk_track_capacity(fast->zone);
    for (unsigned i = 0; i < marks; i++) {
        if (!is_anchor(scan, marks, i))
            continue;
        if (count >= 2 && scan->marks[i].at_us - stretches[count - 2].anchor->at_us < REACH * byte_us)
            count--;
        stretches[count++].anchor = &scan->marks[i];
    }
    for (unsigned i = 0; i < count; i++) {
        stretches[i].next = stretches[(i + 1) % count].anchor;
        unsigned apart_us =
            stretches[i].next->at_us - stretches[i].anchor->at_us + (i + 1 == count ? period_us : 0);
        stretches[i].expected = (unsigned)(apart_us / byte_us);
    }
    joining->count = count;
}

/* Where the next anchor's lead ends in a piece, or 0. */
static size_t end_in(const struct gcr_piece *piece, const struct sync_mark *next)
{
    for (size_t at = 0; at + LEAD <= piece->size; at++) {
        bool after_sync = piece->sync_before[at] || (at && (piece->bytes[at - 1] & 3) == 3);
        if (after_sync && !memcmp(piece->bytes + at, next->bytes, FAST_PATTERN_SIZE))
            return at + LEAD;
    }
    return 0;
}

static bool extend(struct fast_drive *fast, struct joining *joining, struct stretch *stretch,
                   struct error *error)
{
    size_t overlap = stretch->counted ? OVERLAP : 0;
    unsigned left = stretch->expected - MIN(stretch->expected, (unsigned)stretch->bytes.size);
    struct piece_request request = {
        .mark = stretch->anchor,
        .scan = &joining->scan,
        .skip = FAST_MIN_SKIP + stretch->counted - (unsigned)overlap,
        .fetched = stretch->counted ? FAST_BUFFER_SIZE : MIN(FAST_BUFFER_SIZE, left + FETCH_SLACK),
    };
    struct gcr_piece piece;
    if (!fast_head_read(fast, &request, &piece, error))
        return false;
    size_t end = end_in(&piece, stretch->next);
    stretch->whole = end > overlap;
    end = stretch->whole ? end : piece.size;
    bool lost = !piece.found || stretch->bytes.size > MIN(LONGEST_TRACK, stretch->expected * 5 / 4 + LEAD) ||
                (!stretch->whole && end <= OVERLAP);
    if (lost) {
        joining->lost = !joining->restarts_left--;
        buffer_truncate(&stretch->bytes, 0);
        stretch->counted = 0;
        stretch->whole = false;
        return true;
    }
    joining->overlaps_differ |= memcmp(stretch->tail, piece.bytes, overlap) != 0;
    gcr_piece_append(&piece, overlap, end, &stretch->bytes);
    stretch->counted += (unsigned)(end - overlap);
    if (!stretch->whole)
        memcpy(stretch->tail, piece.bytes + end - OVERLAP, OVERLAP);
    return true;
}

static struct stretch *soonest(const struct fast_drive *fast, struct joining *joining)
{
    struct stretch *best = NULL;
    for (struct stretch *each = joining->stretches; each < joining->stretches + joining->count; each++)
        if (!each->whole && (!best || fast_head_wait_us(fast, &joining->scan, each->anchor) <
                                          fast_head_wait_us(fast, &joining->scan, best->anchor)))
            best = each;
    return best;
}

/* A track begins with the sync mark of sector 0, or else with its longest one. */
static void turn_to_start(struct buffer *ring, const struct disk_layout *layout, unsigned track)
{
    size_t size = ring->size, start = 0, best = 0;
    buffer_extend(ring, size);
    memcpy(ring->bytes + size, ring->bytes, size);
    for (size_t at = 0, run = 0; at + GCR_HEADER_SIZE <= 2 * size; at++) {
        if (ring->bytes[at] != GCR_SYNC_BYTE && run) {
            size_t merit = track_header_sector(layout, track, ring->bytes + at) == 0 ? size + run : run;
            start = merit > best ? (at - run) % size : start;
            best = MAX(best, merit);
        }
        run = ring->bytes[at] == GCR_SYNC_BYTE ? run + 1 : 0;
    }
    buffer_take(ring, NULL, start);
    buffer_truncate(ring, size);
}

static bool has_one_density(const struct joining *joining)
{
    double least = INFINITY, most = 0;
    for (const struct stretch *each = joining->stretches; each < joining->stretches + joining->count;
         each++) {
        if (each->expected < SHORTEST_TIMED)
            continue;
        least = fmin(least, (double)each->bytes.size / each->expected);
        most = fmax(most, (double)each->bytes.size / each->expected);
    }
    return most < least * DENSITY_SPREAD;
}

/* Leaves the track empty if it has no anchors, or they could not be found again. */
static bool join(struct fast_drive *fast, struct joining *joining, struct read_raw_track *result,
                 struct error *error)
{
    struct buffer *ring = &result->gcr.bytes;
    struct stretch *first = joining->stretches;
    bool ok = true;
    choose_anchors(fast, joining);
    joining->restarts_left = sync_scan_track(&joining->scan) ? RESTARTS : 0;
    for (struct stretch *stretch; ok && !joining->lost && (stretch = soonest(fast, joining));)
        ok = extend(fast, joining, stretch, error);
    if (ok && joining->count && !joining->lost) {
        /* The ring is to begin with the first anchor, whose lead ends the last stretch. */
        const struct buffer *last = &first[joining->count - 1].bytes;
        buffer_append(ring, last->bytes + last->size - MIN(LEAD, last->size), MIN(LEAD, last->size));
        for (const struct stretch *each = first; each < first + joining->count; each++)
            buffer_append(ring, each->bytes.bytes, each->bytes.size);
        buffer_truncate(ring, ring->size - MIN(LEAD, last->size));
        result->doubt = !has_one_density(joining)  ? RAW_DENSITY
                        : joining->overlaps_differ ? RAW_WORN
                                                   : RAW_EXACT;
    }
    for (struct stretch *each = first; each < first + joining->count; each++)
        buffer_free(&each->bytes);
    return ok;
}

static unsigned nearest_zone(double bytes_in_revolution)
{
    unsigned best = 0;
    for (unsigned zone = 1; zone < GCR_ZONES; zone++)
        if (fabs(disk_track_capacity(zone) - bytes_in_revolution) <
            fabs(disk_track_capacity(best) - bytes_in_revolution))
            best = zone;
    return best;
}

enum content {
    CONTENT_NOISE,
    CONTENT_SYNC,
    CONTENT_BITS
};

/* The reading follows the flux, so at any density the bytes come about as fast as they were written. */
static bool probe(struct fast_drive *fast, enum content *content, struct error *error)
{
    struct piece_request request = {.skip = FAST_MIN_SKIP, .fetched = FAST_BUFFER_SIZE};
    unsigned zone = fast->zone, silent = 0;
    size_t fewest_weak = FAST_BUFFER_SIZE / 8;
    *content = CONTENT_NOISE;
    fast_drive_aim(fast, fast->half_track, 1);
    for (unsigned i = 0; i < PROBES && *content != CONTENT_BITS; i++) {
        struct gcr_piece piece;
        if (!fast_head_read(fast, &request, &piece, error))
            return false;
        silent += piece.size < FAST_BUFFER_SIZE / 2;
        if (piece.size >= FAST_BUFFER_SIZE / 2 &&
            raw_count_weak_bytes(piece.bytes, piece.size) < fewest_weak) {
            zone = nearest_zone(fast->period_us / piece.byte_us);
            *content = CONTENT_BITS;
        }
    }
    *content = silent == PROBES ? CONTENT_SYNC : *content;
    fast_drive_aim(fast, fast->half_track, zone);
    return true;
}

static bool read_all_sync(struct fast_drive *fast, struct read_raw_track *result, struct error *error)
{
    size_t size = disk_track_capacity(fast->zone);
    struct gcr_piece first_byte;
    buffer_append_run(&result->gcr.bytes, GCR_SYNC_BYTE, size);
    if (!fast_head_read(fast, &(struct piece_request){.skip = 1}, &first_byte, error))
        return false;
    result->doubt = first_byte.found ? RAW_KEY : RAW_EXACT;
    return true;
}

static bool read_at_density(struct fast_drive *fast, struct joining *joining, struct read_raw_track *result,
                            struct error *error)
{
    struct sync_scan *scan = &joining->scan;
    enum content content = CONTENT_BITS;
    unsigned scanned_zone = fast->zone;
    result->doubt = RAW_EXACT;
    if (!fast_head_scan(fast, FAST_SCAN_ENTRIES, scan, error) ||
        (!sync_scan_track(scan) && !probe(fast, &content, error)) ||
        (fast->zone != scanned_zone && scan->count &&
         !fast_head_scan(fast, FAST_SCAN_ENTRIES, scan, error)) ||
        !join(fast, joining, result, error))
        return false;
    struct buffer *bytes = &result->gcr.bytes;
    result->gcr.zone = bytes->size ? nearest_zone((double)bytes->size) : fast->zone;
    if (bytes->size)
        return true;
    if (content == CONTENT_SYNC)
        return read_all_sync(fast, result, error);
    if (content == CONTENT_NOISE) {
        result->doubt = scan->in_revolution ? RAW_UNJOINED : RAW_EXACT;
        return true;
    }
    bool joined, ok = raw_overlap_read(fast, bytes, &joined, error);
    result->doubt = joined && !scan->count ? RAW_LENGTH : RAW_UNJOINED;
    return ok;
}

/* A neighbouring density reads most of a track, but may not read all. `seen` gathers the scans' patterns. */
static bool read_once(struct fast_drive *fast, unsigned half_track, unsigned zone, struct buffer *seen,
                      struct read_raw_track *result, struct error *error)
{
    bool ok = true;
    for (unsigned tries = 0; ok && tries < 2 && (!tries || zone != fast->zone); tries++) {
        struct joining *joining = mem_alloc(1, sizeof *joining);
        gcr_track_free(&result->gcr);
        fast_drive_aim(fast, half_track, zone);
        ok = read_at_density(fast, joining, result, error);
        zone = result->gcr.zone;
        for (unsigned i = 0; i < joining->scan.count; i++)
            buffer_append(seen, joining->scan.marks[i].bytes, FAST_PATTERN_SIZE);
        free(joining);
    }
    return ok;
}

/* Up to rotation, and the lengths of sync marks. */
static bool same_tracks(const struct gcr_track *one, const struct gcr_track *other)
{
    struct buffer plain[2] = {{0}, {0}};
    for (unsigned which = 0; which < 2; which++) {
        const struct buffer *bytes = which ? &other->bytes : &one->bytes;
        for (size_t at = 0; at < (which + 1) * bytes->size; at++)
            if (bytes->bytes[at % bytes->size] != GCR_SYNC_BYTE)
                buffer_push(&plain[which], bytes->bytes[at % bytes->size]);
    }
    bool same = plain[1].size == 2 * plain[0].size &&
                (!plain[0].size || memmem(plain[1].bytes, plain[1].size, plain[0].bytes, plain[0].size));
    buffer_free(&plain[0]);
    buffer_free(&plain[1]);
    return same;
}

/* One reading of a track, and what it comes to. */
struct candidate {
    struct read_raw_track raw;
    enum raw_doubt audit;
    struct track_reading sectors;
    unsigned sound, headers;
    struct buffer *seen; /* what came behind each sync mark, in all readings of the track */
};

/* Its sectors get the bytes of `truth`, unless that is NULL. */
static void decode_candidate(struct candidate *candidate, const struct disk_layout *layout, unsigned track,
                             const struct track_reading *truth)
{
    struct gcr_track *raw = &candidate->raw.gcr;
    if (truth)
        raw_mend(&raw->bytes, truth);
    enum raw_doubt audit = raw_audit(&raw->bytes, layout, track);
    candidate->audit = candidate->audit == RAW_SHORT_SYNC ? MAX(audit, RAW_SHORT_SYNC) : audit;
    track_read(raw, layout, track, &candidate->sectors);
    candidate->sound = candidate->headers = 0;
    for (unsigned sector = 0; sector < layout_sectors_on(layout, track); sector++) {
        candidate->sound += candidate->sectors.sectors[sector].status == SECTOR_OK;
        candidate->headers += candidate->sectors.sectors[sector].has_id;
    }
}

static bool read_candidate(struct fast_drive *fast, unsigned half_track, unsigned zone,
                           struct candidate *candidate, struct error *error)
{
    gcr_track_free(&candidate->raw.gcr);
    *candidate = (struct candidate){.seen = candidate->seen};
    bool ok = read_once(fast, half_track, zone, candidate->seen, &candidate->raw, error);
    decode_candidate(candidate, fast->layout, half_track / 2 + 1, NULL);
    return ok;
}

/* The sectors that are sound in `one`, and not sound with the same bytes in `other`. */
static struct bitset sound_only_in(const struct track_reading *one, const struct track_reading *other)
{
    struct bitset sectors = {0};
    for (unsigned sector = 0; sector < layout_sectors_on(one->layout, one->track); sector++) {
        const struct sector_reading *ours = &one->sectors[sector], *theirs = &other->sectors[sector];
        bool same = theirs->status == SECTOR_OK && !memcmp(ours->data, theirs->data, DISK_SECTOR_SIZE);
        bitset_put(&sectors, sector, ours->status == SECTOR_OK && !same);
    }
    return sectors;
}

static void keep_the_better(struct candidate *best, struct candidate *other)
{
    if (other->sound > best->sound || (other->sound == best->sound && other->audit <= best->audit)) {
        struct candidate worse = *best;
        *best = *other;
        *other = worse;
    }
}

/* The sectors are read as for a D64, and put into the readings of the track until one holds them all. */
static bool mend(struct fast_drive *fast, const struct read_policy *policy, unsigned half_track,
                 struct candidate *best, struct candidate *other, unsigned *retries, struct error *error)
{
    unsigned track = half_track / 2 + 1;
    struct read_policy voting = {.retries = policy->retries, .misread = true};
    struct track_result truth;
    track_result_init(&truth, fast->layout, track);
    if (!sector_reader_read(fast, &voting, ALL_SECTORS, 0, &truth, error))
        return false;
    decode_candidate(best, fast->layout, track, &truth.reading);
    for (;; ++*retries) {
        decode_candidate(other, fast->layout, track, &truth.reading);
        keep_the_better(best, other);
        if (!bitset_count(sound_only_in(&truth.reading, &best->sectors)) || *retries >= policy->retries)
            break;
        if (!read_candidate(fast, half_track, best->raw.gcr.zone, other, error))
            return false;
    }
    best->raw.unconfirmed = sound_only_in(&best->sectors, &truth.reading);
    return true;
}

/* Leaves the reading to keep in `best`. */
static bool confirm(struct fast_drive *fast, const struct read_policy *policy, unsigned half_track,
                    struct candidate *best, struct candidate *other, unsigned *retries, struct error *error)
{
    bool has_sectors;
    do {
        ++*retries;
        if (!read_candidate(fast, half_track, best->raw.gcr.zone, other, error))
            return false;
        bool agreed = same_tracks(&best->raw.gcr, &other->raw.gcr);
        keep_the_better(best, other);
        if (agreed)
            return true;
        has_sectors = best->headers && half_track % 2 == 0;
    } while (!has_sectors && *retries < policy->retries);
    if (has_sectors && !mend(fast, policy, half_track, best, other, retries, error))
        return false;
    best->raw.misread = has_sectors;
    best->raw.doubt =
        MAX(best->raw.doubt, has_sectors && best->audit < RAW_FOREIGN ? RAW_WORN : RAW_UNSTABLE);
    return true;
}

bool raw_reader_read(struct fast_drive *fast, const struct read_policy *policy, unsigned half_track,
                     struct read_raw_track *result, struct error *error)
{
    unsigned track = half_track / 2 + 1, retries = 0;
    struct buffer seen = {0};
    struct candidate best = {.seen = &seen}, other = best;
    bool ok = read_candidate(fast, half_track, layout_zone_of(fast->layout, track), &best, error);
    bool is_plain = best.audit < RAW_FOREIGN && best.raw.doubt != RAW_WORN &&
                    (!best.headers || best.sound == layout_sectors_on(fast->layout, track));
    if (ok && (policy->verify || policy->misread || !is_plain))
        ok = confirm(fast, policy, half_track, &best, &other, &retries, error);
    gcr_track_free(&other.raw.gcr);
    *result = best.raw;
    result->doubt = MAX(result->doubt, best.audit);
    for (size_t at = 0; at < seen.size; at += FAST_PATTERN_SIZE)
        if (raw_lacks_sync(&result->gcr.bytes, seen.bytes + at, FAST_PATTERN_SIZE))
            result->doubt = MAX(result->doubt, RAW_LOST_SYNC);
    buffer_free(&seen);
    result->half_track = half_track;
    result->retries = retries;
    if (result->gcr.bytes.size)
        turn_to_start(&result->gcr.bytes, fast->layout, track);
    return ok;
}
