#include "lib/bench/drive/surface.h"

#include <math.h>
#include <string.h>

#include "lib/base/memory.h"
#include "lib/base/random.h"
#include "lib/disk/bits.h"

enum {
    WORDS = SURFACE_PLACES / 64
};

struct surface {
    struct disk_image *image;
    uint64_t *flux[GCR_HALF_TRACKS]; /* made when the head first comes */
    uint32_t skew[GCR_HALF_TRACKS];
    double off_centre[GCR_HALF_TRACKS]; /* of what a misaligned head wrote */
    uint8_t written_zone[GCR_HALF_TRACKS];
    bool written[GCR_HALF_TRACKS]; /* since the image was brought up to date */
    bool changed, lossy;
};

struct surface *surface_new(struct disk_image *image, uint64_t seed)
{
    struct surface *surface = mem_alloc(1, sizeof *surface);
    struct random random = {seed};
    surface->image = image;
    for (unsigned half = 0; seed && half < GCR_HALF_TRACKS; half++)
        surface->skew[half] = random_below(&random, SURFACE_PLACES);
    return surface;
}

void surface_free(struct surface *surface)
{
    if (!surface)
        return;
    for (unsigned half = 0; half < GCR_HALF_TRACKS; half++)
        free(surface->flux[half]);
    disk_image_free(surface->image);
    free(surface);
}

static void set_place(uint64_t *flux, uint64_t place, bool reversal)
{
    uint64_t *word = &flux[place % SURFACE_PLACES / 64], bit = UINT64_C(1) << place % 64;
    *word = reversal ? *word | bit : *word & ~bit;
}

static unsigned places_in_a_bit(unsigned zone)
{
    return disk_byte_us(zone) / 2;
}

static unsigned zone_of_byte(const struct gcr_track *track, size_t at)
{
    return track->zone_map.size ? track->zone_map.bytes[at / 4] >> (6 - at % 4 * 2) & 3 : track->zone;
}

/* However long the track is, it fills one revolution. */
static void magnetise(uint64_t *flux, const struct gcr_track *track, uint32_t skew)
{
    uint64_t length = 0, along = 0;
    for (size_t at = 0; at < track->bytes.size; at++)
        length += 8 * places_in_a_bit(zone_of_byte(track, at));
    for (size_t at = 0; at < track->bytes.size; at++) {
        unsigned bit_length = places_in_a_bit(zone_of_byte(track, at));
        for (unsigned mask = 0x80; mask; mask >>= 1, along += bit_length)
            if (track->bytes.bytes[at] & mask)
                set_place(flux, skew + along * SURFACE_PLACES / length, true);
    }
}

static uint64_t *flux_of(struct surface *surface, unsigned half)
{
    if (!surface->flux[half]) {
        surface->flux[half] = mem_alloc(WORDS, sizeof(uint64_t));
        magnetise(surface->flux[half], &surface->image->raw.tracks[half], surface->skew[half]);
    }
    return surface->flux[half];
}

const uint64_t *surface_flux_near(struct surface *surface, double position, double *distance)
{
    int nearest = -1, middle = (int)(position + 0.5);
    *distance = SURFACE_REACH;
    for (int half = MAX(0, middle - 2); half <= MIN(middle + 2, GCR_HALF_TRACKS - 1); half++) {
        double away = fabs(half + surface->off_centre[half] - position);
        if (away < *distance && (surface->flux[half] || surface->image->raw.tracks[half].bytes.size)) {
            *distance = away;
            nearest = half;
        }
    }
    return nearest < 0 ? NULL : flux_of(surface, (unsigned)nearest);
}

void surface_write(struct surface *surface, double position, unsigned zone, uint64_t from, uint64_t to,
                   bool reversal)
{
    unsigned half_track = (unsigned)MIN(MAX(0, position + 0.5), GCR_HALF_TRACKS - 1);
    uint64_t *flux = flux_of(surface, half_track);
    surface->off_centre[half_track] = position - half_track;
    for (uint64_t place = from + 1; place <= to; place++)
        set_place(flux, place, reversal && place == to);
    surface->written[half_track] = surface->changed = true;
    surface->written_zone[half_track] = (uint8_t)zone;
}

bool surface_changed(const struct surface *surface)
{
    return surface->changed;
}

void surface_mark_saved(struct surface *surface)
{
    surface->changed = false;
}

/* Counts the bits between reversals as the drive would at this density. */
static void digitise(const uint64_t *flux, uint32_t skew, unsigned zone, struct gcr_track *track)
{
    struct buffer ring = {0};
    uint64_t bit_length = places_in_a_bit(zone), end = skew + SURFACE_PLACES;
    uint64_t place = surface_next_reversal(flux, skew, end);
    end = place < end ? place + SURFACE_PLACES : place;
    while (place < end) {
        uint64_t next = surface_next_reversal(flux, place + 1, end);
        uint64_t bits = (next - place + bit_length / 2) / bit_length;
        if (bits) {
            buffer_push(&ring, 1);
            buffer_append_run(&ring, 0, bits - 1);
        }
        place = next;
    }
    track->zone = zone;
    bits_pack_ring(&ring, 0, &track->bytes);
    buffer_free(&ring);
}

const struct disk_image *surface_image(struct surface *surface, bool *lossy)
{
    struct g64 fresh = {0};
    for (unsigned half = 0; half < GCR_HALF_TRACKS; half++)
        if (surface->written[half])
            digitise(surface->flux[half], surface->skew[half], surface->written_zone[half],
                     &fresh.tracks[half]);
    surface->lossy |= !disk_image_update(surface->image, &fresh, surface->written);
    memset(surface->written, 0, sizeof surface->written);
    *lossy = surface->lossy;
    return surface->image;
}
