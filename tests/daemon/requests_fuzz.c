/* Whatever a client may send: through the inbox and the dispatcher, into the methods, on --emu with a drive.
 */
#include <unistd.h>

#include "daemon/server/inbox.h"
#include "daemon/server/serve.h"
#include "lib/rpc/backend_options.h"
#include "tests/support/fuzz.h"
#include "tests/support/suite.h"

#define REQUEST(method, params)                                                                              \
    "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"" method "\",\"params\":{" params "}}"

static const char *const samples[] = {
    REQUEST("drive.command", "\"device\":8,\"command\":\"m-r%00%03\"") "\n" REQUEST("bus.time", ""),
    "[" REQUEST("daemon.info", "") "," REQUEST("drive.status", "\"device\":9") "]\r\n",
    REQUEST("file.put",
            "\"name\":\"a\",\"type\":\"rel\",\"record_length\":2,\"data\":\"0102\",\"replace\":true"),
    REQUEST("file.get", "\"name\":\"a*\",\"limit\":1,\"stream\":true") "\n{\"method\":\"cancel\"}\n",
    REQUEST("trace.start", "\"lines\":\"iec\"") "\n" REQUEST("trace.wait", "\"milliseconds\":2"),
    REQUEST("kernal.setlfs", "\"a\":1,\"x\":3,\"y\":0") "\n" REQUEST("kernal.open", "") "\n" REQUEST(
        "kernal.chrout", "\"a\":13"),
    REQUEST("kernal.poke", "\"address\":152,\"bytes\":\"0a\"") "\n" REQUEST("kernal.call",
                                                                            "\"address\":65475,\"a\":0"),
    REQUEST("run.script", "\"text\":\"open 1,8,15\\nchkin 1\\nchrin 2\""),
    REQUEST("run.program", "\"bytes\":\"00c0a94120d2ff60\",\"start\":49152"),
    REQUEST("iec.talk", "\"channel\":15") "\n" REQUEST("iec.receive",
                                                       "\"count\":2") "\n" REQUEST("iec.lines", "\"pull\":2"),
    REQUEST("serial.run", "\"baud\":9600,\"format\":\"7E1\"") "\n{\"method\":\"input\",\"params\":{\"data\":"
                                                              "\"41\",\"end\":true}}",
    REQUEST("disk.read", "\"tracks\":[1,2],\"retries\":1") "\n" REQUEST("tape.status", ""),
};

struct served {
    struct scheduler scheduler;
    struct mailbox mailbox;
};

static void *serve(void *context)
{
    struct served *served = context;
    job_serve(&served->scheduler, &served->mailbox);
    return NULL;
}

static void wake_nobody(void *context)
{
    (void)context;
}

/* A request may ask for hours of work. After a moment it is cancelled, and then it must end. */
static void await_end(struct mailbox *mailbox)
{
    for (unsigned naps = 0; !mailbox->finished; naps++) {
        if (naps >= 50 && naps % 50 == 0)
            mailbox_hang_up(mailbox);
        usleep(200);
    }
}

static void check_lines_are_json(const struct buffer *output)
{
    for (const char *line = buffer_text(output), *end; *line; line = end + 1) {
        end = strchr(line, '\n');
        CHECK(end);
        json_t *message = json_loadb(line, end - line, 0, NULL);
        CHECK(message);
        json_decref(message);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const struct option_spec *const tables[] = {backend_choice_options, backend_setup_options, NULL};
    struct options options;
    struct error error;
    CHECK_OK(options_parse(&options, tables,
                           (const char *const[]){"--emu", "--drive=8=none", "--modem=loopback", NULL},
                           &error),
             error);
    struct backend *backend = backend_open(&options, &error);
    CHECK_OK(backend, error);

    struct served served;
    scheduler_init(&served.scheduler, backend, job_yield);
    mailbox_init(&served.mailbox, wake_nobody, NULL);
    struct inbox inbox = {.mailbox = &served.mailbox};
    if (inbox_feed(&inbox, bytes, size / 2, &error))
        inbox_feed(&inbox, bytes + size / 2, size - size / 2, &error);
    inbox_end(&inbox);

    pthread_t thread;
    CHECK(!pthread_create(&thread, NULL, serve, &served));
    await_end(&served.mailbox);
    pthread_join(thread, NULL);
    check_lines_are_json(&served.mailbox.output);

    mailbox_destroy(&served.mailbox);
    scheduler_destroy(&served.scheduler);
    backend_close(backend);
    options_free(&options);
    return 0;
}

bool fuzz_sample(unsigned index, struct buffer *out)
{
    if (index < COUNT_OF(samples))
        buffer_printf(out, "%s", samples[index]);
    return index < COUNT_OF(samples);
}
