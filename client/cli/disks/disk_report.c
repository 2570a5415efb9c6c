#include "client/cli/disks/disk_report.h"

/* The last digit of its error, if a sector has one. */
static char mark_of(const struct gathered_disk *disk, unsigned track, unsigned sector)
{
    if (sector >= disk_sectors_on(track))
        return ' ';
    unsigned index = disk_sector_index(track, sector);
    if (!disk->has[disk_half_track(track)])
        return '.';
    if (d64_status_is_bad(disk->sectors.status[index]))
        return (char)('0' + sector_status_number(disk->sectors.status[index]) % 10);
    return disk->voted[index] ? 'v' : disk->retries[index] ? 'r' : '#';
}

void disk_report_map(const struct gathered_disk *disk, struct buffer *out)
{
    static const char *const legend[DISK_MAX_TRACK_SECTORS] = {"#    sound", "r    sound when read again",
                                                               "v    recovered by vote", "0-9  error 20-29",
                                                               ".    to be read"};
    buffer_printf(out, "   ");
    for (unsigned track = disk->range.first; track <= disk->range.last; track++) {
        bool is_numbered = track % 5 == 0 || (track == disk->range.first && track % 5 != 4);
        buffer_printf(out, is_numbered ? "%u" : " ", track);
        track += is_numbered && track >= 10;
    }
    for (unsigned sector = 0; sector < disk_sectors_on(disk->range.first); sector++) {
        buffer_printf(out, "\n%2u ", sector);
        for (unsigned track = disk->range.first; track <= disk->range.last; track++)
            buffer_push(out, (uint8_t)mark_of(disk, track, sector));
        if (legend[sector])
            buffer_printf(out, "   %s", legend[sector]);
    }
}

static json_t *track_facts(const struct gathered_disk *disk, unsigned half)
{
    unsigned track = half / 2 + 1, retries = 0, first = disk_sector_index(track, 0),
             count = disk_sectors_on(track);
    json_t *facts = json_pack("{s:o}", "track", half % 2 ? json_real(track + 0.5) : json_integer(track));
    if (half % 2 == 0) {
        json_t *errors = json_array();
        for (unsigned index = first; index < first + count; index++) {
            json_array_append_new(errors, json_integer(sector_status_number(disk->sectors.status[index])));
            retries = MAX(retries, disk->retries[index]);
        }
        json_object_update_new(facts, json_pack("{s:o, s:i}", "errors", errors, "retries", retries));
    }
    const struct gcr_track *raw = &disk->raw.tracks[half];
    if (disk->format == IMAGE_D64)
        json_object_set_new(facts, "sha256",
                            json_sha256(disk->sectors.data[first], count * DISK_SECTOR_SIZE));
    else
        json_object_update_new(facts, json_pack("{s:i, s:i, s:b, s:s, s:o}", "bytes", (int)raw->bytes.size,
                                                "zone", raw->zone, "exact", disk->doubts[half] == RAW_EXACT,
                                                "doubt", raw_doubt_name(disk->doubts[half]), "sha256",
                                                json_sha256(buffer_text(&raw->bytes), raw->bytes.size)));
    return facts;
}

bool disk_report_manifest(const struct gathered_disk *disk, const char *path, const struct buffer *file,
                          json_t *manifest)
{
    json_t *tracks = json_array(), *bad = json_array(), *recovered = json_array();
    unsigned sectors = 0, retries = 0;
    for (unsigned half = 0; half < DISK_HALF_TRACKS; half++)
        if (disk->has[half])
            json_array_append_new(tracks, track_facts(disk, half));
    for (unsigned track = disk->range.first; track <= disk->range.last; track++) {
        for (unsigned sector = 0; sector < disk_sectors_on(track); sector++, sectors++) {
            unsigned index = disk_sector_index(track, sector);
            json_t *facts = json_pack("{s:i, s:i, s:i}", "track", track, "sector", sector, "retries",
                                      disk->retries[index]);
            retries += disk->retries[index];
            if (gathered_disk_is_bad(disk, track, sector)) {
                json_object_set_new(facts, "error",
                                    json_integer(sector_status_number(disk->sectors.status[index])));
                json_array_append(bad, facts);
            } else if (disk->format == IMAGE_D64 && disk->retries[index]) {
                json_object_set_new(facts, "voted", json_boolean(disk->voted[index]));
                json_array_append(recovered, facts);
            }
            json_decref(facts);
        }
    }
    bool damaged = json_array_size(bad) > 0;
    json_object_update_new(
        manifest, json_pack("{s:s, s:i, s:s, s:o, s:s, s:I, s:o, s:i, s:i, s:o, s:o, s:o}", "format",
                            DISK_MANIFEST_FORMAT, "version", DISK_MANIFEST_VERSION, "program",
                            "cbmbridge " CBMBRIDGE_VERSION, "path", json_text(path), "image_format",
                            disk->format == IMAGE_G64 ? "g64" : "d64", "bytes", (json_int_t)file->size,
                            "sha256", json_sha256(file->bytes, file->size), "sectors", sectors, "retries",
                            retries, "bad_sectors", bad, "recovered_sectors", recovered, "tracks", tracks));
    return damaged;
}

/* Returns how many sectors are bad. */
static unsigned list_bad_runs(const struct gathered_disk *disk, unsigned track, struct buffer *out)
{
    const uint8_t *status = &disk->sectors.status[disk_sector_index(track, 0)];
    unsigned bad = 0;
    for (unsigned first = 0, end; first < disk_sectors_on(track); first = end) {
        for (end = first + 1; end < disk_sectors_on(track) && status[end] == status[first];)
            end++;
        if (!gathered_disk_is_bad(disk, track, first))
            continue;
        bad += end - first;
        buffer_printf(out, end - first > 1 ? "track %2u, sectors %u-%u" : "track %2u, sector %u", track,
                      first, end - 1);
        buffer_printf(out, ": error %u, %s\n", sector_status_number(status[first]),
                      sector_status_text(status[first]));
    }
    return bad;
}

void disk_report_text(const struct gathered_disk *disk, const char *path, struct buffer *out)
{
    unsigned bad = 0, recovered = 0, first = disk_sector_index(disk->range.first, 0);
    unsigned end = disk_sector_count(disk->range.last);
    for (unsigned track = disk->range.first; track <= disk->range.last; track++)
        bad += list_bad_runs(disk, track, out);
    for (unsigned index = first; index < end && disk->format == IMAGE_D64; index++)
        recovered += disk->retries[index] && disk->sectors.status[index] == SECTOR_OK;
    buffer_printf(out, "%s: tracks %u-%u, %u sectors, %u bad", path, disk->range.first, disk->range.last,
                  end - first, bad);
    buffer_printf(out, recovered ? ", %u recovered\n" : "\n", recovered);
}
