; The bus engine's instructions. A program, firmware/engine/NAME.s, includes this file first, and the build
; makes it the blob engine_NAME_program for engine_start (lib/link/engine.h). It holds 256 instructions.
;
; State    R_A, R_B    8 bits. Lines are driven from, and sampled into, the bits of A.
;          R_X, R_Y    16-bit counters. Writing one clears its high byte, R_X_HIGH or R_Y_HIGH.
;          the mark    a moment; R_TIMER reads the ticks since then, up to 65535
;          a time-out  which runs on across instructions
;          two levels of e_call, a queue of 512 bytes from the host, and a stream of 2048 to it
;
; Time     A tick is 1/12 us, and every instruction takes one unless it waits. All inputs are two ticks old,
;          so a sample taken n ticks after a wait has seen an edge shows the wire n to n+1 ticks after that
;          edge. From a wire's edge to that of an e_drive straight after the wait is 3 to 4 ticks.
;
;              DATA  ----\________X==0==X==1==X
;                        |<- 72 ->|<48->|            e_wait DATA_LOW
;                        mark     |     |            e_pace 72
;                                 |     |            e_sample CLK_BIT1 | DATA_BIT0
;                                       |            e_pace 48
;                                                    e_sample CLK_BIT3 | DATA_BIT2
;
; Lines    are ATN, CLK, DATA, RESET and SRQ. Join their terms with |.
;          Conditions   CLK_HIGH, CLK_LOW
;          e_drive      CLK_PULL, CLK_RELEASE, CLK_TOGGLE, CLK_BIT0..7 (1 releases), CLK_NOT_BIT0..7 (1 pulls)
;          e_sample     CLK_BIT0..7 (high gives 1), CLK_NOT_BIT0..7 (low gives 1)
;
; A number of ticks, or the constant of e_load, may be PARAMETER + n: the host's parameter number n.

        .include "link_protocol.inc"
        .org 0

US        = LINK_TICK_HZ / 1000000
MS        = LINK_TICK_HZ / 1000
PARAMETER = 1 << ENGINE_FIELD_PARAMETER

R_A      = ENGINE_A
R_B      = ENGINE_B
R_X      = ENGINE_X
R_Y      = ENGINE_Y
R_X_HIGH = ENGINE_X_HIGH
R_Y_HIGH = ENGINE_Y_HIGH
R_TIMER  = ENGINE_TIMER

; ---- Encoding

WITH_OTHER  = 1 << ENGINE_FIELD_OTHER
WITH_NEGATE = 1 << ENGINE_FIELD_NEGATE
WITH_BRANCH = 1 << ENGINE_FIELD_BRANCH

.macro name_line name, line
        .ident(.concat(name, "_LOW"))     = 1 << (ENGINE_FIELD_LINES + line)
        .ident(.concat(name, "_HIGH"))    = (1 << (ENGINE_FIELD_LINES + line)) | (1 << (ENGINE_FIELD_LEVELS + line))
        .ident(.concat(name, "_CHANGES")) = 1 << (ENGINE_FIELD_LINES + line)
        .ident(.concat(name, "_PULL"))    = ENGINE_SELECT_PULL << (ENGINE_SELECTOR_BITS * line)
        .ident(.concat(name, "_RELEASE")) = ENGINE_SELECT_RELEASE << (ENGINE_SELECTOR_BITS * line)
        .ident(.concat(name, "_TOGGLE"))  = ENGINE_SELECT_TOGGLE << (ENGINE_SELECTOR_BITS * line)
    .repeat 8, n
        .ident(.sprintf("%s_BIT%d", name, n))     = (ENGINE_SELECT_BIT + n) << (ENGINE_SELECTOR_BITS * line)
        .ident(.sprintf("%s_NOT_BIT%d", name, n)) = (ENGINE_SELECT_NOT_BIT + n) << (ENGINE_SELECTOR_BITS * line)
    .endrepeat
