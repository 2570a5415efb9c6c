/* cli.h: the command's connection to its daemon, with --trace and Ctrl-C. */
#include <signal.h>
#include <string.h>

#include "client/cli/cli.h"
#include "client/lib/rpc.h"
#include "lib/base/output.h"
#include "lib/port/backend_options.h"
#include "lib/port/edge_json.h"
#include "lib/timing/vcd_writer.h"

/* Ctrl-C cancels the job, then its tidying up. A third gives up on the daemon. */
enum {
    CANCEL_LIMIT = 2
};

struct cli_daemon {
    struct cbmbridge *bridge;
    const struct cli_stream *stream; /* of the call in progress */
    bool cancelled;                  /* that call, by its command */
    bool timed;                      /* its bus time goes into the report */

    bool tracing;
    json_t *trace_facts; /* trace.start's answer */
    struct edge_list edges;
    struct ARRAY_OF(struct vcd_writer) traces;
    struct output trace_file;
};

/* A signal handler has no other way to reach these. */
static struct cbmbridge *volatile interruptible;
static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
    (void)number;
    interrupted = true;
    cbmbridge_cancel(interruptible);
}

/* While there is a connection, these signals end its job in good order and not the program. */
static void catch_interrupts(struct cbmbridge *bridge)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};
    if (bridge)
        interruptible = bridge;
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        struct sigaction old;
        sigaction(numbers[i], NULL, &old);
        if (numbers[i] != SIGHUP || old.sa_handler != SIG_IGN) /* nohup */
            sigaction(numbers[i], &(struct sigaction){.sa_handler = bridge ? interrupt : SIG_DFL}, NULL);
    }
}

bool cli_interrupted(void)
{
    return interrupted;
}

bool cli_carry_on(struct error *error)
{
    return !interrupted || FAIL(error, ERROR_CANCELLED, "cancelled");
}

static bool write_edges(struct cli_daemon *daemon, const json_t *params, struct error *error)
{
    struct edge_list *edges = &daemon->edges;
    if (!edges_from_json(json_object_get(params, "edges"), edges))
        return FAIL(error, ERROR_ADAPTER, "the daemon sent edges that cannot be read");
    for (size_t trace = 0; trace < daemon->traces.count; trace++)
        for (size_t i = 0; i < edges->count; i++)
            vcd_writer_edge(&daemon->traces.items[trace], &edges->items[i]);
    /* Edges that come before trace.start has answered wait for their writer. */
    if (daemon->traces.count)
        edges->count = 0;
    return true;
}

static bool notified(void *context, const char *method, const json_t *params, struct error *error)
{
    struct cli *cli = context;
    const struct cli_stream *stream = cli->daemon->stream;
    if (!strcmp(method, "progress"))
        cli_progress(cli, json_string_at(params, "what"), json_integer_at(params, "done"),
                     json_integer_at(params, "total"));
    else if (!strcmp(method, "message"))
        cli_note(cli, "%s", json_string_at(params, "text"));
    else if (!strcmp(method, "trace.edges") && cli->daemon->tracing)
        return write_edges(cli->daemon, params, error);
    else if (stream && stream->notified)
        return stream->notified(stream->context, method, params, error);
    return true;
}

static json_t *call(struct cli *cli, const char *method, json_t *params, const struct cli_stream *stream,
                    struct error *error)
{
    struct rpc_stream handling = {
        .notified = notified,
        .context = cli,
        .has_input = stream && stream->has_input,
        .input_fd = stream ? stream->input_fd : -1,
        .cancel_limit = CANCEL_LIMIT,
    };
    cli->daemon->stream = stream;
    json_t *result = rpc_call(cli->daemon->bridge, method, params, &handling, error);
    if (cli->daemon->cancelled)
        rpc_forget_cancel(cli->daemon->bridge);
    cli->daemon->cancelled = false;
    cli->daemon->stream = NULL;
    return result;
}

