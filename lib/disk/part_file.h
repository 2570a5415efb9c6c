/*
 * OUT.part: the tracks that have been read so far, for --resume. It is a JSON object on each line: first
 * {"format": "cbmbridge-disk-progress", "version": 1, "image_format": "d64", "verified": false}, then each
 * track as the daemon sent it. A last line that was cut short is passed over.
 */
#pragma once

#include "lib/disk/reading.h"

struct part_file {
    char *path;         /* NULL where OUT is no file of its own */
    FILE *stream;       /* opened at the first track */
    struct buffer kept; /* the lines to start it with */
};

/* Fails if there is one already, unless it is to be resumed or `force` drops it. Loads it into `disk` to
 * resume. */
bool part_file_begin(struct part_file *file, const char *out_path, bool resume, bool force,
                     struct disk_reading *disk, struct error *error);
bool part_file_add(struct part_file *file, const json_t *track, struct error *error);

/* Removes the file if the image is `complete`. Otherwise `error` learns how to go on. */
void part_file_end(struct part_file *file, bool complete, struct error *error);

/* Adds the tracks of such a file to `disk`, and their lines to `kept`. */
bool part_file_parse(const uint8_t *bytes, size_t size, struct disk_reading *disk, struct buffer *kept,
                     struct error *error);
