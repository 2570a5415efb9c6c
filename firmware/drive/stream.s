; Sends a track as it passes the head, in two revolutions and without a handshake.
;
; A byte passes in 26 cycles, or 25 in a fast drive. Reading it, and storing its four pairs of bits to the
; port with the shifts between, takes 30. So each pass sends half of what the byte says: a table turns it
; into two states of the lines, and the host joins the two passes (lib/drive/fast/stream_code.h).
;
; The two states always differ. So each byte has an edge in its middle, and perhaps one 6 us before that,
; and the FPGA needs no clock:
;
;     lines  ==last==X=first=X====second=====X=first=X====second==
;                    |<- 6 ->|<--- 16 up --->|
;
; No byte comes during a sync mark. Both ends take that silence as the border between two blocks.
        .include "drive.inc"
        .import pause

UNROLLED    = 6                 ; so that looking at the time-out costs a cycle a byte
SYNC_POLLS  = 2                 ; with the rest of the loop: 53 us from one byte to the next
LONGEST     = 200               ; polls: a sync mark of 1.4 ms ends the stream
END_PAUSE   = 26                ; 2.6 ms

; Sends bytes through `table` until `counter` sync marks have begun. There is a copy for each pass, since a
; sync mark is too short to patch one.
.macro pass table, entry, finished
        .local top, wait, stop
top:
    .repeat UNROLLED, n
        clv
        ldy DISK_BYTE
        lda table,y
        sax BUS
        lsr
        sax BUS
      .if n < UNROLLED - 1
        bvc wait
      .endif
    .endrepeat
        lda TIMEOUT_HIGH
        bpl stop
        bvs top
wait:   lda TIMEOUT_HIGH
        bpl stop
        ldy #SYNC_POLLS
:       bvs top
        dey
        bne :-
        same_page_as top
        dey
        sty TIMEOUT_HIGH
        dec counter
        beq finished
entry:  ldy #LONGEST
:       bvs top
        dey
        bne :-
stop:   jmp give_up
.endmacro

        .segment "STREAM"
        .assert * = FAST_OVERLAY, lderror, "the overlay is misplaced"

        sta counter
        lda #$ff
        sta TIMEOUT_HIGH
        ldx #BOTH_OUT
        stx BUS                 ; an edge, so that even a silent track is a stream
        clv
        jmp first

        pass FAST_TABLES, first, between
between:
        lda argument + 1
        sta counter
        note_time start_time
        jmp second

        pass FAST_TABLES + 256, second, whole
whole:  note_time end_time
        lda #FAST_YES
        bne finish
give_up:
        lda #FAST_NO
finish: ldy #END_PAUSE
        jsr pause
        sty BUS
        clc
        rts
