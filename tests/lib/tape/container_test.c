/* TAP, DMP and T64, byte by byte from their descriptions. */
#include "lib/base/endian.h"
#include "lib/base/random.h"
#include "lib/tape/container/t64.h"
#include "lib/tape/container/tap.h"
#include "lib/tape/load.h"
#include "lib/tape/source.h"
#include "tests/support/suite.h"

#define BYTES(text) (text), sizeof(text) - 1
#define PAL_HZ 985248

struct opened {
    struct tape_source source;
    struct tape_notes notes;
    struct tape_signal signal;
};

static void open_bytes(struct opened *opened, const void *bytes, size_t size)
{
    struct tape_collector collector = tape_collector_start();
    struct error error;
    *opened = (struct opened){0};
    CHECK_OK(tape_source_open_bytes(&opened->source, "sample", bytes, size, &opened->notes, &error) &&
                 tape_source_play(&opened->source, (struct tape_read_mode){0}, &collector.sink, &error),
             error);
    opened->signal = collector.signal;
}

static void close_opened(struct opened *opened)
{
    tape_source_close(&opened->source);
    tape_notes_free(&opened->notes);
    tape_signal_free(&opened->signal);
}

/* `counts` ends with 0. `note` is part of the only note, or NULL for none. */
static void check_pulses(const char *bytes, size_t size, double hz, const unsigned *counts, const char *note)
{
    struct opened opened;
    open_bytes(&opened, bytes, size);
    const uint32_t *half_waves_ns = opened.signal.half_waves_ns.items;
    size_t i = 0;
    for (; counts[i] && 2 * i < opened.signal.half_waves_ns.count; i++)
        CHECK_NEAR(half_waves_ns[2 * i] + half_waves_ns[2 * i + 1], counts[i] * 1e9 / hz, 2);
    CHECK(!counts[i] && 2 * i == opened.signal.half_waves_ns.count);
    CHECK_EQUAL(opened.notes.count, note != NULL);
    if (note)
        CHECK_CONTAINS(opened.notes.items[0], note);
    close_opened(&opened);
}

TEST(a_zero_in_a_tap_is_a_pause_in_the_way_of_its_version)
{
    check_pulses(BYTES("C64-TAPE-RAW\0\0\0\0\3\0\0\0\x30\0\x42"), PAL_HZ,
                 (const unsigned[]){384, 20000, 528, 0}, NULL);
    check_pulses(BYTES("C64-TAPE-RAW\1\0\0\0\6\0\0\0\x30\0\x56\x34\x12\x42"), PAL_HZ,
                 (const unsigned[]){384, 0x123456, 528, 0}, NULL);
}

TEST(a_tap_of_version_2_holds_half_waves)
{
    check_pulses(BYTES("C16-TAPE-RAW\2\2\0\0\4\0\0\0\x1a\x1c\x34\x36"), 886724,
                 (const unsigned[]){432, 848, 0}, NULL);
}

TEST(a_tap_is_timed_by_its_platform_and_video_standard)
{
    check_pulses(BYTES("C64-TAPE-RAW\1\1\0\0\1\0\0\0\x30"), 1108405, (const unsigned[]){384, 0}, NULL);
    check_pulses(BYTES("C64-TAPE-RAW\1\0\1\0\1\0\0\0\x30"), 1022727, (const unsigned[]){384, 0}, NULL);
}

TEST(a_tap_with_a_false_length_is_read_whole_with_a_note)
{
    check_pulses(BYTES("C64-TAPE-RAW\1\0\0\0\0\0\0\0\x30\x42"), PAL_HZ, (const unsigned[]){384, 528, 0},
                 "all were read");
    check_pulses(BYTES("C64-TAPE-RAW\1\0\0\0\xff\xff\xff\xff\x30\x42"), PAL_HZ,
                 (const unsigned[]){384, 528, 0}, "may be truncated");
}

TEST(a_dmp_sample_of_all_ones_carries_into_the_next)
{
    check_pulses(BYTES("DC2N-TAP-RAW\0\0\0\x10\x80\x84\x1e\0\x00\x03\xff\xff\x10\x00\x20\x04"), 2e6,
                 (const unsigned[]){0x300, 0xffff + 0x10, 0x420, 0}, NULL);
    check_pulses(BYTES("DC2N-TAP-RAW\1\x20\0\x08\x40\x42\x0f\0\xc0\xc4"), 1e6,
                 (const unsigned[]){0xc0 + 0xc4, 0}, NULL);
}

