#include "client/cli/adapter/board.h"

bool adapter_find_board(const struct cli *cli, struct usb_board *board, struct error *error)
{
    return usb_board_find(options_value(&cli->options, "ftdi"), board, error) &&
           usb_board_check_free(board, error);
}
