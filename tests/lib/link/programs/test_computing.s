; Works through the instructions that touch neither the lines nor the time, and reports each result.

        .include "engine.inc"

        e_get R_A
        e_get R_B
        e_add R_B
        e_put R_A
        e_xor #$0f
        e_put R_A
        e_and #$3c
        e_or #$81
        e_put R_A
        e_shift_left
        e_put R_A
        e_shift_right
        e_shift_right
        e_put R_A

        e_load R_X, #PARAMETER + 0
        e_put R_X_HIGH
        e_load R_Y, R_X
        e_get R_Y_HIGH
        e_load R_A, #0
count:  e_add #1
        e_loop R_Y, count
        e_put R_A

        e_call outer
        e_put #'3'
        e_get R_A, nothing
        e_halt
nothing:
        e_load R_A, #2
        e_dispatch table
table:  e_halt
        e_halt
        e_jump_equal 3, table
        e_jump_not_equal 2, table
        e_jump_any_set $fd, table
        e_jump_none_set $02, table
        e_jump_unless CLK_HIGH | DATA_HIGH, table
        e_jump_if CLK_HIGH | DATA_LOW, table
        e_put #'4'
        e_halt

outer:  e_call inner
        e_put #'2'
        e_return
inner:  e_put #'1'
        e_return
