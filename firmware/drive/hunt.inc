; Looking for sync marks, for the overlays that need it. They include this file.
        .import watch

; Starts the clock, and a search of FAST_SEARCH_ROUNDS. Bit 7 of `rounds` follows the clock's highest bit.
begin_search:
        lda #$ff
        sta CLOCK_HIGH
        lda #$80 | FAST_SEARCH_ROUNDS
        sta rounds
        rts

; Waits until a sync mark is under the head, and leaves X 0. Sets C when the search has run out.
hunt:   lda CLOCK_HIGH
        eor rounds
        bmi @round
        lda DISK
        bmi hunt
        lda DISK_BYTE
        clv
        ldx #0
        clc
        rts
@round: jsr watch
        lda rounds
        eor #$80
        sta rounds
        dec rounds
        asl
        cmp #4
        bcs hunt
        sec
        rts

; Waits until the pattern at SOUGHT has passed behind a sync mark, or sets C.
find:   jsr begin_search
@hunt:  jsr hunt
        bcs @done
        ldy #FAST_PATTERN_SIZE - 1
@byte:  await_byte @hunt
        eor SOUGHT,y
        bne @hunt
        dey
        bpl @byte
@done:  rts
