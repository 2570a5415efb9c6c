/* The manifest: the report of a reading, which stands beside its image as IMAGE.json. */
#pragma once

#include "lib/disk/reading.h"

/* Adds the image's own facts to a manifest. `file` is its contents. */
void disk_manifest_describe(const struct disk_reading *disk, const char *path, const struct buffer *file,
                            json_t *manifest);

/* False if a file of that name is no manifest that we can read. Release `*manifest`, which may be NULL. */
bool disk_manifest_load_beside(const char *image_path, json_t **manifest);

/* `replace` allows only an earlier manifest of a disk to be replaced. A stream gets none. */
bool disk_manifest_write_beside(const char *image_path, const json_t *manifest, bool replace,
                                struct error *error);
