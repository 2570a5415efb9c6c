#include "lib/disk/image.h"

#include <string.h>

#include "lib/base/memory.h"
#include "lib/disk/track.h"

/* Files that people mistake for a 1541's image: by how they begin, or else by their size. */
static const struct {
    const char *start;
    size_t size;
    const char *what;
} foreign[] = {
    {"GCR-1571", 0, "a G71, the image of a two-sided 1571 disk"},
    {"C64-TAPE-RAW", 0, "a TAP, the image of a tape"},
    {"C16-TAPE-RAW", 0, "a TAP, the image of a tape"},
    {"C64 tape image", 0, "a T64, an archive of programs"},
    {"C64S tape", 0, "a T64, an archive of programs"},
    {"C64 CARTRIDGE", 0, "the image of a cartridge"},
    {"C64File", 0, "a P00, which holds one file"},
    {"MNIB-1541-RAW", 0, "a NIB, which nibconv turns into a G64"},
    {"P64-1541", 0, "a P64, which holds flux"},
    {"\x1f\x8b\x08", 0, "an archive within an archive, so unpack it"},
    {"PK\x03\x04", 0, "an archive within an archive, so unpack it"},
    {"7z\xbc\xaf", 0, "a 7z archive, so unpack it"},
    {"Rar!", 0, "a RAR archive, so unpack it"},
    {NULL, 349696, "a D71, the image of a two-sided 1571 disk"},
    {NULL, 351062, "a D71, the image of a two-sided 1571 disk"},
    {NULL, 819200, "a D81, the image of a 1581 disk"},
    {NULL, 822400, "a D81, the image of a 1581 disk"},
    {NULL, 533248, "a D80, the image of an 8050 disk"},
    {NULL, 1066496, "a D82, the image of an 8250 disk"},
};

static const char *foreign_kind(const uint8_t *bytes, size_t size)
{
    if (!size)
        return "empty";
    for (size_t i = 0; i < COUNT_OF(foreign); i++) {
        const char *start = foreign[i].start;
        if (start ? size >= strlen(start) && !memcmp(bytes, start, strlen(start)) : size == foreign[i].size)
            return foreign[i].what;
    }
    return NULL;
}

/* Tracks beyond the last are blank, which shows if the image grows. */
static void record_tracks(struct disk_image *image)
{
    unsigned sectors = disk_sector_count(image->sectors.tracks);
    memset(image->sectors.status + sectors, SECTOR_NO_SYNC, DISK_MAX_SECTORS - sectors);
    for (unsigned track = 1; track <= image->sectors.tracks; track++)
        track_record(&image->sectors, track, &image->raw.tracks[disk_half_track(track)]);
}

/* Returns `id`, filled in, or NULL if the directory track has none. */
static const uint8_t *disk_id(const struct g64 *raw, uint8_t id[DISK_ID_SIZE])
{
    struct track_reading reading;
    track_read(&raw->tracks[disk_half_track(DISK_DIRECTORY_TRACK)], DISK_DIRECTORY_TRACK, &reading);
    return track_reading_id(&reading, id) ? id : NULL;
}

static void store_sector(struct d64 *d64, unsigned track, unsigned sector, const struct sector_reading *found,
                         const uint8_t *id)
{
    unsigned index = disk_sector_index(track, sector);
    memcpy(d64->data[index], found->data, DISK_SECTOR_SIZE);
    d64->status[index] = sector_reading_status(found, id);
    if (found->has_id)
        d64->tracks = MAX(d64->tracks, d64_tracks_holding(track));
}

static void decode_track(struct disk_image *image, unsigned track, const uint8_t *id)
{
    struct track_reading reading;
    track_read(&image->raw.tracks[disk_half_track(track)], track, &reading);
    for (unsigned sector = 0; sector < disk_sectors_on(track); sector++)
        store_sector(&image->sectors, track, sector, &reading.sectors[sector], id);
}

void disk_image_decode_track(struct disk_image *image, unsigned track)
{
    decode_track(image, track, disk_id(&image->raw, (uint8_t[DISK_ID_SIZE]){0}));
}

static void decode_tracks(struct disk_image *image)
{
    uint8_t id_bytes[DISK_ID_SIZE];
    const uint8_t *id = disk_id(&image->raw, id_bytes);
    d64_init(&image->sectors, DISK_STANDARD_TRACKS);
    for (unsigned track = 1; track <= DISK_MAX_TRACKS; track++)
        decode_track(image, track, id);
}

/* A D64 has no signature, but its map begins with a link to the directory, and the DOS's version. */
static bool has_d64_map(const uint8_t *bytes, size_t size)
{
    size_t at = (size_t)disk_sector_index(DISK_DIRECTORY_TRACK, 0) * DISK_SECTOR_SIZE;
    return size > at + 2 && bytes[at] == DISK_DIRECTORY_TRACK && bytes[at + 2] == 'A';
}

