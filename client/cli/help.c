#include "client/cli/help.h"

#include <string.h>

#include "client/cli/command_table.h"
#include "lib/base/text.h"
#include "lib/rpc/backend_options.h"

static const char *const group_titles[] = {
    [GROUP_FILES] = "Drives and files", [GROUP_DISKS] = "Whole disks", [GROUP_TAPES] = "Tapes",
    [GROUP_SERIAL] = "RS-232",          [GROUP_KERNAL] = "The KERNAL", [GROUP_TIMING] = "Timing",
    [GROUP_ADAPTER] = "The adapter",
};

static const char overview_examples[] = "cbmbridge --ftdi dir\n"
                                        "cbmbridge --ftdi disk read games.d64\n"
                                        "cbmbridge --sim --drive 8=games.d64 get '*' out/\n"
                                        "cbmbridge tape list side-a.wav\n";

/* They are not wrapped, so that they can be pasted. */
static void print_examples(const char *text)
{
    puts("\nExamples:");
    while (*text) {
        int size = (int)strcspn(text, "\n");
        printf("  %.*s\n", size, text);
        text += size + (text[size] == '\n');
    }
}

static void print_commands(const char *family)
{
    struct command_list list = command_list();
    const char *title = NULL;
    for (size_t i = 0; i < list.count; i++) {
        const struct command *command = list.items[i];
        if (family && !command_is_in_family(command, family))
            continue;
        if (title != group_titles[command->group])
            printf("\n%s:\n", title = group_titles[command->group]);
        char *usage = mem_format("%s %s", command->name, command->operands ? command->operands : "");
        text_print_wrapped(stdout, command->summary, printf("  %-26s ", usage));
        free(usage);
    }
    free(list.items);
}

void help_overview(const char *family)
{
    puts("Usage: cbmbridge [OPTIONS] COMMAND\n\n"
         "A Commodore 64's serial bus, cassette port and RS-232 on a PC.");
    print_commands(family);
    if (!family) {
        puts("\nBack ends (without one, a running cbmbridged is used):");
        options_print(stdout, backend_choice_options, "--");
        options_print(stdout, backend_setup_options, "--");
        puts("\nOptions:");
        options_print(stdout, global_options, "--");
        print_examples(overview_examples);
        puts("\nExit status: 0 done; 1 done, but damaged, against a rule or different;\n"
             "2 wrong usage, or a file that cannot be read or written; 3 adapter, device or\n"
             "DOS error; 130 interrupted.");
    }
    puts("\n`cbmbridge COMMAND --help` tells more.");
}

void help_command(const struct command *command)
{
    const char *operands = command->operands ? command->operands : "";
    printf("Usage: cbmbridge [OPTIONS] %s%s%s\n\n%s\n", command->name, *operands ? " " : "", operands,
           command->summary);
    if (command->details) {
        putchar('\n');
        text_print_wrapped(stdout, command->details, 0);
    }
    if (command->options) {
        puts("\nOptions:");
        options_print(stdout, command->options, "--");
    }
    print_examples(command->examples);
    puts("\n`cbmbridge --help` lists the back ends and the options that all commands take.");
}
