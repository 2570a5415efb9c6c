/* Recordings in any format that libsndfile reads, from disk or from memory. */
#include <errno.h>
#include <fcntl.h>
#include <sndfile.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/tape/container/audio_tail.h"
#include "lib/tape/container/comparator.h"
#include "lib/tape/source.h"

enum {
    SAMPLES_AT_ONCE = 16384,
    LOWEST_RATE_HZ = 4000,
    HIGHEST_RATE_HZ = 10000000,
    LOG_SIZE = 4096,
    PADDING_SIZE = 128,       /* an ID3v1 tag, or a millisecond of sound */
    UNDECODED_END_SIZE = 4096 /* the last frames of compressed audio, which may hold only padding */
};

struct recording {
    SNDFILE *sound;
    SF_INFO info;
    const struct buffer *bytes; /* if `fd` is -1 */
    int fd;
    struct wav_file file;
    struct wav_layout layout;
    sf_count_t declared_frames;  /* by the header */
    bool is_raw;                 /* libsndfile sees the samples of `layout` and nothing else */
    sf_count_t length, position; /* of what it sees */
};

static sf_count_t recording_length(void *context)
{
    return ((struct recording *)context)->length;
}

static sf_count_t recording_tell(void *context)
{
    return ((struct recording *)context)->position;
}

static sf_count_t recording_seek(sf_count_t offset, int whence, void *context)
{
    struct recording *recording = context;
    sf_count_t length = recording->length;
    sf_count_t base = whence == SEEK_SET ? 0 : whence == SEEK_CUR ? recording->position : length;
    return recording->position = offset > length - base ? length : MAX(base + offset, 0);
}

static sf_count_t read_at(const struct recording *recording, sf_count_t at, void *bytes, sf_count_t size)
{
    size = MIN(size, recording->file.size - at);
    if (size <= 0)
        return 0;
    if (recording->fd >= 0)
        size = pread(recording->fd, bytes, (size_t)size, at);
    else
        memcpy(bytes, recording->bytes->bytes + at, (size_t)size);
    return MAX(size, 0);
}

static bool read_file(struct wav_file *file, int64_t at, void *bytes, size_t size)
{
    return read_at(CONTAINER_OF(file, struct recording, file), at, bytes, (sf_count_t)size) ==
           (sf_count_t)size;
}

static sf_count_t read_samples(const struct recording *recording, uint8_t *bytes, sf_count_t size)
{
    sf_count_t done = 0, skipped = recording->position;
    for (size_t i = 0; i < recording->layout.samples.count; i++) {
        struct wav_span span = recording->layout.samples.items[i];
        sf_count_t start = MIN(span.start + skipped, span.end);
        skipped -= start - span.start;
        done += read_at(recording, start, bytes + done, MIN(size - done, span.end - start));
    }
    return done;
}

static sf_count_t recording_read(void *bytes, sf_count_t size, void *context)
{
    struct recording *recording = context;
    size = MIN(size, recording->length - recording->position);
    size = recording->is_raw ? read_samples(recording, bytes, size)
                             : read_at(recording, recording->position, bytes, size);
    recording->position += size;
    return size;
}

static void recording_close(struct recording *recording)
{
    if (recording->sound)
        sf_close(recording->sound);
    if (recording->fd >= 0)
        close(recording->fd);
    free(recording->layout.samples.items);
}

static int endian_of(const struct recording *recording)
{
    bool is_swapped = sf_command(recording->sound, SFC_RAW_DATA_NEEDS_ENDSWAP, NULL, 0);
    return is_swapped == (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__) ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE;
}

static bool is_riff(const struct recording *recording)
{
    char signature[4] = "";
    read_at(recording, 0, signature, sizeof signature);
    return memcmp(signature, "RIFF", sizeof signature) == 0;
}

