/*
 * Files, by following the directory and each chain of blocks: through whole tracks by the fast protocol, and
 * block by block by the standard one, since a DOS that is asked for a file hides that it has misread. Only a
 * drive that is no 1541 is asked by name.
 */
#pragma once

#include "lib/drive/disk/disk_session.h"
#include "lib/drive/files/directory.h"

struct fast_files;

struct fast_files *fast_files_new(struct disk_session *session, bool verify);
void fast_files_free(struct fast_files *files);

/* As directory_find and file_get. */
bool fast_files_find(struct fast_files *files, const struct buffer *pattern, struct directory *directory,
                     struct error *error);
bool fast_files_get(struct fast_files *files, const struct directory_entry *entry, struct buffer *out,
                    struct error *error);

/* Says which files will be read. Many blocks show by themselves whether the disk is worn. */
void fast_files_expect(struct fast_files *files, const struct directory *directory);

/*
 * To be called after each file. If the disk has misread, this confirms what was read before. If that has
 * `*changed`, the earlier files are to be got again.
 */
bool fast_files_confirm(struct fast_files *files, bool *changed, struct error *error);
