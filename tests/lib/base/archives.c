#include "tests/lib/base/archives.h"

#include <archive.h>
#include <archive_entry.h>
#include <string.h>

static la_ssize_t collect(struct archive *archive, void *out, const void *bytes, size_t size)
{
    (void)archive;
    buffer_append(out, bytes, size);
    return (la_ssize_t)size;
}

static void pack(struct archive *archive, struct buffer *out, const char *const *members)
{
    archive_write_set_bytes_in_last_block(archive, 1);
    archive_write_open(archive, out, NULL, collect, NULL);
    for (; *members; members += 2) {
        struct archive_entry *entry = archive_entry_new();
        archive_entry_set_pathname(entry, members[0]);
        archive_entry_set_filetype(entry, AE_IFREG);
        archive_entry_set_size(entry, (la_int64_t)strlen(members[1]));
        archive_write_header(archive, entry);
        archive_write_data(archive, members[1], strlen(members[1]));
        archive_entry_free(entry);
    }
    archive_write_free(archive);
}

void make_gzip(struct buffer *out, const char *text)
{
    struct archive *archive = archive_write_new();
    archive_write_set_format_raw(archive);
    archive_write_add_filter_gzip(archive);
    pack(archive, out, (const char *const[]){"file", text, NULL});
}

void make_zip(struct buffer *out, const char *const *members)
{
    struct archive *archive = archive_write_new();
    archive_write_set_format_zip(archive);
    pack(archive, out, members);
}