/* For the framework's own calls, which a Ctrl-C that came before them must not end. */
static json_t *call_aside(struct cli *cli, const char *method, struct error *error)
{
    rpc_forget_cancel(cli->daemon->bridge);
    return call(cli, method, NULL, NULL, error);
}

static bool done_aside(struct cli *cli, const char *method, struct error *error)
{
    json_t *result = call_aside(cli, method, error);
    json_decref(result);
    return result != NULL;
}

static bool adopt(struct cli *cli, struct cbmbridge *bridge, enum cbmbridge_code code, struct error *error)
{
    if (code) {
        *error = bridge->error;
        cbmbridge_close(bridge);
        return false;
    }
    cli->daemon = mem_alloc(1, sizeof *cli->daemon);
    cli->daemon->bridge = bridge;
    catch_interrupts(bridge);
    return true;
}

static bool start_private(struct cli *cli, const char *const *options, struct error *error)
{
    struct cbmbridge *bridge;
    enum cbmbridge_code code = cbmbridge_start(&bridge, options);
    return adopt(cli, bridge, code, error);
}

static bool is_for_daemon(const struct cli *cli, const struct option_spec *spec)
{
    for (const char *const *name = cli->withheld; name && *name; name++)
        if (!strcmp(*name, spec->name))
            return false;
    return options_table_has(backend_choice_options, spec) || options_table_has(backend_setup_options, spec);
}

static bool start_from_options(struct cli *cli, struct error *error)
{
    if (options_value(&cli->options, "socket"))
        return FAIL(error, ERROR_INPUT, "--socket uses a running daemon, which has its back end already.");
    char **words = mem_alloc(cli->options.given.count + 1, sizeof(char *));
    size_t count = 0;
    for (size_t i = 0; i < cli->options.given.count; i++) {
        const struct option_given *given = &cli->options.given.items[i];
        if (is_for_daemon(cli, given->spec))
            words[count++] =
                mem_format("--%s%s%s", given->spec->name, given->spec->value ? "=" : "", given->value);
    }
    bool ok = start_private(cli, (const char *const *)words, error);
    while (count)
        free(words[--count]);
    free(words);
    return ok;
}

static void notified_while_connecting(void *cli, const char *method, const char *params)
{
    json_t *object = json_loads(params, 0, NULL);
    if (!strcmp(method, "message"))
        cli_note(cli, "%s", json_string_at(object, "text"));
    json_decref(object);
}

static bool join_running(struct cli *cli, struct error *error)
{
    for (size_t i = 0; i < cli->options.given.count; i++) {
        const struct option_spec *spec = cli->options.given.items[i].spec;
        if (is_for_daemon(cli, spec) && strcmp(spec->name, "machine") != 0)
            return FAIL(
                error, ERROR_INPUT,
                "--%s needs a back end of its own, such as --sim or --emu. For a running daemon, give it "
                "to cbmbridged.",
                spec->name);
    }
    struct cbmbridge *bridge;
    enum cbmbridge_code code = cbmbridge_connect_with_listener(
        &bridge, options_value(&cli->options, "socket"), notified_while_connecting, cli);
    if (!adopt(cli, bridge, code, error))
        return false;
    const char *wanted = options_value(&cli->options, "machine"),
               *actual = json_string_at(bridge->info, "machine");
    return !wanted || !strcasecmp(wanted, actual) ||
           FAIL(error, ERROR_INPUT, "the running daemon is a %s. Start cbmbridged with --machine %s.", actual,
                wanted);
}

static bool start_trace(struct cli *cli, FILE *stream, struct error *error)
{
    struct cli_daemon *daemon = cli->daemon;
    if (!daemon->tracing) {
        daemon->tracing = true;
        daemon->trace_facts = call_aside(cli, "trace.start", error);
        daemon->tracing = daemon->trace_facts != NULL;
    }
    if (!daemon->tracing)
        return false;
    struct vcd_writer writer;
    vcd_writer_start(&writer, stream, cli_backend(cli),
                     (uint32_t)json_integer_at(daemon->trace_facts, "sample_ps"),
                     (uint32_t)json_integer_at(daemon->trace_facts, "line_mask"), VCD_HOST_LINES);
    ARRAY_PUSH(&daemon->traces, writer);
    return true;
}

