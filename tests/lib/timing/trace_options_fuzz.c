/* What users type after --map, --invert and --tolerance. */
#include <string.h>

#include "lib/timing/comparison.h"
#include "lib/timing/line_names.h"
#include "tests/lib/timing/traffic.h"
#include "tests/support/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char capture[] = "Time [s],D0,D1,top.D2\n0,1,1,1\n1,0,0,0\n";
    struct buffer text = {0};
    struct error error;
    buffer_append(&text, bytes, size);
    tolerances_parse(&(struct tolerances){0}, buffer_text(&text), &error);
    lines_from_list(buffer_text(&text), &(uint32_t){0}, &error);
    analysis_free(analyse_text(capture, strlen(capture),
                               &(struct analysis_options){.reading.map = buffer_text(&text)}, &error));
    buffer_free(&text);
    return 0;
}

bool fuzz_sample(unsigned index, struct buffer *out)
{
    static const char *const samples[] = {"3,Tv=1us,device.short=2%", "iec,/ATN,tape_read",
                                          "ATN=D0, #2=clock,DATA=d2,RESET="};
    if (index < COUNT_OF(samples))
        buffer_printf(out, "%s", samples[index]);
    return index < COUNT_OF(samples);
}
