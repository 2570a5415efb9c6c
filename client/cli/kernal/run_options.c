#include "client/cli/kernal/run_options.h"

#include "lib/run/prg.h"

bool run_settings_parse(struct run_settings *settings, const struct cli *cli, struct error *error)
{
    *settings = (struct run_settings){
        .device = cli->device,
        .start = PRG_FIND_START,
        .first_c128_rom = options_value(&cli->options, "first-c128-rom"),
    };
    return options_integer(&cli->options, "start", 0, UINT16_MAX, &settings->start, error) &&
           options_integer(&cli->options, "runaway", 1, 1000000, &settings->runaway_s, error) &&
           options_real(&cli->options, "deadline", 0.001, 86400, &settings->deadline_s, error);
}