static bool connect_once(struct cli *cli, struct error *error)
{
    if (cli->daemon)
        return true;
    const char *trace_path = options_value(&cli->options, "trace");
    const struct option_given *choice;
    if (!backend_choice(&cli->options, &choice, error))
        return false;
    if (choice)
        json_object_set_new(cli->report, "backend", json_string(choice->spec->name));
    if (!(choice ? start_from_options(cli, error) : join_running(cli, error)))
        return false;
    json_object_set_new(cli->report, "backend", json_string(cli_backend(cli)));
    json_object_set(cli->report, "simulated", json_object_get(cli->daemon->bridge->info, "simulated"));

    /* If the adapter is in trouble, the command's own call will say so better. */
    cli->daemon->timed = done_aside(cli, "bus.time", &(struct error){0});
    struct output *file = &cli->daemon->trace_file;
    if (trace_path &&
        !(output_open(file, trace_path, cli->force, error) && start_trace(cli, file->stream, error)))
        return false;
    return cli_carry_on(error);
}

json_t *cli_call(struct cli *cli, const char *method, json_t *params, const struct cli_stream *stream,
                 struct error *error)
{
    if (!connect_once(cli, error)) {
        json_decref(params);
        return NULL;
    }
    json_t *result = call(cli, method, params, stream, error);
    if (cli->daemon->bridge->error_data)
        json_object_update_missing(cli->report, cli->daemon->bridge->error_data);
    return result;
}

bool cli_trace_to(struct cli *cli, FILE *stream, struct error *error)
{
    return connect_once(cli, error) && start_trace(cli, stream, error);
}

/* A trace is kept even if the command failed: that is when people want it. */
static bool finish_traces(struct cli *cli, struct error *error)
{
    struct cli_daemon *daemon = cli->daemon;
    if (!daemon->tracing)
        return true;
    bool ok = done_aside(cli, "trace.stop", error);
    for (size_t i = 0; i < daemon->traces.count; i++)
        vcd_writer_finish(&daemon->traces.items[i]);
    if (daemon->traces.items[0].losses)
        cli_note(cli, "edges came faster than the link could carry them. The trace marks %llu gaps.",
                 (unsigned long long)daemon->traces.items[0].losses);
    return (!daemon->trace_file.stream || output_commit(&daemon->trace_file, error)) && ok;
}

bool cli_disconnect(struct cli *cli, struct error *error)
{
    struct cli_daemon *daemon = cli->daemon;
    if (!daemon)
        return true;
    json_t *time = daemon->timed ? call_aside(cli, "bus.time", &(struct error){0}) : NULL;
    if (time)
        json_object_set(cli->report, "bus_seconds", json_object_get(time, "seconds"));
    json_decref(time);
    bool ok = finish_traces(cli, error);
    if (daemon->bridge->fd >= 0)
        ok = done_aside(cli, "bench.save", error) && ok;

    catch_interrupts(NULL);
    cbmbridge_close(daemon->bridge);
    output_discard(&daemon->trace_file);
    json_decref(daemon->trace_facts);
    free(daemon->edges.items);
    free(daemon->traces.items);
    free(daemon);
    cli->daemon = NULL;
    return ok;
}

bool cli_switch_daemon(struct cli *cli, const char *const *options, struct error *error)
{
    return cli_disconnect(cli, error) && cli_carry_on(error) && start_private(cli, options, error);
}

void cli_cancel(struct cli *cli)
{
    /* Once is enough, however many notifications were still on their way. */
    if (!cli->daemon->cancelled)
        cbmbridge_cancel(cli->daemon->bridge);
    cli->daemon->cancelled = true;
}

const char *cli_backend(const struct cli *cli)
{
    return cli->daemon ? cbmbridge_backend(cli->daemon->bridge) : NULL;
}
