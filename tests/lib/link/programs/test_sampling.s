; After CLK falls, streams bytes of four two-bit symbols for ever. Parameter 0 is the ticks in a symbol.

        .include "engine.inc"

        e_wait CLK_LOW
        e_pace PARAMETER + 1    ; to the middle of the symbol before the first
next:   e_pace PARAMETER + 0
        e_sample CLK_BIT1 | DATA_BIT0
        e_pace PARAMETER + 0
        e_sample CLK_BIT3 | DATA_BIT2
        e_pace PARAMETER + 0
        e_sample CLK_BIT5 | DATA_BIT4
        e_pace PARAMETER + 0
        e_sample CLK_NOT_BIT7 | DATA_NOT_BIT6
        e_xor #$c0
        e_stream R_A
        e_jump next