/* Says how a size that no D64 has stands to those on either side of it. */
static void explain_size(const uint8_t *bytes, size_t size, struct error *error)
{
    size_t whole = size, next = size;
    while (whole && !d64_tracks_of_size(whole))
        whole--;
    while (next < 2 * size && !d64_tracks_of_size(next))
        next++;
    if (!whole)
        error_prefix(error, "it is cut short, or is no disk image: ");
    else if (d64_tracks_of_size(next) && next - size < size - whole)
        error_prefix(error, "it is %zu bytes short of one size of D64, and %zu bytes longer than another: ",
                     next - size, size - whole);
    else if (has_d64_map(bytes, size))
        error_prefix(error,
                     "it looks like a D64 with %zu bytes after its end, which `head -c %zu` leaves out: ",
                     size - whole, whole);
    else
        error_prefix(error, "it is no disk image, or a D64 with %zu bytes after its end: ", size - whole);
}

static bool parse(struct disk_image *image, const uint8_t *bytes, size_t size, struct error *error)
{
    if (g64_has_signature(bytes, size)) {
        image->format = IMAGE_G64;
        if (!g64_parse(&image->raw, bytes, size, error))
            return false;
        decode_tracks(image);
        return true;
    }
    const char *kind = d64_tracks_of_size(size) ? NULL : foreign_kind(bytes, size);
    if (kind)
        return FAIL(error, ERROR_INPUT, "it is %s. A 1541 takes a D64 or a G64", kind);
    if (!d64_parse(&image->sectors, bytes, size, error)) {
        explain_size(bytes, size, error);
        return false;
    }
    record_tracks(image);
    return true;
}

struct disk_image *disk_image_parse(const uint8_t *bytes, size_t size, struct error *error)
{
    struct disk_image *image = mem_alloc(1, sizeof *image);
    if (parse(image, bytes, size, error))
        return image;
    disk_image_free(image);
    return NULL;
}

bool disk_image_is_likely(const uint8_t *head, size_t head_size, uint64_t size)
{
    return g64_has_signature(head, head_size) || d64_tracks_of_size(size);
}

struct disk_image *disk_image_load(const char *path, bool *packed, struct error *error)
{
    struct buffer file = {0};
    struct disk_image *image = NULL;
    if (input_read(path, IMAGE_SIZE_LIMIT, disk_image_is_likely, &file, packed, error)) {
        image = disk_image_parse(file.bytes, file.size, error);
        if (!image)
            error_prefix(error, "%s: ", path);
    }
    buffer_free(&file);
    return image;
}

struct disk_image *disk_image_blank(enum image_format format)
{
    struct disk_image *image = mem_alloc(1, sizeof *image);
    image->format = format;
    d64_format(&image->sectors, DISK_STANDARD_TRACKS, (const uint8_t *)"BLANK", 5, (const uint8_t *)"00");
    record_tracks(image);
    return image;
}

struct disk_image *disk_image_unformatted(enum image_format format)
{
    struct disk_image *image = mem_alloc(1, sizeof *image);
    image->format = format;
    decode_tracks(image);
    return image;
}

/* Returns whether every sector that changed is now legible. */
static bool update_track(struct disk_image *image, unsigned track, const struct gcr_track *fresh,
                         const uint8_t *id_before, const uint8_t *id)
{
    struct track_reading before, after;
    track_read(&image->raw.tracks[disk_half_track(track)], track, &before);
    track_read(fresh, track, &after);
    bool legible = true, any_header = false;
    for (unsigned sector = 0; sector < disk_sectors_on(track); sector++) {
        const struct sector_reading *old = &before.sectors[sector], *now = &after.sectors[sector];
        any_header |= now->has_id;
        if (sector_reading_status(old, id_before) == sector_reading_status(now, id) &&
            !memcmp(old->data, now->data, DISK_SECTOR_SIZE))
            continue;
        store_sector(&image->sectors, track, sector, now, id);
        legible &= now->has_data;
    }
    return legible && any_header;
}

bool disk_image_update(struct disk_image *image, struct g64 *fresh, const bool written[DISK_HALF_TRACKS])
{
    uint8_t before_bytes[DISK_ID_SIZE], id_bytes[DISK_ID_SIZE];
    const uint8_t *id_before = disk_id(&image->raw, before_bytes);
    const uint8_t *id = written[disk_half_track(DISK_DIRECTORY_TRACK)] ? disk_id(fresh, id_bytes) : id_before;
    bool told = true;
    for (unsigned half = 0; half < DISK_HALF_TRACKS; half++) {
        if (!written[half])
            continue;
        told &= half % 2 == 0 && update_track(image, half / 2 + 1, &fresh->tracks[half], id_before, id);
        gcr_track_free(&image->raw.tracks[half]);
        image->raw.tracks[half] = fresh->tracks[half];
        fresh->tracks[half] = (struct gcr_track){0};
    }
    return told;
}

void disk_image_serialize(const struct disk_image *image, struct buffer *out)
{
    if (image->format == IMAGE_G64)
        g64_serialize(&image->raw, out);
    else
        d64_serialize(&image->sectors, out);
}

void disk_image_free(struct disk_image *image)
{
    if (image)
        g64_free(&image->raw);
    free(image);
}
