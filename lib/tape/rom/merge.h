/*
 * Makes one block out of every copy of it in every pass. The confidences of each bit are added up, parity
 * settles one doubtful bit in a byte, and the checksum settles what it safely can (restore/checksum.h).
 */
#pragma once

#include "lib/tape/file.h"
#include "lib/tape/rom/place.h"

struct rom_block {
    struct tape_file content; /* bytes, bad ranges, repairs, verdict and times */
    struct rom_layout layout;
    unsigned first_pass, last_pass; /* that gave those times */
    uint8_t check;
    bool check_is_lost;
    bool is_filled_in;  /* its one lost byte was worked out from the checksum */
    bool has_repeat;    /* some fast-starting tapes leave it out */
    bool passes_differ; /* two passes are faultless and not the same */
};

/* Places the pieces first. The caller frees `content`. */
struct rom_block rom_merge(struct rom_piece *pieces, size_t count, struct rom_guesses guesses);
