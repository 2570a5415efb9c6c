#include "client/cli/adapter/bitstream.h"
#include "tests/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    bitstream_check(bytes, size, &(struct error){0});
    return 0;
}

/* The preamble, a CRC reset, a bank of 8 by 2 bits, a CRC and the wake-up. */
bool fuzz_sample(unsigned index, struct buffer *out)
{
    static const char sample[] =
        "\x7e\xaa\x99\x7e\x01\x05\x62\x00\x07\x72\x00\x02\x01\x01xy\0\0\x22\x12\x34\x01\x06";
    if (index == 0)
        buffer_append(out, sample, sizeof sample);
    return index == 0;
}
