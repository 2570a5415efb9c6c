/* Sectors by whichever protocol a session is using, with as much evidence as the disk has shown to need. */
#pragma once

#include "lib/drive/disk/disk_session.h"

/*
 * As sector_reader_read. Sets `policy->misread` when the disk misreads: then the `provisional` sectors of
 * earlier results are to be read again.
 */
bool disk_sectors_read(struct disk_session *session, struct read_policy *policy, uint32_t wanted,
                       unsigned next_track, struct track_result *result, struct error *error);
