/* Recordings of every kind decode with no setting from the user. */
#include <sndfile.h>
#include <unistd.h>

#include "lib/base/endian.h"
#include "lib/base/output.h"
#include "lib/tape/contents.h"
#include "lib/tape/report/summary.h"
#include "tests/lib/tape/mastering.h"
#include "tests/lib/tape/recording.h"
#include "tests/support/suite.h"

#define WAV_16 (SF_FORMAT_WAV | SF_FORMAT_PCM_16)

static struct master short_tape(void)
{
    struct random random = {1};
    struct master master = {0};
    master_add_random(&master, master_format("rom"), 0x0800, 40, &random);
    master_add_random(&master, master_format("turbo-tape-250"), 0x1000, 512, &random);
    return master;
}

static void contents_of(struct tape_contents *contents, const char *path)
{
    struct turbo_loaders loaders = turbo_built_in_loaders();
    struct error error;
    CHECK_OK(
        tape_contents_read(contents, &path, 1, &(struct tape_decode_settings){.loaders = &loaders}, &error),
        error);
    turbo_loaders_free(&loaders);
}

static void check_decodes(struct recording recording)
{
    struct master master = short_tape();
    struct tape_contents contents;
    recording_write(scratch_path("recording"), &recording, &master.signal, 1);
    contents_of(&contents, scratch_path("recording"));
    CHECK_EQUAL(contents.findings.files.count, master.files.count);
    for (size_t i = 0; i < master.files.count; i++) {
        const struct buffer *bytes = &master.files.items[i].bytes;
        CHECK_EQUAL(contents.findings.files.items[i].verdict, TAPE_GOOD);
        CHECK_BYTES(contents.findings.files.items[i].bytes.bytes, bytes->bytes, bytes->size);
    }
    CHECK_EQUAL(contents.inputs[0].mode.channel, recording.channel);
    tape_contents_free(&contents);
    master_free(&master);
}

TEST(any_rate_and_depth_decodes)
{
    check_decodes((struct recording){22050, SF_FORMAT_WAV | SF_FORMAT_PCM_U8, 1, .level = 0.7});
    check_decodes((struct recording){44100, SF_FORMAT_FLAC | SF_FORMAT_PCM_16, 1, .level = 0.7});
    check_decodes((struct recording){48000, SF_FORMAT_WAV | SF_FORMAT_FLOAT, 1, .level = 0.7});
    check_decodes((struct recording){192000, SF_FORMAT_WAV | SF_FORMAT_PCM_24, 1, .level = 0.7});
}

TEST(the_channel_and_polarity_are_found)
{
    check_decodes((struct recording){44100, WAV_16, 2, 1, .level = -0.5, .hiss = 0.02});
    check_decodes((struct recording){44100, WAV_16, 4, 2, .level = 0.5, .hiss = 0.02});
}

TEST(offset_and_hum_may_be_larger_than_the_signal)
{
    check_decodes((struct recording){44100, WAV_16, 1, .level = 0.1, .offset = 0.4, .hum = 0.3});
}

TEST(a_low_or_clipped_level_decodes)
{
    check_decodes((struct recording){44100, WAV_16, 1, .level = 0.004, .hiss = 0.0002});
    check_decodes((struct recording){44100, WAV_16, 1, .level = -8, .offset = 0.3, .hiss = 0.05});
}

TEST(heavy_hiss_decodes)
{
    check_decodes((struct recording){96000, WAV_16, 1, .level = 0.5, .hiss = 0.2});
}

TEST(a_truncated_recording_gives_what_it_has_with_a_note)
{
    struct master master = short_tape();
    const char *path = scratch_path("cut.wav");
    recording_write(path, &(struct recording){44100, WAV_16, 1, .level = 0.5}, &master.signal, 1);
    uint64_t cut_ns = master.blocks.items[master.blocks.count - 1].end_ns - 300 * NS_PER_MS;
    CHECK(!truncate(path, (off_t)(2 * 44100 * cut_ns / NS_PER_S)));
    struct tape_contents contents;
    contents_of(&contents, path);
    CHECK_EQUAL(contents.findings.files.count, 2);
    CHECK_EQUAL(contents.findings.files.items[0].verdict, TAPE_GOOD);
    CHECK_EQUAL(contents.findings.files.items[1].verdict, TAPE_DAMAGED);
    CHECK_BYTES(contents.findings.files.items[1].bytes.bytes, master.files.items[1].bytes.bytes, 256);
    CHECK_CONTAINS(contents.notes.items[0], "truncated");
    tape_contents_free(&contents);
    master_free(&master);
}

