#include "lib/bench/modem/modem.h"
#include "tests/support/fuzz.h"

/* A script that is accepted must also run. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct modem modem = {0};
    struct bench bench;
    struct error error;
    if (!modem_script_parse(&modem.script, bytes, size, &error)) {
        modem_script_free(&modem.script);
        return 0;
    }
    bench_init(&bench);
    rs232_format_parse(&modem.format, RS232_DEFAULT_BAUD, RS232_DEFAULT_FORMAT, &error);
    modem_attach(&modem, &bench);
    for (unsigned ms = 1; ms <= 200; ms++) {
        bench_run_until(&bench, ms * NS_PER_MS);
        bench_host_pull(&bench, LINE_TXD | LINE_RTS, (ms % 3 ? 0 : LINE_TXD) | (ms % 20 ? 0 : LINE_RTS));
    }
    modem_free(&modem);
    return 0;
}

bool fuzz_sample(unsigned index, struct buffer *out)
{
    static const char *const samples[] = {
        "modem-script 1\nformat 2400 7E2\nrate-error -3%\necho on\nsend \"OK\\r\\x00\" $ff 10\nbreak 20ms\n",
        "modem-script 1\n# ring\nraise ri\nwait 500us\nlower ri cts\nawait-low rts\nreceive 2\nexpect "
        "\"a\"\n",
        "modem-script 1\nsend-bad-parity 1 2\nsend-bad-framing \"x\"\nawait-high rts dtr\nwait 0.01s\n",
    };
    if (index >= COUNT_OF(samples))
        return false;
    buffer_printf(out, "%s", samples[index]);
    return true;
}
