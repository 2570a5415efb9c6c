#include "client/cli/tape_options.h"

const char **tape_operand_list(const struct cli *cli, size_t count)
{
    const char **list = mem_alloc(count + 1, sizeof *list);
    for (size_t i = 0; i < count; i++)
        list[i] = cli->operands[i];
    return list;
}

const char **tape_loader_list(const struct cli *cli)
{
    const char **list = mem_alloc(cli->options.given.count + 1, sizeof *list);
    for (size_t count = 0, cursor = 0; (list[count] = options_next(&cli->options, "loaders", &cursor));)
        count++;
    return list;
}
