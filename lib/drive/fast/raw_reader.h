/*
 * A whole raw track, through a drive that can hold a fifteenth of one.
 *
 * Most tracks have anchors: sync marks whose next eight bytes occur once in a revolution. The drive can find
 * an anchor again and count bytes from it, so each piece has an exact place, and the pieces from one anchor
 * up to the next are joined end to end:
 *
 *     track    |A.........|B..........................|C......|A
 *     pieces    [-- A+0 ----]  [-- B+0 ----]           [- C+0 --]
 *                                       [-- B+1 ---------]
 *
 * A track without anchors is pieced together by its bits instead (raw_overlap.h).
 *
 * One reading is enough for a track of nothing but sound sectors. Any other is read until it comes out the
 * same twice. If it has sectors and does not, they are read as for a D64, with retries and the vote, and put
 * in place.
 */
#pragma once

#include "lib/disk/read_track.h"
#include "lib/drive/fast/sector_reader.h"

/* Free `result->gcr` after a failure too. */
bool raw_reader_read(struct fast_drive *fast, const struct read_policy *policy, unsigned half_track,
                     struct read_raw_track *result, struct error *error);

/* Appends bytes `from` up to `to` of a piece, with the sync marks before each. */
void gcr_piece_append(const struct gcr_piece *piece, size_t from, size_t to, struct buffer *out);
