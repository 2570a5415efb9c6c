/*
 * The code in which a track is streamed (firmware/drive/stream.s).
 *
 * In a pass, a byte becomes two different states of CLK and DATA: one of 12 digits. Two passes make 144
 * numbers, and 149 different bytes occur in GCR. But a block's bytes cut its five-bit groups in five ways, in
 * turn, and some bytes occur in only one or two of those phases. So bytes that never share a phase share a
 * number, and the host, which knows the phase, tells them apart. One number stands for all that is not GCR.
 * No one wrong digit leaves a block's checksum right.
 *
 * To check a track that was just written, one pass is enough. Its digit is the byte modulo 11, which changes
 * with any wrong bit, any burst of up to three, and any one state of the lines misread on the way out.
 */
#pragma once

#include "lib/base/buffer.h"
#include "lib/disk/track.h"

enum {
    STREAM_PASSES = 2,
    STREAM_DIGITS = 12,
    STREAM_PHASES = 5,
};

struct stream_code {
    uint8_t tables[STREAM_PASSES][256]; /* for the drive */
    uint8_t check_table[256];
    uint8_t bytes[STREAM_PHASES]
                 [STREAM_DIGITS * STREAM_DIGITS]; /* 0, which is not GCR, where there is none */
};

void stream_code_init(struct stream_code *code);

/* How many of the engine's events no drive would cause. */
unsigned stream_count_glitches(const struct buffer *events);

/* Joins two passes over a track with a header and a data block for each sector. False if they do not fit. */
bool stream_read_track(const struct stream_code *code, const struct buffer *events,
                       const struct disk_layout *layout, unsigned track, struct track_reading *reading);

/* Whether one pass with `check_table` shows these sectors in this order, from any block on. */
bool stream_shows(const struct buffer *events, const struct recorded_sector *sectors, unsigned count);
