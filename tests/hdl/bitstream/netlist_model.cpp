/* hdl/sim/rtl_model.h on the unpacked bitstream. That has no `step`, so it never has any slack. */
#include "hdl/sim/rtl_model.h"

#include "Vshipped.h"

struct rtl_model {
    Vshipped board;
};

rtl_model *rtl_model_new(void)
{
    return new rtl_model;
}

void rtl_model_free(rtl_model *model)
{
    delete model;
}

void rtl_model_clock(rtl_model *model, rtl_pins *pins, uint32_t /* step */)
{
    Vshipped &board = model->board;
    board.wires = pins->wires;
    board.rx = pins->rx;
    board.clk = 0;
    board.eval();
    board.clk = 1;
    board.eval();

    pins->tx = board.tx;
    pins->pulls = board.pulls;
    pins->slack = 0;
}
