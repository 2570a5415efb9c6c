/*
 * The speed and memory of `cbmbridge tape list`, on one tape repeated to growing lengths: as a 96 kHz
 * recording, and as a TAP. The tape has a file in each format, and was played on a worn deck.
 */
#include <sndfile.h>
#include <stdio.h>
#include <sys/stat.h>

#include "lib/tape/writer.h"
#include "tests/lib/tape/playing.h"
#include "tests/lib/tape/recording.h"
#include "tests/support/suite.h"

static struct tape_signal worn_tape(void)
{
    struct random random = {1};
    struct master master = {0};
    struct tape_signal played = {0};
    for (const struct master_format *format = master_formats; format->loader; format++)
        master_add_random(&master, format, 0x0800, format == master_formats ? 512 : 4096, &random);
    tape_wear_apply(&(struct tape_wear){.speed_error = 0.02, .wow = 0.01, .jitter_ns = REALISTIC_JITTER_NS},
                    &master.signal, &played);
    master_free(&master);
    return played;
}

static void write_tap(const char *path, const struct tape_signal *signal, unsigned times)
{
    struct tap_writer writer;
    struct error error;
    CHECK_OK(tap_writer_open(&writer, path, (struct tap_format){0}, true, &error), error);
    while (times--)
        CHECK_OK(tap_writer_put(&writer, signal->half_waves_ns.items, signal->half_waves_ns.count, &error),
                 error);
    CHECK_OK(tap_writer_close(&writer, &error), error);
}

static void report(const char *kind, const char *path, double tape_seconds)
{
    const char *program = CBMBRIDGE_BUILD_DIR "/bin/cbmbridge";
    struct stat status;
    struct usage usage;
    CHECK(!stat(path, &status));
    CHECK(measure_command((const char *const[]){program, "tape", "list", path, NULL}, &usage));
    double megabytes = (double)status.st_size / 1e6;
    printf("%-4s %8.1f %8.1f %8.3f %12.0f %8.1f %9.1f\n", kind, tape_seconds / 60, megabytes,
           usage.cpu_seconds, tape_seconds / usage.cpu_seconds, megabytes / usage.cpu_seconds,
           usage.peak_mib);
}

int main(void)
{
    struct tape_signal signal = worn_tape();
    double seconds = (double)tape_signal_duration_ns(&signal) / 1e9;
    unsigned quarter_hour = (unsigned)ceil(15 * 60 / seconds);
    const struct recording recording = {96000, SF_FORMAT_WAV | SF_FORMAT_PCM_16, 1, .level = 0.5,
                                        .hiss = 0.01};
    printf("%-4s %8s %8s %8s %12s %8s %9s\n", "", "minutes", "MB", "CPU s", "x real time", "MB / s",
           "peak MiB");
    for (unsigned times = quarter_hour; times <= 3 * quarter_hour; times += quarter_hour) {
        recording_write(scratch_path("tape.wav"), &recording, &signal, times);
        report("WAV", scratch_path("tape.wav"), seconds * times);
    }
    for (unsigned times = quarter_hour; times <= 16 * quarter_hour; times *= 4) {
        write_tap(scratch_path("tape.tap"), &signal, times);
        report("TAP", scratch_path("tape.tap"), seconds * times);
    }
    tape_signal_free(&signal);
    return 0;
}
