/* An MP3's length is often a guess, which must not make a sound one look damaged. */
#include <sndfile.h>

#include "lib/tape/source.h"
#include "tests/support/suite.h"

enum {
    RATE_HZ = 44100,
    SAMPLE_COUNT = 2 * RATE_HZ
};

/* Silence and then a tone, at a variable bit rate, so that a guess from the first frame is far too long. */
static struct buffer make_mp3(void)
{
    SF_INFO info = {
        .samplerate = RATE_HZ, .channels = 1, .format = SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III};
    SNDFILE *sound = sf_open(scratch_path("tape.mp3"), SFM_WRITE, &info);
    if (!sound)
        suite_skip("this libsndfile writes no MP3");
    for (int i = 0; i < SAMPLE_COUNT; i++)
        sf_write_float(sound, &(float){i < RATE_HZ / 4 ? 0 : i / 9 % 2 ? 0.5f : -0.5f}, 1);
    sf_close(sound);
    return read_file(scratch_path("tape.mp3"));
}

static void ignore(struct tape_sink *sink, const uint32_t *half_waves_ns, size_t count)
{
    (void)sink, (void)half_waves_ns, (void)count;
}

static bool is_called_cut_short(const struct buffer *file)
{
    struct tape_source source;
    struct error error;
    CHECK_OK(tape_source_open_bytes(&source, "tape.mp3", file->bytes, file->size, NULL, &error), error);
    CHECK_OK(
        tape_source_play(&source, (struct tape_read_mode){0}, &(struct tape_sink){.put = ignore}, &error),
        error);
    bool is_cut_short = source.is_cut_short;
    tape_source_close(&source);
    return is_cut_short;
}

TEST(an_mp3_that_states_its_length_is_held_to_it)
{
    struct buffer file = make_mp3();
    CHECK(!is_called_cut_short(&file));
    buffer_truncate(&file, file.size / 2);
    CHECK(is_called_cut_short(&file));
    buffer_free(&file);
}

TEST(an_mp3_that_states_no_length_is_sound)
{
    struct buffer file = make_mp3();
    const uint8_t *second_frame = memmem(file.bytes + 100, file.size - 100, "\xff\xfb", 2);
    CHECK(second_frame && memmem(file.bytes, 100, "Xing", 4));
    buffer_take(&file, NULL, second_frame - file.bytes);
    CHECK(!is_called_cut_short(&file));
    buffer_free(&file);
}
