#include "client/cli/command_table.h"

#include <string.h>

#include "lib/rpc/backend_options.h"

#define ROW(name) extern const struct command name##_command;
#include "client/cli/commands/registry.inc"
#undef ROW

static const struct command *const commands[] = {
#define ROW(name) &name##_command,
#include "client/cli/commands/registry.inc"
#undef ROW
};

const struct option_spec global_options[] = {
    {"socket", "PATH", "use the daemon that listens here", 0},
    {"device", "N", "the drive to talk to (8)", 0},
    {"trace", "FILE.vcd", "record the wires during the command", 0},
    {"json", NULL, "print one JSON object", 0},
    {"force", NULL, "overwrite a file, a disk or a tape", 0},
    {"strict", NULL, "exit with status 1 if the result is not complete", 0},
    {"help", NULL, "show this, or a command's help", 'h'},
    {"version", NULL, "show the version", 0},
    {0},
};

struct command_list command_list(void)
{
    struct command_list list = {0};
    for (enum command_group group = GROUP_FILES; group <= GROUP_ADAPTER; group++)
        for (size_t i = 0; i < COUNT_OF(commands); i++)
            if (commands[i]->group == group)
                ARRAY_PUSH(&list, commands[i]);
    return list;
}

bool command_is_in_family(const struct command *command, const char *family)
{
    size_t size = strlen(family);
    return !strncmp(command->name, family, size) && command->name[size] == ' ';
}

/* How many of the operands name the command: 0 if they do not. */
static size_t words_of_name(const struct command *command, const char *const *operands, size_t count)
{
    if (count >= 1 && !strcmp(command->name, operands[0]))
        return 1;
    bool both = count >= 2 && command_is_in_family(command, operands[0]) &&
                !strcmp(strchr(command->name, ' ') + 1, operands[1]);
    return both ? 2 : 0;
}

/* Returns whether the operands name `command`, also if a later option is wrong. `command` may be NULL. */
static bool parse_as(struct cli *cli, const char *const *words, const struct command *command, bool *parsed,
                     struct error *error)
{
    /* The command's own options come first, so that it can give a shared name its own meaning. */
    const struct option_spec *const tables[] = {command ? command->options : NULL, global_options,
                                                backend_choice_options, backend_setup_options, NULL};
    options_free(&cli->options);
    *parsed = options_parse(&cli->options, tables + !tables[0], words, error);
    cli->operands = cli->options.operands.items;
    cli->operand_count = cli->options.operands.count;
    size_t used = command ? words_of_name(command, cli->operands, cli->operand_count) : 0;
    if (used) {
        cli->operands += used;
        cli->operand_count -= used;
    }
    return used > 0;
}

bool command_parse(struct cli *cli, const char *const *words, const struct command **command,
                   struct error *error)
{
    /* Which words are operands depends on the command's options, so each command tries for itself. */
    bool parsed;
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        *command = commands[i];
        if (parse_as(cli, words, *command, &parsed, error))
            return parsed;
    }
    *command = NULL;
    parse_as(cli, words, NULL, &parsed, error);
    return parsed || cli->operand_count;
}
