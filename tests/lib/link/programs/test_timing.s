; Answers DATA's fall with edges on CLK at known ticks. Then it reports how long a wait that expires took, and
; how long after that a change of SRQ came that lasted.

        .include "engine.inc"

        e_wait DATA_LOW
        e_drive CLK_PULL        ; 1 after the mark
        e_delay 100
        e_drive CLK_TOGGLE      ; 102
        e_at 200
        e_drive CLK_TOGGLE      ; 200
        e_load R_X, #3
paced:  e_pace PARAMETER + 0
        e_drive CLK_TOGGLE      ; 1, 2 and 3 times the parameter
        e_loop R_X, paced

        e_mark
        e_timeout 500
        e_wait DATA_HIGH, expired
        e_halt
expired:
        e_load R_X, R_TIMER
        e_put R_X
        e_put R_X_HIGH
        e_jump_expired listen
        e_halt

listen: e_wait_change SRQ_CHANGES, , 12
        e_drive ATN_PULL
        e_halt
