/* Decoding while the tape plays. */
#include "lib/tape/live.h"
#include "tests/lib/tape/playing.h"
#include "tests/support/suite.h"

struct audience {
    struct tape_listener listener;
    const struct master *master;
    size_t count;
};

static void take_file(struct tape_listener *listener, const struct tape_file *file)
{
    struct audience *audience = CONTAINER_OF(listener, struct audience, listener);
    CHECK(audience->count < audience->master->files.count);
    const struct master_file *recorded = &audience->master->files.items[audience->count];
    CHECK_TEXT(file->loader, master_formats[audience->count++].loader);
    CHECK(file->address == recorded->address && file->bytes.size == recorded->bytes.size);
    CHECK_BYTES(file->bytes.bytes, recorded->bytes.bytes, file->bytes.size);
}

TEST(every_loader_is_reported_as_it_passes_in_either_polarity)
{
    struct random random = {1};
    struct master master = {0};
    for (size_t i = 0; master_formats[i].loader; i++)
        master_add_random(&master, &master_formats[i], (uint16_t)(0x800 * (i + 1)), 512, &random);
    for (unsigned inverted = 0; inverted < 2; inverted++) {
        struct tape_signal played = {0};
        tape_wear_apply(&(struct tape_wear){.wow = 0.01, .jitter_ns = 3000, .inverted = inverted},
                        &master.signal, &played);
        struct audience audience = {.listener.file = take_file, .master = &master};
        struct tape_live *live = tape_live_open(&audience.listener);
        for (size_t at = 0, count; at < played.half_waves_ns.count; at += count) {
            size_t wanted = 1 + random_below(&random, 500);
            count = MIN(wanted, played.half_waves_ns.count - at);
            tape_live_feed(live, played.half_waves_ns.items + at, count);
        }
        CHECK(audience.count + 1 >= master.files.count);
        tape_live_finish(live);
        CHECK_EQUAL(audience.count, master.files.count);
        CHECK_EQUAL(tape_live_is_inverted(live), inverted);
        tape_live_close(live);
        tape_signal_free(&played);
    }
    master_free(&master);
}
