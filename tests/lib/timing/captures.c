#include "tests/lib/timing/captures.h"

#include <archive.h>
#include <archive_entry.h>
#include <ctype.h>
#include <string.h>

#include "lib/port/iec_port.h"

struct edge_list capture_edges(void)
{
    struct traffic traffic = traffic_new();
    traffic_read(&traffic, IEC_REOPEN | 15, "00, OK\r");
    struct edge_list edges = traffic_edges(&traffic);
    traffic_free(&traffic);
    return edges;
}

static void append_field(struct buffer *out, char field, const struct edge *edge, double scale, int decimals)
{
    if (tolower(field) != 't') {
        uint32_t line = tolower(field) == 'a' ? LINE_ATN : tolower(field) == 'c' ? LINE_CLK : LINE_DATA;
        buffer_push(out, !(edge->levels & line) == !islower(field) ? '1' : '0');
        return;
    }
    buffer_printf(out, "%.*f", decimals, (double)edge->time_ns / 1000 * scale);
    if (field == 'T' && decimals)
        out->bytes[out->size - decimals - 1] = ',';
}

struct buffer capture_text(const struct edge_list *edges, const char *head, const char *row, double scale,
                           int decimals)
{
    struct buffer out = {0};
    buffer_printf(&out, "%s", head);
    for (size_t i = 0; i < edges->count; i++) {
        for (const char *at = row; *at; at++) {
            if (*at == '%')
                append_field(&out, *++at, &edges->items[i], scale, decimals);
            else
                buffer_push(&out, (uint8_t)*at);
        }
    }
    return out;
}

static la_ssize_t append_block(struct archive *archive, void *out, const void *bytes, size_t size)
{
    (void)archive;
    buffer_append(out, bytes, size);
    return (la_ssize_t)size;
}

struct buffer capture_zip(const struct zip_member *members, size_t count)
{
    struct buffer out = {0};
    struct archive *archive = archive_write_new();
    archive_write_set_format_zip(archive);
    archive_write_set_bytes_in_last_block(archive, 1);
    archive_write_open(archive, &out, NULL, append_block, NULL);
    for (size_t i = 0; i < count; i++) {
        struct archive_entry *entry = archive_entry_new();
        archive_entry_set_pathname(entry, members[i].name);
        archive_entry_set_filetype(entry, AE_IFREG);
        archive_entry_set_size(entry, (la_int64_t)members[i].size);
        archive_write_header(archive, entry);
        archive_write_data(archive, members[i].bytes, members[i].size);
        archive_entry_free(entry);
    }
    archive_write_free(archive);
    return out;
}

/* The lines are the low bits of each sample's last byte. The first chunk ends within a sample. */
struct buffer capture_session(const struct edge_list *edges, size_t sample_size, bool backwards)
{
    struct buffer samples = {0}, metadata = {0};
    for (size_t i = 0; i + 1 < edges->count; i++)
        while (samples.size / sample_size < edges->items[i + 1].time_ns / NS_PER_US)
            buffer_extend(&samples, sample_size)[sample_size - 1] = (uint8_t)edges->items[i].levels;
    size_t first = sample_size * 8 - 7, split = samples.size / 2 | 1;
    buffer_printf(
        &metadata,
        "[device 1]\ncapturefile=logic-1\nsamplerate = 1 MHz\nprobe%zu=ATN\nprobe%zu=Serial\\sClock\n"
        "probe%zu=data\nunitsize=%zu\n",
        first, first + 1, first + 2, sample_size);
    struct zip_member members[] = {
        {"version", "2", 1},
        {"metadata", metadata.bytes, metadata.size},
        {"logic-1-1", samples.bytes, split},
        {"logic-1-2", samples.bytes + split, samples.size - split},
    };
    struct zip_member reversed[] = {members[3], members[2], members[1], members[0]};
    struct buffer zip = capture_zip(backwards ? reversed : members, COUNT_OF(members));
    buffer_free(&samples);
    buffer_free(&metadata);
    return zip;
}