TEST(real_recordings_of_a_block_with_no_header_give_its_bytes)
{
    static const char *const names[] = {"tape/nibbler-c64orphandatablock.wav",
                                        "tape/nibbler-c64repeateddatablockonly.wav"};
    struct tape_contents whole, part;
    contents_of(&whole, corpus_path("tape/nibbler-c64file.wav"));
    const struct buffer *bytes = &whole.findings.files.items->bytes;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        contents_of(&part, corpus_path(names[i]));
        CHECK_EQUAL(part.findings.files.count, 1);
        CHECK_EQUAL(part.findings.files.items->kind, TAPE_HEADERLESS);
        CHECK_EQUAL(part.findings.files.items->bytes.size, bytes->size);
        CHECK_BYTES(part.findings.files.items->bytes.bytes, bytes->bytes, bytes->size);
        tape_contents_free(&part);
    }
    tape_contents_free(&whole);
}

static void append_chunk(struct buffer *wav, const char *id, size_t size)
{
    buffer_append(wav, id, 4);
    le_put(buffer_extend(wav, 4), 4, size);
    memset(buffer_extend(wav, size + size % 2), 'x', size);
}

/* Frees the bytes. Returns the length of the tape. */
static int64_t check_wav(struct buffer *wav, size_t file_count, const char *note)
{
    struct tape_contents contents;
    struct error error;
    CHECK_OK(output_write(scratch_path("odd.wav"), wav->bytes, wav->size, true, &error), error);
    contents_of(&contents, scratch_path("odd.wav"));
    CHECK_EQUAL(contents.findings.files.count, file_count);
    CHECK_EQUAL(tape_is_complete(&contents.findings), !note || !strstr(note, "More audio"));
    CHECK_EQUAL(contents.notes.count, note != NULL);
    CHECK_CONTAINS(note ? contents.notes.items[0] : "", note ? note : "");
    int64_t duration_ns = pulse_train_duration_ns(&contents.passes[0].train);
    tape_contents_free(&contents);
    buffer_free(wav);
    return duration_ns;
}

static const char *turbo_recording(const char *name, struct recording recording)
{
    struct random random = {1};
    struct master master = {0};
    master_add_random(&master, master_format("turbo-tape-250"), 0x1000, 256, &random);
    recording_write(scratch_path(name), &recording, &master.signal, 1);
    master_free(&master);
    return scratch_path(name);
}

TEST(a_wav_is_read_to_its_end_whatever_length_its_header_gives)
{
    static const int formats[] = {WAV_16, SF_FORMAT_WAVEX | SF_FORMAT_PCM_24,
                                  SF_FORMAT_WAV | SF_FORMAT_PCM_U8};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const char *path =
            turbo_recording("sound.wav", (struct recording){22050, formats[i], 1, .level = 0.5});
        struct buffer wav = read_file(path);
        size_t at_size = (size_t)((uint8_t *)memmem(wav.bytes, wav.size, "data", 4) - wav.bytes) + 4;
        int64_t whole_ns = check_wav(&wav, 1, NULL);
        for (unsigned kind = 0; kind < 4; kind++) {
            wav = read_file(path);
            size_t stale_size = kind % 2 ? 30003 : 0;
            le_put(wav.bytes + at_size, 4, stale_size);
            le_put(wav.bytes + 4, 4, at_size - 4 + stale_size);
            if (kind / 2)
                append_chunk(&wav, "LIST", 4001);
            CHECK_NEAR(check_wav(&wav, 1, "all were read"), whole_ns, NS_PER_MS);
        }
    }
}

TEST(chunks_after_the_samples_are_not_taken_for_audio)
{
    const char *path = turbo_recording("sound.wav", (struct recording){22050, WAV_16, 1, .level = 0.5});
    struct buffer wav = read_file(path);
    int64_t whole_ns = check_wav(&wav, 1, NULL);
    wav = read_file(path);
    append_chunk(&wav, "LIST", 4001);
    append_chunk(&wav, "own1", 200000);
    CHECK_EQUAL(check_wav(&wav, 1, NULL), whole_ns);
}