.endmacro

        name_line "ATN", LINK_LINE_ATN
        name_line "CLK", LINK_LINE_CLK
        name_line "DATA", LINK_LINE_DATA
        name_line "RESET", LINK_LINE_RESET
        name_line "SRQ", LINK_LINE_SRQ

.macro encode opcode, fields
        .assert * < 4 * ENGINE_PROGRAM_WORDS, error, "the program is too long for the engine"
        .word (fields) & $ffff, (opcode << (ENGINE_FIELD_OPCODE - 16)) | ((fields) >> 16)
.endmacro

.macro encode_number opcode, fields, number, limit
        .assert (number) >= 0 && ((number) & ~PARAMETER) <= limit, error, "the number is out of range"
        encode opcode, (fields) | (number)
.endmacro

.macro encode_branch opcode, fields, target
    .ifblank target
        encode opcode, fields
    .else
        encode opcode, (fields) | WITH_BRANCH | ((target) / 4)
    .endif
.endmacro

.macro encode_wait fields, expired, hold
    .ifblank hold
        encode_branch ENGINE_WAIT, fields, expired
    .else
        .assert (hold) >= 0 && (hold) < 16, error, "a hold is 0 to 15 ticks"
        encode_branch ENGINE_WAIT, (fields) | ((hold) << ENGINE_FIELD_HOLD), expired
    .endif
.endmacro

