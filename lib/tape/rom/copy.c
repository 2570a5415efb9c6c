#include "lib/tape/rom/copy.h"

#include <math.h>

#define LONGEST_DROPOUT_NS (2 * (int64_t)NS_PER_S)

static void report(const struct rom_run *runs, size_t count, struct tape_listener *listener)
{
    struct buffer bytes = {0};
    struct ARRAY_OF(bool) bad = {0};
    for (size_t i = 0; i < count; i++) {
        long lost = i ? lround(rom_bytes_between(&runs[i - 1], &runs[i])) : (long)runs->countdown_lost;
        for (; lost > 0; lost--) {
            buffer_push(&bytes, 0);
            ARRAY_PUSH(&bad, true);
        }
        for (size_t j = 0; j < runs[i].bytes.count; j++) {
            buffer_push(&bytes, rom_byte_value(&runs[i].bytes.items[j]));
            ARRAY_PUSH(&bad, !rom_byte_is_sound(&runs[i].bytes.items[j]));
        }
    }
    if (bad.count > ROM_COUNTDOWN_SIZE)
        listener->rom_copy(listener, &(struct tape_rom_copy){.is_repeat = runs->is_repeat,
                                                             .bytes = bytes.bytes + ROM_COUNTDOWN_SIZE,
                                                             .bad = bad.items + ROM_COUNTDOWN_SIZE,
                                                             .size = bad.count - ROM_COUNTDOWN_SIZE - 1,
                                                             .check = bytes.bytes[bad.count - 1],
                                                             .check_is_bad = bad.items[bad.count - 1]});
    buffer_free(&bytes);
    free(bad.items);
}

void rom_report_copies(const struct rom_scanner *scanner, size_t *next_run, int64_t now_ns,
                       struct tape_listener *listener)
{
    const struct rom_run *runs = scanner->runs.items;
    size_t closed = scanner->runs.count - scanner->is_reading;
    for (size_t last = *next_run; last < closed; last++) {
        bool has_next = last + 1 < scanner->runs.count;
        int64_t silence_ns = (has_next ? runs[last + 1].start_ns : now_ns) - runs[last].end_ns;
        if (!runs[*next_run].has_countdown) {
            *next_run = last + 1;
        } else if (runs[last].ends_copy || silence_ns > LONGEST_DROPOUT_NS ||
                   (has_next && runs[last + 1].has_countdown)) {
            report(runs + *next_run, last + 1 - *next_run, listener);
            *next_run = last + 1;
        }
    }
}