TEST(wavs_that_were_joined_are_read_as_far_as_their_format_is_the_same)
{
    static const int rates_hz[] = {22050, 32000};
    struct recording recording = {22050, SF_FORMAT_WAV | SF_FORMAT_PCM_24, 2, .level = 0.5};
    const char *path = turbo_recording("first.wav", recording);
    for (size_t i = 0; i < COUNT_OF(rates_hz); i++) {
        recording.rate_hz = rates_hz[i];
        struct buffer wav = read_file(path), more = read_file(turbo_recording("second.wav", recording));
        append_chunk(&wav, "LIST", 30);
        buffer_append(&wav, more.bytes, more.size);
        check_wav(&wav, i ? 1 : 2, i ? "More audio follows" : "all were read");
        buffer_free(&more);
    }
}

/* Returns how long the tape is, and whether the report calls it complete and a note has these words. */
static int64_t check_audio(const struct buffer *audio, bool is_complete, const char *note)
{
    struct tape_contents contents;
    struct error error;
    CHECK_OK(output_write(scratch_path("odd"), audio->bytes, audio->size, true, &error), error);
    contents_of(&contents, scratch_path("odd"));
    json_t *summary = tape_summary_json(&contents);
    CHECK_CONTAINS(contents.notes.count ? contents.notes.items[0] : "no note", note);
    CHECK_EQUAL(json_flag_at(summary, "complete"), is_complete);
    int64_t duration_ns = pulse_train_duration_ns(&contents.passes[0].train);
    json_decref(summary);
    tape_contents_free(&contents);
    return duration_ns;
}

/* The header that a recorder would have left when it had written so many frames, before all the samples. */
static struct buffer with_stale_header(const char *path, int format, sf_count_t frames)
{
    SNDFILE *sound = sf_open(scratch_path("short"), SFM_WRITE,
                             &(SF_INFO){.samplerate = 22050, .channels = 1, .format = format});
    for (sf_count_t i = 0; i < frames; i++)
        sf_write_float(sound, &(float){0}, 1);
    sf_close(sound);
    struct buffer audio = read_file(path), stale = read_file(scratch_path("short"));
    SF_INFO info = {0};
    sf_close(sf_open(path, SFM_READ, &info));
    size_t sample_size = (format & SF_FORMAT_SUBMASK) == SF_FORMAT_PCM_16 ? 2 : 4;
    memcpy(audio.bytes, stale.bytes, audio.size - (size_t)info.frames * sample_size);
    buffer_free(&stale);
    return audio;
}

static const int other_containers[] = {
    SF_FORMAT_RF64 | SF_FORMAT_PCM_16,
    SF_FORMAT_W64 | SF_FORMAT_PCM_16,
    SF_FORMAT_AIFF | SF_FORMAT_PCM_16,
    SF_FORMAT_CAF | SF_FORMAT_PCM_16,
    SF_FORMAT_AU | SF_FORMAT_FLOAT,
    WAV_16 | SF_ENDIAN_BIG,
    SF_FORMAT_AIFF | SF_FORMAT_PCM_16 | SF_ENDIAN_LITTLE,
};

TEST(other_containers_are_read_to_their_end_whatever_length_their_header_gives)
{
    for (size_t i = 0; i < COUNT_OF(other_containers); i++) {
        const char *path =
            turbo_recording("sound", (struct recording){22050, other_containers[i], 1, .level = 0.5});
        struct buffer audio = read_file(path);
        int64_t whole_ns = check_audio(&audio, true, "no note");
        buffer_free(&audio);
        for (sf_count_t frames = 0; frames <= 15000; frames += 15000) {
            audio = with_stale_header(path, other_containers[i], frames);
            CHECK_NEAR(check_audio(&audio, true, ""), whole_ns, NS_PER_MS);
            buffer_free(&audio);
        }
    }
}

TEST(a_second_recording_after_the_first_is_never_dropped_in_silence)
{
    static const int formats[] = {SF_FORMAT_RF64 | SF_FORMAT_PCM_16, SF_FORMAT_AIFF | SF_FORMAT_PCM_16,
                                  SF_FORMAT_CAF | SF_FORMAT_PCM_16,  SF_FORMAT_AU | SF_FORMAT_PCM_16,
                                  SF_FORMAT_FLAC | SF_FORMAT_PCM_16, SF_FORMAT_CAF | SF_FORMAT_ALAC_16};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const char *path = turbo_recording("sound", (struct recording){22050, formats[i], 1, .level = 0.5});
        struct buffer audio = read_file(path), more = read_file(path);
        check_audio(&audio, true, "no note");
        buffer_append(&audio, more.bytes, more.size);
        struct tape_source source;
        struct error error;
        if (tape_source_open_bytes(&source, "joined", audio.bytes, audio.size, NULL, &error))
            check_audio(&audio, false, "More audio follows");
        else /* libsndfile refuses an AIFF with a second header */
            CHECK_CONTAINS(error.text, "Error in AIFF file");
        tape_source_close(&source);
        buffer_free(&audio);
        buffer_free(&more);
    }
}