static bool is_compressed(const struct recording *recording)
{
    return (recording->info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC ||
           (recording->info.format & SF_FORMAT_SUBMASK) > SF_FORMAT_ALAW;
}

/* For uncompressed samples in another container than RIFF. Where libsndfile seeks to shows where they lie. */
static void find_layout(struct recording *recording)
{
    if (sf_seek(recording->sound, recording->info.frames, SEEK_SET) < 0)
        return;
    struct wav_layout *layout = &recording->layout;
    enum audio_tail tail = audio_tail_at(&recording->file, recording->position, PADDING_SIZE);
    sf_seek(recording->sound, 0, SEEK_SET);
    layout->has_other_format = tail == AUDIO_TAIL_OTHER;
    if (tail == AUDIO_TAIL_SAMPLES)
        ARRAY_PUSH(&layout->samples, (struct wav_span){recording->position, recording->file.size});
}

/* For compressed samples, once the decoder has given all that it will. */
static bool has_undecoded_audio(struct recording *recording)
{
    return !is_riff(recording) && is_compressed(recording) &&
           audio_tail_at(&recording->file, recording->position, UNDECODED_END_SIZE) != AUDIO_TAIL_NONE;
}

/* Goes on with all the samples that the file has, unless their encoding cannot do without a header. */
static void reopen_raw(struct recording *recording, SF_VIRTUAL_IO *io)
{
    SF_INFO info = {.samplerate = recording->info.samplerate,
                    .channels = recording->info.channels,
                    .format =
                        SF_FORMAT_RAW | endian_of(recording) | (recording->info.format & SF_FORMAT_SUBMASK)};
    if (!sf_format_check(&info))
        return;
    sf_close(recording->sound);
    recording->is_raw = true;
    recording->position = recording->length = 0;
    for (size_t i = 0; i < recording->layout.samples.count; i++)
        recording->length +=
            recording->layout.samples.items[i].end - recording->layout.samples.items[i].start;
    recording->info = info;
    recording->sound = sf_open_virtual(io, SFM_READ, &recording->info, recording);
}

static bool recording_open(struct recording *recording, const struct tape_source *source, struct error *error)
{
    SF_VIRTUAL_IO io = {.get_filelen = recording_length,
                        .seek = recording_seek,
                        .read = recording_read,
                        .tell = recording_tell};
    *recording =
        (struct recording){.bytes = &source->bytes, .fd = -1, .length = (sf_count_t)source->bytes.size};
    if (!source->bytes.size) {
        struct stat facts;
        recording->fd = source->spool ? dup(fileno(source->spool)) : open(source->path, O_RDONLY | O_CLOEXEC);
        if (recording->fd < 0 || fstat(recording->fd, &facts))
            return FAIL(error, ERROR_INPUT, "%s: %s", source->path, strerror(errno));
        recording->length = facts.st_size;
    }
    recording->file = (struct wav_file){recording->length, read_file};
    recording->layout = wav_find_layout(&recording->file);
    if (recording->layout.samples.count || recording->layout.has_other_format)
        recording->length = recording->layout.declared_end;
    recording->sound = sf_open_virtual(&io, SFM_READ, &recording->info, recording);
    recording->declared_frames = recording->info.frames;
    if (recording->sound && !is_riff(recording) && !is_compressed(recording))
        find_layout(recording);
    if (recording->sound && recording->layout.samples.count)
        reopen_raw(recording, &io);
    if (recording->sound)
        return true;
    recording_close(recording);
    return FAIL(error, ERROR_INPUT, "%s is a truncated or broken audio file: %s", source->path,
                sf_strerror(NULL));
}

/* An MP3 states its length only if its first frame is a Xing or Info frame. An ID3 tag may come before that.
 */
static bool mp3_states_length(const struct recording *recording)
{
    enum {
        ID3_AT_SIZE = 6,
        ID3_HEADER_SIZE = 10,
        ID3_DIGIT_BITS = 7,
        MARK_WITHIN = 64
    };
    uint8_t head[MARK_WITHIN] = {0};
    sf_count_t tag_size = 0;
    read_at(recording, 0, head, sizeof head);
    if (memcmp(head, "ID3", 3) == 0) {
        for (size_t i = ID3_AT_SIZE; i < ID3_HEADER_SIZE; i++)
            tag_size = tag_size << ID3_DIGIT_BITS | head[i];
        read_at(recording, ID3_HEADER_SIZE + tag_size, head, sizeof head);
    }
    return memmem(head, sizeof head, "Xing", 4) || memmem(head, sizeof head, "Info", 4);
}

/* Where libsndfile only guesses the length, all that can be asked is that it got to the end of the file. */
static bool ended_early(const struct recording *recording, sf_count_t frames_read)
{
    if ((recording->info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_MPEG && !mp3_states_length(recording))
        return frames_read < recording->info.frames && recording->position < recording->length;
    return frames_read < recording->info.frames && recording->info.frames != SF_COUNT_MAX;
}

/* libsndfile reads a short file without complaint, and says so only in its log: "data : 9 (should be 5)". */
static bool is_truncated(SNDFILE *sound)
{
    char log[LOG_SIZE] = "";
    sf_command(sound, SFC_GET_LOG_INFO, log, sizeof log);
    const char *line = strstr(log, "\ndata : ");
    return line && memchr(line + 1, '(', strcspn(line + 1, "\n"));
}

static void note_unread_audio(struct tape_source *source, double seconds_read)
{
    source->is_cut_short = source->has_unread_data = true;
    tape_note(source->notes,
              "%s: only its first %.1f s were read. More audio follows that its header does not describe; "
              "save that as a file of its own.",
              source->path, seconds_read);
}

static bool audio_open(struct tape_source *source, struct error *error)
{
    struct recording recording;
    if (!recording_open(&recording, source, error))
        return false;
    source->is_cut_short = is_truncated(recording.sound);
    bool is_partly_read = recording.layout.has_other_format ||
                          (recording.layout.samples.count && !recording.is_raw) ||
                          (recording.info.frames <= 0 && has_undecoded_audio(&recording));
    recording_close(&recording);
    if (recording.info.frames <= 0 && is_partly_read)
        return FAIL(error, ERROR_INPUT,
                    "%s has samples, but its header says that it has none. Save it as plain PCM.",
                    source->path);
    if (recording.info.frames <= 0)
        return FAIL(error, ERROR_INPUT, "%s is empty: it has an audio header and no samples.", source->path);
    if (recording.info.samplerate < LOWEST_RATE_HZ || recording.info.samplerate > HIGHEST_RATE_HZ)
        return FAIL(error, ERROR_INPUT, "%s has %d samples a second. Record tapes at 22050 or more.",
                    source->path, recording.info.samplerate);
    if (source->is_cut_short)
        tape_note(source->notes, "%s is truncated: its header promises more samples than follow.",
                  source->path);
    double rate_hz = recording.info.samplerate;
    if (recording.is_raw)
        tape_note(source->notes,
                  "%s: the header's length is %.1f s, but %.1f s of samples follow it; all were read.",
                  source->path, (double)recording.declared_frames / rate_hz,
                  (double)recording.info.frames / rate_hz);
    if (is_partly_read)
        note_unread_audio(source, (double)recording.info.frames / rate_hz);
    source->has_half_waves = true;
    source->channel_count = (unsigned)recording.info.channels;
    source->filter_count = COMPARATOR_FILTER_COUNT;
    return true;
}

static bool audio_play(struct tape_source *source, struct tape_read_mode mode, struct tape_sink *sink,
                       struct error *error)
{
    struct recording recording;
    if (!recording_open(&recording, source, error))
        return false;
    size_t channels = (size_t)recording.info.channels;
    float *samples = mem_alloc(SAMPLES_AT_ONCE + channels, sizeof *samples);
    struct comparator *comparator =
        comparator_open(recording.info.samplerate, (enum comparator_filter)mode.filter, sink);
    sf_count_t at_once = (sf_count_t)(SAMPLES_AT_ONCE / channels + 1), count, total = 0;
    for (; (count = sf_readf_float(recording.sound, samples, at_once)) > 0; total += count)
        comparator_feed(comparator, samples + MIN(mode.channel, channels - 1), (size_t)count, channels);
    comparator_close(comparator);
    free(samples);

    if (ended_early(&recording, total)) {
        source->is_cut_short = true;
        tape_note(source->notes, "%s is truncated or corrupt: only its first %.1f s could be read.",
                  source->path, (double)total / recording.info.samplerate);
    } else if (has_undecoded_audio(&recording)) {
        note_unread_audio(source, (double)total / recording.info.samplerate);
    }
    recording_close(&recording);
    return true;
}

const struct tape_container audio_container = {
    .name = "audio", .recognises = audio_has_signature, .open = audio_open, .play = audio_play};