TEST(every_edge_of_a_written_tap_is_within_4_cycles_however_long_the_tape)
{
    for (unsigned half_waves = 0; half_waves < 2; half_waves++) {
        struct random random = {1};
        struct tape_signal signal = {0};
        for (unsigned i = 0; i < 100000; i++)
            tape_signal_add_pulse(&signal, i % 9000 ? 393000 + random_below(&random, 1000) : 3 * NS_PER_S);
        struct tap_encoder encoder;
        tap_encoder_start(&encoder, (struct tap_format){.half_waves = half_waves});
        tap_encoder_put(&encoder, signal.half_waves_ns.items, signal.half_waves_ns.count);
        tap_encoder_finish(&encoder);

        struct opened opened;
        open_bytes(&opened, encoder.bytes.bytes, encoder.bytes.size);
        CHECK_EQUAL(opened.notes.count, 0);
        CHECK_EQUAL(opened.signal.half_waves_ns.count, signal.half_waves_ns.count);
        long long drift_ns = 0, worst_ns = 0;
        for (size_t i = 0; i < signal.half_waves_ns.count; i++) {
            drift_ns += (long long)opened.signal.half_waves_ns.items[i] - signal.half_waves_ns.items[i];
            worst_ns = MAX(worst_ns, half_waves || i % 2 ? llabs(drift_ns) : 0);
        }
        CHECK_NEAR(worst_ns, 0, 4.5e9 / PAL_HZ);
        close_opened(&opened);
        buffer_free(&encoder.bytes);
        tape_signal_free(&signal);
    }
}

TEST(a_written_wav_does_not_drift)
{
    struct tape_signal signal = {0}, again = {0};
    struct error error;
    for (unsigned i = 0; i < 50000; i++)
        tape_signal_add_pulse(&signal, 390001); /* 17.2 samples */
    CHECK_OK(tape_save(scratch_path("tone.wav"), &signal, false, &error) &&
                 tape_load(scratch_path("tone.wav"), &again, NULL, &error),
             error);
    CHECK_NEAR(again.half_waves_ns.count, signal.half_waves_ns.count, 4);
    uint64_t total_ns = 0;
    for (size_t i = 100; i < 99900; i++)
        total_ns += again.half_waves_ns.items[i];
    CHECK_NEAR(total_ns, 49900 * 390001.0, 5000);
    tape_signal_free(&signal);
    tape_signal_free(&again);
}

enum {
    T64_AT_USED = 36,
    T64_AT_FIRST_END = 64 + 4
};

static struct buffer t64_of_two(void)
{
    struct tape_file files[] = {{.address = 0x0801, .name = "ONE", .name_size = 3},
                                {.address = 0xc000, .name = "TWO", .name_size = 3}};
    struct buffer archive = {0};
    buffer_printf(&files[0].bytes, "the first file");
    buffer_printf(&files[1].bytes, "and the second one");
    CHECK_EQUAL(t64_encode(&archive, &(struct tape_files){files, 2, 2}), 2);
    tape_file_free(&files[0]);
    tape_file_free(&files[1]);
    return archive;
}

TEST(a_t64_is_read_by_its_offsets_where_its_end_address_and_count_lie)
{
    static const uint16_t ends[] = {0xc3c6, 0x0801, 0x0805, 0x0900};
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        struct buffer archive = t64_of_two();
        le_put(archive.bytes + T64_AT_FIRST_END, 2, ends[i]);
        archive.bytes[T64_AT_USED] = 0;
        struct opened opened;
        open_bytes(&opened, archive.bytes, archive.size);
        CHECK_EQUAL(opened.source.files.count, 2);
        CHECK_TEXT(buffer_text(&opened.source.files.items[0].bytes), "the first file");
        CHECK_TEXT(buffer_text(&opened.source.files.items[1].bytes), "and the second one");
        CHECK_EQUAL(opened.notes.count, 2);
        close_opened(&opened);
        buffer_free(&archive);
    }
}

TEST(a_truncated_t64_gives_a_damaged_file_with_what_there_is)
{
    struct buffer archive = t64_of_two();
    struct opened opened;
    open_bytes(&opened, archive.bytes, archive.size - 4);
    const struct tape_file *files = opened.source.files.items;
    CHECK(files[0].verdict == TAPE_UNVERIFIED && files[1].verdict == TAPE_DAMAGED);
    CHECK_TEXT(buffer_text(&files[1].bytes), "and the second");
    CHECK(files[1].bad.items->offset == 14 && files[1].bad.items->size == 4);
    close_opened(&opened);
    buffer_free(&archive);
}

TEST(what_cannot_be_read_is_refused_with_its_cause)
{
    static const struct {
        const char *bytes;
        size_t size;
        const char *cause;
    } cases[] = {
        {BYTES(""), "is empty"},
        {BYTES("C64-TAPE-RAW\1"), "ends inside its TAP header"},
        {BYTES("C64-TAPE-RAW\1\0\0\0\0\0\0\0"), "no pulses"},
        {BYTES("C64-TAPE-RAW\7\0\0\0\1\0\0\0\x30"), "version 7"},
        {BYTES("DC2N-TAP-RAW\0\0\0\x07\x80\x84\x1e\0\1\1"), "7 bits a sample"},
        {BYTES("CBMBRIDGE-EDGES\2\0\0\0\0\1"), "version 2"},
        {BYTES("C64S tape file"), "before its T64 directory"},
        {BYTES("RIFF\4\0\0\0WAVE"), "broken audio file"},
        {BYTES("ZXTape!\x1a"), "another make of computer"},
        {BYTES("<!doctype html>"), "a web page"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct tape_source source;
        struct error error;
        CHECK(!tape_source_open_bytes(&source, "sample", cases[i].bytes, cases[i].size, NULL, &error));
        CHECK_CONTAINS(error.text, cases[i].cause);
        tape_source_close(&source);
    }
}