TEST(a_flac_with_a_stale_length_is_not_complete)
{
    enum {
        AT_FRAME_COUNT = 22
    }; /* its low 32 bits, big-endian */
    struct master master = short_tape();
    recording_write(scratch_path("sound"),
                    &(struct recording){22050, SF_FORMAT_FLAC | SF_FORMAT_PCM_16, 1, .level = 0.5},
                    &master.signal, 2);
    struct buffer audio = read_file(scratch_path("sound"));
    uint32_t half = __builtin_bswap32(le_get32(audio.bytes + AT_FRAME_COUNT)) / 2;
    le_put(audio.bytes + AT_FRAME_COUNT, 4, __builtin_bswap32(half));
    check_audio(&audio, false, "More audio follows");
    buffer_free(&audio);
    master_free(&master);
}

TEST(tags_after_the_samples_of_other_containers_are_not_taken_for_audio)
{
    static const struct {
        int format;
        char header[25];
        size_t header_size;
    } tags[] = {
        {SF_FORMAT_RF64, "LIST\0\x20\0\0", 8},
        {SF_FORMAT_AIFF, "ID3 \0\0\x20\0", 8},
        {SF_FORMAT_CAF, "info\0\0\0\0\0\0\x20\0", 12},
        {SF_FORMAT_AU, "ID3\3\0\0\0\0\x40\0", 10},
    };
    for (size_t i = 0; i < COUNT_OF(tags); i++) {
        struct recording recording = {22050, tags[i].format | SF_FORMAT_PCM_16, 1, .level = 0.5};
        struct buffer audio = read_file(turbo_recording("sound", recording));
        int64_t whole_ns = check_audio(&audio, true, "no note");
        buffer_append(&audio, tags[i].header, tags[i].header_size);
        buffer_extend(&audio, 0x2000);
        CHECK_EQUAL(check_audio(&audio, true, "no note"), whole_ns);
        buffer_free(&audio);
    }
}

/* The first signal is on the left, and the second on the right. */
static bool stereo_has_unread_data(const struct tape_signal *left, const struct tape_signal *right)
{
    SF_INFO info = {.samplerate = 44100, .channels = 2, .format = WAV_16};
    struct ARRAY_OF(float) samples = {0};
    for (size_t channel = 0; channel < 2; channel++) {
        const char *path = scratch_path("mono.wav");
        recording_write(path, &(struct recording){44100, WAV_16, 1, .level = 0.5}, channel ? right : left, 1);
        SNDFILE *mono = sf_open(path, SFM_READ, &(SF_INFO){0});
        float block[4096];
        for (size_t at = channel, count; (count = (size_t)sf_read_float(mono, block, COUNT_OF(block)));)
            for (size_t i = 0; i < count; i++, at += 2) {
                while (samples.count <= (at | 1))
                    ARRAY_PUSH(&samples, 0);
                samples.items[at] = block[i];
            }
        sf_close(mono);
    }
    SNDFILE *stereo = sf_open(scratch_path("stereo.wav"), SFM_WRITE, &info);
    sf_write_float(stereo, samples.items, (sf_count_t)samples.count);
    sf_close(stereo);
    free(samples.items);

    struct tape_contents contents;
    contents_of(&contents, scratch_path("stereo.wav"));
    bool is_so = contents.findings.has_unread_data;
    CHECK_EQUAL(contents.notes.count, is_so);
    CHECK(!is_so || !tape_is_complete(&contents.findings));
    tape_contents_free(&contents);
    return is_so;
}

TEST(another_program_on_the_other_channel_is_said_to_be_left_behind)
{
    static const char *const loaders[] = {"turbo-tape-250", "ocean"};
    for (size_t i = 0; i < COUNT_OF(loaders); i++) {
        struct random random = {1};
        struct master one = {0}, other = {0};
        master_add_random(&one, master_format(loaders[i]), 0x1000, 768, &random);
        master_add_random(&other, master_format(loaders[i]), 0x2000, 768, &random);
        CHECK(stereo_has_unread_data(&one.signal, &other.signal));
        CHECK(!stereo_has_unread_data(&one.signal, &one.signal));
        master_free(&one);
        master_free(&other);
    }
}
