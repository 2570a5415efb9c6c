/*
 * Finds the bytes of the ROM format in a train, at any speed and for any computer, as unbroken runs.
 *
 * A bit is judged by the difference of its two pulses, which no error of speed changes. Every byte takes the
 * same time, so the time between two runs says how many bytes a drop-out took; merge.h puts them together.
 */
#pragma once

#include "lib/tape/pulse_train.h"
#include "lib/tape/rom/format.h"

/* For each bit and the parity, its confidence (restore/checksum.h): positive for 1, negative for 0. */
struct rom_byte {
    int8_t bits[ROM_BITS_PER_BYTE];
};

/* In ticks. */
struct rom_widths {
    float pair;       /* short + medium */
    float difference; /* medium - short */
    float marker;     /* long + medium */
};

struct rom_run {
    struct ARRAY_OF(struct rom_byte) bytes;
    size_t first_pulse, end_pulse;
    int64_t start_ns, end_ns;
    struct rom_widths widths;
    unsigned leader_pulses; /* short ones since the run before */

    bool has_countdown, is_repeat;
    unsigned countdown_lost; /* how many of its nine bytes came before the run */
    bool ends_copy;
};

/* Starts as {0}. */
struct rom_scanner {
    struct ARRAY_OF(struct rom_run) runs;
    size_t next_pulse;
    bool is_reading; /* the last run is still growing */
    float variance;
};

/* Goes on through the train. Unless `to_the_end`, it leaves what more pulses could change. */
void rom_scan(struct rom_scanner *scanner, const struct pulse_train *train, bool to_the_end);
void rom_scanner_free(struct rom_scanner *scanner);

uint8_t rom_byte_value(const struct rom_byte *byte);

/* Whether every bit was read and the parity holds. */
bool rom_byte_is_sound(const struct rom_byte *byte);

bool rom_is_c16(struct rom_widths widths);
double rom_byte_ns(const struct rom_run *run);

/* How many bytes would fit between two runs. */
double rom_bytes_between(const struct rom_run *before, const struct rom_run *after);