; `operand` is a register, or #constant.
.macro encode_compute function, destination, operand
        .local fields
        fields = (function << ENGINE_FIELD_FUNCTION) | (destination << ENGINE_FIELD_DESTINATION)
    .if .match(.left(1, {operand}), #)
        encode_number ENGINE_COMPUTE, fields | (ENGINE_CONSTANT << ENGINE_FIELD_SOURCE), .right(.tcount({operand}) - 1, {operand}), $ffff
    .else
        encode ENGINE_COMPUTE, fields | ((operand) << ENGINE_FIELD_SOURCE)
    .endif
.endmacro

.macro encode_put fields, operand, full
    .if .match(.left(1, {operand}), #)
        encode_branch ENGINE_PUT, fields | (ENGINE_CONSTANT << ENGINE_FIELD_SOURCE) | (<(.right(.tcount({operand}) - 1, {operand})) << ENGINE_FIELD_BYTE), full
    .else
        encode_branch ENGINE_PUT, fields | ((operand) << ENGINE_FIELD_SOURCE), full
    .endif
.endmacro

; ---- Lines

; Moves the named lines, all in the same tick.
.macro e_drive terms
        encode ENGINE_DRIVE, terms
.endmacro

; Copies the named lines into bits of A, all in the same tick. Its other bits stay.
.macro e_sample terms
        encode ENGINE_SAMPLE, terms
.endmacro

; Waits until all of `condition` holds, and sets the mark there. With `expired`, it goes there instead once
; the time-out has run out, and the mark stays. With `hold`, the condition must last that many ticks more,
; which hides glitches and makes the mark that much later.
.macro e_wait condition, expired, hold
        encode_wait condition, expired, hold
.endmacro

; The same, until any part of `condition` fails.
.macro e_wait_not condition, expired, hold
        encode_wait (condition) | WITH_NEGATE, expired, hold
.endmacro

; The same, until any of `lines` (CLK_CHANGES | DATA_CHANGES) is not as the last sample or wait left it.
.macro e_wait_change lines, expired, hold
        encode_wait (lines) | WITH_NEGATE | WITH_OTHER, expired, hold
.endmacro

; ---- Time: up to 16,777,215 ticks, or 1.39 s

; Takes `ticks` ticks, and at least one.
.macro e_delay ticks
        encode_number ENGINE_DELAY, 0, ticks, ENGINE_TICKS_MAX
.endmacro

; Sets the mark at this instruction's tick.
.macro e_mark
        encode ENGINE_MARK, 0
.endmacro

; The next instruction runs `ticks` after the mark, or at once if that has passed.
.macro e_at ticks
        encode_number ENGINE_AT, 0, ticks, ENGINE_TICKS_MAX
.endmacro

; The same, and the mark moves on by `ticks`. So a loop never drifts, whatever else it holds.
.macro e_pace ticks
        encode_number ENGINE_AT, WITH_OTHER, ticks, ENGINE_TICKS_MAX
.endmacro

; The time-out runs out `ticks` after the next instruction starts.
.macro e_timeout ticks
        encode_number ENGINE_TIMEOUT, 0, ticks, ENGINE_TICKS_MAX
.endmacro

; ---- Control. A jump takes one tick, taken or not.

.macro e_halt
        encode ENGINE_HALT, 0
.endmacro

.macro e_jump target
        encode_branch ENGINE_JUMP_LINES, 0, target
.endmacro

; Goes to instruction number A of `table`, which is usually a list of e_jump.
.macro e_dispatch table
        encode_branch ENGINE_JUMP_LINES, WITH_OTHER, table
.endmacro

.macro e_jump_if condition, target
        encode_branch ENGINE_JUMP_LINES, condition, target
.endmacro

.macro e_jump_unless condition, target
        encode_branch ENGINE_JUMP_LINES, (condition) | WITH_NEGATE, target
.endmacro

; These four test A.
.macro e_jump_equal value, target
        encode_branch ENGINE_JUMP_A, ($ff << ENGINE_FIELD_MASK) | (<(value) << ENGINE_FIELD_BYTE), target
.endmacro

.macro e_jump_not_equal value, target
        encode_branch ENGINE_JUMP_A, ($ff << ENGINE_FIELD_MASK) | (<(value) << ENGINE_FIELD_BYTE) | WITH_NEGATE, target
.endmacro

.macro e_jump_none_set mask, target
        encode_branch ENGINE_JUMP_A, <(mask) << ENGINE_FIELD_MASK, target
.endmacro

.macro e_jump_any_set mask, target
        encode_branch ENGINE_JUMP_A, (<(mask) << ENGINE_FIELD_MASK) | WITH_NEGATE, target
.endmacro

.macro e_jump_expired target
        encode_branch ENGINE_JUMP_A, WITH_OTHER, target
.endmacro

; Takes 1 from R_X or R_Y, and jumps unless that leaves 0.
.macro e_loop counter, target
        .assert counter = R_X || counter = R_Y, error, "only R_X and R_Y count"
        encode_branch ENGINE_LOOP, (counter = R_Y) * WITH_OTHER, target
.endmacro

.macro e_call target
        encode_branch ENGINE_CALL, 0, target
.endmacro

.macro e_return
        encode ENGINE_RETURN, 0
.endmacro

; ---- Registers. An operand is a register or a #constant.

.macro e_load destination, operand
        encode_compute ENGINE_MOVE, destination, operand
.endmacro

; These change A.
.macro e_and operand
        encode_compute ENGINE_AND, R_A, operand
.endmacro

.macro e_or operand
        encode_compute ENGINE_OR, R_A, operand
.endmacro

.macro e_xor operand
        encode_compute ENGINE_XOR, R_A, operand
.endmacro

.macro e_add operand
        encode_compute ENGINE_ADD, R_A, operand
.endmacro

.macro e_shift_left
        encode_compute ENGINE_SHIFT_LEFT, R_A, R_A
.endmacro

.macro e_shift_right
        encode_compute ENGINE_SHIFT_RIGHT, R_A, R_A
.endmacro

; ---- The host

; Takes a byte from the host. If there is none it waits, or goes to `empty`.
.macro e_get destination, empty
        encode_branch ENGINE_GET, destination << ENGINE_FIELD_DESTINATION, empty
.endmacro

; Sends the operand's low byte to the host. If there is no room it waits, or goes to `full`.
.macro e_put operand, full
        encode_put 0, operand, full
.endmacro

; The same, for a talker that cannot be held up. If there is no room the engine halts and reports an overflow,
; so what the host gets never has a gap.
.macro e_stream operand
        encode_put WITH_OTHER, operand
.endmacro
