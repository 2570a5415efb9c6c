#include <cbmbridge/disk.h>

#include "client/cli/disk_options.h"

enum {
    MAX_RETRIES = 30
};

static bool run(const struct cli *cli, struct error *error)
{
    long long retries = -1;
    bool ok = options_integer(&cli->options, "retries", 0, MAX_RETRIES, &retries, error);
    struct cbmbridge_disk_read_options options = {
        .size = sizeof options,
        .device = cli->device,
        .half_tracks = options_value(&cli->options, "half-tracks") != NULL,
        .verify = options_value(&cli->options, "verify") != NULL,
        .retries = retries ? (int)MAX(retries, 0) : CBMBRIDGE_NO_RETRIES,
        .resume = options_value(&cli->options, "resume") != NULL,
        .mode = options_value(&cli->options, "mode"),
        .format = options_value(&cli->options, "format"),
        .manifest = options_value(&cli->options, "manifest"),
    };
    return ok && disk_options_tracks(cli, &options.first_track, &options.last_track, error) &&
           !cbmbridge_disk_read(cli->task, cli->operands[0], &options);
}

const struct command disk_read_command = {
    .name = "disk read",
    .operands = "OUT",
    .min_operands = 1,
    .max_operands = 1,
    .group = GROUP_DISKS,
    .summary = "Copy a whole disk into a D64 or G64 image",
    .details =
        "A D64 holds the sectors, with error bytes if any is bad. A G64, which a name ending in .g64 asks\n"
        "for, holds the raw tracks. Tracks that are left out are zeros in a D64, and absent from a G64.\n"
        "Until the image is whole, what has been read is kept in OUT.part. A manifest, OUT.json, records\n"
        "the drive, its speed, retries and hashes.\n"
        "The exit status is 1 if a sector is bad, or if a second side or tracks in use are left behind.",
    .examples = "cbmbridge disk read game.d64\n"
                "cbmbridge disk read --verify diary.d64\n"
                "cbmbridge disk read --half-tracks original.g64",
    .options =
        (const struct option_spec[]){
            {"tracks", "A-B", "the tracks to read, up to 42 (all that the disk has)", 0},
            DISK_MODE_OPTION,
            {"format", "FORMAT", "d64 or g64, whatever the name ends in", 0},
            {"half-tracks", NULL, "in a G64, also read between the tracks", 0},
            {"verify", NULL, "read everything twice, and compare", 0},
            {"retries", "N", "how often to read a bad sector again, by the fast protocol (5)", 0},
            {"resume", NULL, "finish an interrupted read", 0},
            {"manifest", "FILE", "write the manifest here, and not to OUT.json", 0},
            {0},
        },
    .run = run,
};
