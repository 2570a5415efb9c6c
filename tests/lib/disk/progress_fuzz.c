#include "client/cli/disks/disk_report.h"
#include "client/cli/disks/progress_file.h"
#include "tests/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    for (enum image_format format = IMAGE_D64; format <= IMAGE_G64; format++) {
        struct gathered_disk *disk = mem_alloc(1, sizeof *disk);
        struct buffer kept = {0}, text = {0};
        struct error error;
        gathered_disk_init(disk, format, format == IMAGE_G64, (struct track_range){31, DISK_MAX_TRACKS});
        if (progress_file_parse(bytes, size, disk, &kept, &error)) {
            disk_report_map(disk, &text);
            disk_report_text(disk, "out", &text);
        }
        buffer_free(&kept);
        buffer_free(&text);
        gathered_disk_free(disk);
    }
    return 0;
}

bool fuzz_sample(unsigned index, struct buffer *out)
{
    buffer_printf(out, "{\"format\":\"cbmbridge-disk-progress\",\"version\":1,\"image_format\":\"%s\"}\n",
                  index ? "g64" : "d64");
    if (index)
        buffer_printf(out, "{\"track\":42,\"half\":false,\"zone\":0,\"data\":\"ffff5255\",\"exact\":true}\n");
    else
        buffer_printf(
            out,
            "{\"track\":35,\"voted\":[1],\"retries\":[0,3],\"errors\":[0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,23],"
            "\"data\":\"%0*d\"}\n",
            2 * 17 * DISK_SECTOR_SIZE, 0);
    return index < 2;
}
