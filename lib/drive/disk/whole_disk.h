/* The work behind the methods `disk.*`. docs/rpc.md describes what they take and tell. */
#pragma once

#include "lib/drive/disk/disk_session.h"

/* A bit for each track, from bit 1. */
typedef uint64_t track_set;

static inline bool track_set_has(track_set tracks, unsigned track)
{
    return tracks >> track & 1;
}

static inline unsigned track_set_last(track_set tracks)
{
    return 63 - (unsigned)__builtin_clzll(tracks);
}

struct read_request {
    track_set compare; /* read first, and as sectors, for the client to know the disk by */
    track_set tracks;
    bool find_tracks; /* then also those beyond 35 that the disk has */
    bool raw, half_tracks;
    struct read_policy policy;
};

/* Each track is sent as it is read, the directory's first. */
bool disk_read(struct disk_session *session, const struct read_request *request, json_t *result,
               struct error *error);

/* Formats, writes and checks. With `thorough`, every track is read back in full. */
bool disk_write_image(struct disk_session *session, const struct d64 *d64, track_set tracks, bool thorough,
                      json_t *result, struct error *error);
bool disk_format(struct disk_session *session, const struct buffer *name, const uint8_t id[DISK_ID_SIZE],
                 unsigned tracks, json_t *result, struct error *error);

bool disk_measure_speed(struct disk_session *session, unsigned track, unsigned revolutions, json_t *result,
                        struct error *error);
