#include "tests/lib/tape/recording.h"

#include <sndfile.h>

#include "lib/base/random.h"
#include "tests/support/suite.h"

enum {
    SAMPLES_AT_ONCE = 8192,
    HUM_HZ = 50,
    LONGEST_ARC_NS = 2000000 /* a longer half-wave is silence */
};

static double clip(double sample)
{
    return MAX(MIN(sample, 1), -1);
}

void recording_write(const char *path, const struct recording *recording, const struct tape_signal *signal,
                     unsigned times)
{
    SF_INFO info = {
        .samplerate = recording->rate_hz, .channels = recording->channels, .format = recording->format};
    SNDFILE *sound = sf_open(path, SFM_WRITE, &info);
    CHECK_THAT(sound, "%s", sf_strerror(NULL));
    struct random random = {1};
    struct ARRAY_OF(float) samples = {0};
    double step_ns = 1e9 / recording->rate_hz, now_ns = 0, edge_ns = 0, level = recording->level;
    size_t count = signal->half_waves_ns.count * times;
    for (size_t i = 0; i < count; i++, level = -level) {
        double length_ns = signal->half_waves_ns.items[i % signal->half_waves_ns.count];
        for (; now_ns < edge_ns + length_ns; now_ns += step_ns) {
            /* A pause begins and ends with a short arc, as a head gives one for each change of flux. */
            double near_ns = MIN(now_ns - edge_ns, edge_ns + length_ns - now_ns);
            double arc_ns = length_ns < LONGEST_ARC_NS ? length_ns : LONGEST_ARC_NS / 4.0;
            double wave = near_ns < arc_ns ? level * sinf((float)(M_PI * near_ns / arc_ns)) : 0;
            double hum = recording->hum > 0 ? recording->hum * sin(2 * M_PI * HUM_HZ * now_ns / 1e9) : 0;
            for (int channel = 0; channel < recording->channels; channel++) {
                double hiss = recording->hiss * (2 * random_unit(&random) - 1);
                double sample = (channel == recording->channel ? wave : 0) + recording->offset + hum + hiss;
                ARRAY_PUSH(&samples, (float)clip(sample));
            }
        }
        edge_ns += length_ns;
        if (samples.count >= SAMPLES_AT_ONCE || i + 1 == count) {
            CHECK(sf_write_float(sound, samples.items, (sf_count_t)samples.count) ==
                  (sf_count_t)samples.count);
            samples.count = 0;
        }
    }
    CHECK(!sf_close(sound));
    free(samples.items);
}
