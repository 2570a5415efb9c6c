#include "lib/tape/turbo/stream.h"

#include <math.h>

#define DEVIATIONS 4.0f
#define LONGEST_ENUMERATED 32.0f

struct bit_gap bit_gap_lost(size_t position, float length, float spread, float ratio)
{
    float reach = DEVIATIONS * spread;
    struct bit_gap gap = {.position = position, .length = length, .spread = spread, .least = INT32_MAX};
    for (int ones = 0; length < LONGEST_ENUMERATED && (float)ones * ratio <= length + reach; ones++) {
        float rest = length - (float)ones * ratio;
        int fewest_zeros = MAX((int)ceilf(rest - reach), 0), most_zeros = (int)floorf(rest + reach);
        if (fewest_zeros <= most_zeros) {
            gap.least = MIN(gap.least, ones + fewest_zeros);
            gap.most = MAX(gap.most, ones + most_zeros);
        }
    }
    if (gap.least > gap.most) { /* long, or no whole number of pulses */
        gap.least = MAX((int)((length - reach) / ratio), 0);
        gap.most = (int)(length + reach) + 1;
    }
    gap.count = MAX(gap.least, MIN((int)lroundf(length * 2 / (1 + ratio)), gap.most));
    gap.state = gap.least == gap.most ? BIT_GAP_SURE : BIT_GAP_OPEN;
    return gap;
}

struct bit_gap bit_gap_slip(size_t position)
{
    enum {
        MOST_SLIP_BITS = 2
    };
    return (struct bit_gap){
        .kind = BIT_GAP_SLIP, .position = position, .least = -MOST_SLIP_BITS, .most = MOST_SLIP_BITS};
}

bool bit_stream_has_outlier(const struct bit_stream *stream, size_t position, size_t count)
{
    size_t low = 0, high = stream->outliers.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (stream->outliers.items[middle] < position)
            low = middle + 1;
        else
            high = middle;
    }
    return low < stream->outliers.count && stream->outliers.items[low] < position + count;
}

struct bit_place bit_stream_place(const struct bit_stream *stream, size_t position)
{
    size_t low = 0, high = stream->places.count;
    while (high - low > 1) {
        size_t middle = (low + high) / 2;
        *(stream->places.items[middle].position <= position ? &low : &high) = middle;
    }
    struct bit_place place = stream->places.items[low];
    return (struct bit_place){position, place.pulse + position - place.position, place.pass};
}

void bit_stream_free(struct bit_stream *stream)
{
    free(stream->bits.items);
    free(stream->read_by.items);
    free(stream->is_agreed.items);
    free(stream->outliers.items);
    free(stream->gaps.items);
    free(stream->places.items);
    *stream = (struct bit_stream){0};
}
