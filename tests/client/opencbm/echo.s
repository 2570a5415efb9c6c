; Drive code for the plugin's tests: takes 256 bytes by s1, or by s2 if S2 is defined, and returns them inverted.

BUS      = $1800
DATA_IN  = $01
DATA_OUT = $02
CLK_IN   = $04
CLK_OUT  = $08
ATN_ACK  = $10
ATN_IN   = $80
PAGE     = $0400

        .org $0500

.macro put lines
        lda #lines
        sta BUS
.endmacro

.macro await line, branch
        lda #line
:       bit BUS
        branch :-
.endmacro
.define await_low(line) await line, beq
.define await_high(line) await line, bne

        sei
        jsr greet
        ldy #0
take:   ldx #8
        jsr take_byte
        iny
        bne take
give:   lda PAGE,y
        eor #$ff
        sta PAGE,y
        ldx #8
        jsr give_byte
        iny
        bne give
        cli
        rts

; The next bit to give is in the carry.
.macro next_bit
        lda PAGE,y
        lsr
        sta PAGE,y
.endmacro

.ifdef S2

greet:  await_high CLK_IN
        put CLK_OUT
        await_low ATN_IN
        rts

.macro take_bit answer
        lda BUS
        lsr
        lda PAGE,y
        ror
        sta PAGE,y
        put answer
        dex
.endmacro

take_byte:
        await_high ATN_IN
        take_bit ATN_ACK
        await_low ATN_IN
        take_bit CLK_OUT
        bne take_byte
        rts

.macro give_bit lines
        next_bit
        lda #lines
        bcc :+
        lda #lines | DATA_OUT
:       sta BUS
.endmacro

give_byte:
        give_bit ATN_ACK
        await_high ATN_IN
        give_bit CLK_OUT
        await_low ATN_IN
        dex
        dex
        bne give_byte
        rts

.else

greet:  put DATA_OUT
        rts

take_byte:
        await_high CLK_IN
        put 0
        lda BUS
        sta seen
        lsr
        lda PAGE,y
        rol
        sta PAGE,y
        put CLK_OUT
:       lda BUS
        eor seen
        lsr
        bcc :-
        put 0
        await_low CLK_IN
        put DATA_OUT
        dex
        bne take_byte
        rts

give_byte:
        next_bit
        lda #0
        bcc :+
        lda #CLK_OUT
:       sta BUS
        eor #CLK_OUT
        sta seen
        await_low DATA_IN
        lda seen
        sta BUS
        await_high DATA_IN
        put DATA_OUT
        await_low CLK_IN
        dex
        bne give_byte
        rts

seen:   .byte 0

.endif
