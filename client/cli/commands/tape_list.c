#include "client/cli/tape_files/surveying.h"

static bool run(const struct cli *cli, struct error *error)
{
    struct surveying surveying;
    bool ok = surveying_start(&surveying, cli, cli->operand_count, SURVEYING_FILES, error);
    if (ok)
        surveying_print(&surveying);
    surveying_end(&surveying);
    return ok;
}

const struct command tape_list_command = {
    .name = "tape list",
    .operands = "IN...",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .group = GROUP_TAPES,
    .summary = "List the files on a tape, with a verdict on each",
    .details =
        "IN is TAP, DMP, T64, WAV, FLAC or a capture's edges. Several are passes of one tape, and are\n"
        "merged. A file is good, repaired, unverified (no fault was seen, but nothing confirms it) or\n"
        "damaged, which gives exit status 1, as does a tape with no file. Stretches in no known format are\n"
        "listed with their pulses and drop-outs.",
    .examples = "cbmbridge tape list game.tap\n"
                "cbmbridge tape list side-a.wav --html side-a.html\n"
                "cbmbridge tape list first.tap second.tap third.flac",
    .options = (const struct option_spec[]){SURVEYING_OPTIONS, {0}},
    .run = run,
};
