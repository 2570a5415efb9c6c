/* The manifest that stands beside an image, as IMAGE.json, when the user has not named a file for it. */
#pragma once

#include "client/cli/cli.h"

/* Returns it, or NULL. `*is_there` tells whether there is a file of that name, be it a manifest or not. */
json_t *manifest_file_find_beside(const char *image_path, bool *is_there);

/*
 * Nobody asked for this file, so it fails nothing: trouble is only noted. It replaces nothing but an earlier
 * manifest of a disk, and that only under --force.
 */
void manifest_file_put_beside(const struct cli *cli, const char *image_path, const struct buffer *text);
