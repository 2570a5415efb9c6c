/*
 * Works out where in a block each run of bytes belongs, and how long the block is.
 *
 *     first copy   [countdown|------A------]   drop-out   [----B----]  drop-out  [--C--|end]
 *     repeat       [countdown|--D--]  drop-out  [------------E------------------------|end]
 *
 * A countdown fixes A and D, and the end marker fixes C and E once the size is known. The time since the run
 * before says roughly where B is, and its bytes say exactly, where they overlap a run that is fixed. After a
 * short drop-out the time alone is exact enough. A run that nothing fixes is `loose`.
 */
#pragma once

#include "lib/tape/rom/scan.h"

enum rom_placing {
    ROM_UNPLACED,
    ROM_LOOSE,
    ROM_FIXED,
};

struct rom_piece {
    const struct rom_run *run;
    unsigned pass, same_play; /* as in pass.h */
    int64_t start_ns, end_ns; /* in the time that all passes share */
    bool is_late;             /* it starts a repeat that has a leader of its own */

    enum rom_placing placing;
    long offset; /* of its first byte, from the first of the countdown */
    bool is_repeat;
};

struct rom_layout {
    size_t size; /* of the payload */
    bool has_start, has_end;
};

/* The sizes that the block is expected to have, the likelier first; 0 where there is no such guess. */
struct rom_guesses {
    size_t sizes[2];
};

/* `pieces` are all the runs of one block, sorted by pass and then by time. */
struct rom_layout rom_place(struct rom_piece *pieces, size_t count, struct rom_guesses guesses);
