#include <errno.h>
#include <string.h>

#include "client/cli/adapter/bitstream.h"
#include "client/cli/adapter/board.h"
#include "client/cli/adapter/programmer.h"
#include "lib/base/input.h"
#include "lib/rpc/backend_options.h"

enum {
    FLASH_SIZE = 16 << 20
};

static bool check_backend(const struct cli *cli, struct error *error)
{
    const struct option_given *choice;
    if (!backend_choice(&cli->options, &choice, error))
        return false;
    if (options_value(&cli->options, "socket") || (choice && strcmp(choice->spec->name, "ftdi") != 0))
        return FAIL(error, ERROR_INPUT,
                    "flash programs a real board over USB, so it takes no back end but --ftdi[=SERIAL].");
    return true;
}

static char *find_file(const struct cli *cli, struct error *error)
{
    if (!cli->operand_count)
        return bitstream_find(error);
    char *path = realpath(cli->operands[0], NULL);
    if (!path)
        error_set(error, ERROR_INPUT, "cannot read %s: %s", cli->operands[0], strerror(errno));
    return path;
}

static bool check_file(const struct cli *cli, const char *path, struct error *error)
{
    struct buffer bytes = {0};
    bool ok = input_read_raw(path, FLASH_SIZE, &bytes, error);
    if (ok && !bitstream_check(bytes.bytes, bytes.size, error)) {
        error_prefix(error, "%s: ", path);
        ok = false;
    }
    if (ok)
        json_object_update_new(cli->task->report, json_pack("{s:o, s:o}", "bitstream", json_text(path),
                                                            "sha256", json_sha256(bytes.bytes, bytes.size)));
    buffer_free(&bytes);
    return ok;
}

static bool program(const struct cli *cli, int programmer, const char *path, struct error *error)
{
    struct usb_board board;
    char description[USB_BOARD_DESCRIPTION_SIZE];
    if (!adapter_find_board(cli, &board, error))
        return false;
    usb_board_describe(&board, description, sizeof description);
    json_object_set_new(cli->task->report, "board", json_text(description));
    if (!board.is_icebreaker &&
        !task_confirm(
            cli->task,
            "That board is no iCEBreaker, and our bitstream could drive its pins against it. Flash it?",
            error))
        return false;

    task_note(cli->task, "writing %s to %s", path, description);
    if (!programmer_run(&programmer, &board, path, error))
        return false;
    json_object_set_new(cli->task->report, "programmer", json_string(programmer_names[programmer]));
    return true;
}

static bool shake_hands(const struct cli *cli, struct error *error)
{
    json_t *link = task_call(cli->task, "doctor.link", NULL, NULL, error);
    if (!link) {
        error_prefix(error, "the flash was written and verified, but then: ");
        return false;
    }
    task_print(cli->task, "Flashed: %s answers the handshake.\n", json_string_at(link, "adapter"));
    json_decref(link);
    return true;
}

static bool run(const struct cli *cli, struct error *error)
{
    int programmer = PROGRAMMER_ANY;
    if (!options_choice(&cli->options, "programmer", programmer_names, &programmer, error) ||
        !check_backend(cli, error))
        return false;
    char *path = find_file(cli, error);
    bool ok = path && check_file(cli, path, error) && program(cli, programmer, path, error) &&
              shake_hands(cli, error);
    free(path);
    return ok;
}

static const struct option_spec options[] = {
    {"programmer", "NAME", "iceprog or openFPGALoader; by default the first of them that is installed", 0},
    {0},
};

const struct command flash_command = {
    .name = "flash",
    .operands = "[BITSTREAM]",
    .max_operands = 1,
    .group = GROUP_ADAPTER,
    .summary = "Put our bitstream on the board",
    .details = "Writes the bitstream that came with this program, or the one named, to the iCEBreaker's "
               "flash memory, and confirms by a handshake that it runs.\n\n"
               "It takes the only iCEBreaker, or the board that --ftdi=SERIAL names, and never some other "
               "FTDI device. It refuses while a daemon is using the board.",
    .examples = "cbmbridge flash\n"
                "cbmbridge --ftdi=ibP54Olo flash build/cbmbridge.bin",
    .options = options,
    .default_backend = DEFAULT_FTDI,
    .run = run,
};
