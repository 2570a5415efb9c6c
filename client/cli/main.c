/* cbmbridge: the command line. */
#include <errno.h>
#include <signal.h>
#include <string.h>

#include "client/cli/command_table.h"
#include "client/cli/help.h"
#include "client/cli/outputs.h"
#include "lib/base/process.h"
#include "lib/base/rpc.h"

/* Lists in `members` the commands that begin with `word`; false if there are none. */
static bool list_family(const char *word, struct buffer *members)
{
    struct command_list list = command_list();
    for (size_t i = 0; i < list.count; i++)
        if (command_is_in_family(list.items[i], word))
            buffer_printf(members, "%s%s", members->size ? ", " : "", strchr(list.items[i]->name, ' ') + 1);
    free(list.items);
    return members->size > 0;
}

static bool without_command(struct cli *cli, bool wants_help, struct error *error)
{
    const char *word = cli->operand_count ? cli->operands[0] : NULL;
    struct buffer members = {0};
    bool is_family = word && list_family(word, &members), ok = wants_help && (!word || is_family);
    if (ok)
        help_overview(word);
    else if (is_family)
        error_set(error, ERROR_INPUT, "\"%s\" is followed by one of: %s.", word, buffer_text(&members));
    else if (word)
        error_set(error, ERROR_INPUT, "there is no command \"%s\". `cbmbridge --help` lists them.", word);
    else
        error_set(error, ERROR_INPUT, "give a command. `cbmbridge --help` lists them.");
    buffer_free(&members);
    return ok;
}

static bool check_usage(struct cli *cli, const struct command *command, struct error *error)
{
    if (cli->operand_count < command->min_operands || cli->operand_count > command->max_operands)
        return FAIL(error, ERROR_INPUT, "too %s operands. Usage: cbmbridge [OPTIONS] %s %s",
                    cli->operand_count < command->min_operands ? "few" : "many", command->name,
                    command->operands ? command->operands : "");
    long long device = RPC_DEFAULT_DEVICE;
    bool ok = options_integer(&cli->options, "device", RPC_FIRST_DEVICE, RPC_LAST_DEVICE, &device, error);
    cli->device = (int)device;
    cli->force = options_value(&cli->options, "force") != NULL;
    return ok;
}

static bool run_command(struct cli *cli, const struct command *command, struct error *error)
{
    if (!check_usage(cli, command, error) || !cli_check_output_options(cli, error))
        return false;
    bool ok = command->run(cli, error);
    if (ok && options_value(&cli->options, "trace") && !json_object_get(cli->report, "simulated"))
        cli_note(cli, "%s uses no wires, so --trace has recorded nothing.", command->name);
    struct error late;
    if (cli_disconnect(cli, &late))
        return ok;
    if (ok)
        *error = late;
    else if (late.kind != ERROR_ADAPTER)
        cli_note(cli, "%s", late.text);
    return false;
}

/* By a look at the words themselves, so that even a usage error is reported as JSON. */
static bool wants_json(const char *const *words)
{
    for (; *words && strcmp(*words, "--") != 0; words++)
        if (!strcmp(*words, "--json"))
            return true;
    return false;
}

static bool run(struct cli *cli, const char *const *words, struct error *error)
{
    bool wants_help = *words && !strcmp(*words, "help");
    const struct command *command;
    cli->json = wants_json(words);
    if (!command_parse(cli, words + wants_help, &command, error)) {
        error_append(error, ". See `cbmbridge %s%s--help`.", command ? command->name : "",
                     command ? " " : "");
        return false;
    }
    wants_help |= options_value(&cli->options, "help") != NULL;
    bool wants_version = options_value(&cli->options, "version") != NULL;
    cli->json &= !wants_help && !wants_version;
    if (wants_version)
        puts("cbmbridge " CBMBRIDGE_VERSION);
    else if (!command)
        return without_command(cli, wants_help, error);
    else if (wants_help)
        help_command(command);
    else
        return run_command(cli, command, error);
    return true;
}

static void print_report(struct cli *cli, const struct error *error)
{
    if (!json_object_get(cli->report, "backend"))
        json_object_set_new(cli->report, "backend", json_string("none"));
    if (error)
        json_object_set_new(
            cli->report, "error",
            json_pack("{s:i, s:o}", "code", (int)error->kind, "message", json_text(error->text)));
    struct buffer text = {0};
    json_to_buffer(&text, cli->report, true);
    fputs(buffer_text(&text), cli_results(cli));
    buffer_free(&text);
}

/* A reader that has seen enough, as `head` has, cuts no work short, and needs no message. */
static bool finish_results(struct cli *cli, struct error *error)
{
    bool ok = cli_flush(cli, error);
    if (cli->stdout_errno == EPIPE) {
        signal(SIGPIPE, SIG_DFL);
        raise(SIGPIPE);
    }
    return ok;
}

static bool is_flawed(const struct cli *cli)
{
    return cli->flawed || (options_value(&cli->options, "strict") &&
                           json_is_false(json_object_get(cli->report, "complete")));
}

int main(int argc, char **argv)
{
    process_prepare();
    signal(SIGPIPE, SIG_IGN);
    struct cli cli = {.report = json_object()};
    struct error error = {0};
    bool ok = run(&cli, (const char *const *)argv + (argc > 0), &error);
    cli_live(&cli, NULL);
    if (cli.json)
        print_report(&cli, ok ? NULL : &error);
    ok = ok && finish_results(&cli, &error);
    if (!ok)
        cli_note(&cli, "%s", error.text);
    int status = (int)(!ok ? exit_status_for(error.kind) : is_flawed(&cli) ? EXIT_FLAWED : EXIT_DONE);
    options_free(&cli.options);
    json_decref(cli.report);
    return status;
}
