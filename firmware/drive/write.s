; Formats a track, and writes a data block behind its header.
;
; While the drive writes, its own crystal clocks the bits, so a bare wait for the next byte always ends.
        .include "drive.inc"
        .import receive_groups

SOUGHT      = FAST_RECORD
BLOCK       = FAST_RECORD + FAST_PATTERN_SIZE
BLOCK_SIZE  = 325
HEADER_SIZE = 10
SYNC_SIZE   = 5                 ; as the DOS formats; it saves a block with one more
SYNC        = $ff
GAP         = $55
SPLICE      = 3                 ; the last bytes of the header gap, which are written again with the block

        .segment "WRITE"
        .assert * = FAST_OVERLAY, lderror, "the overlay is misplaced"

        jmp format

write:  point_at FAST_RECORD
        ldx argument + 1
        beq @ready
        jsr receive_groups
        bcs abandon
@ready: lda changes
        and #WRITABLE
        bne refuse
        lda DISK
        and #WRITABLE
allowed = * - 1
        beq refuse
        jsr find
        bcs refuse
        ldy argument
        beq agree

; Of the bytes that follow the pattern, two are the header's own. They make up for the two that pass while
; the head turns to writing.
@gap:   await_byte refuse
        dey
        cpy #SPLICE
        bne @gap
        lda #GAP
        jsr begin_writing
        ldx #SPLICE - 1
        jsr put_run
        lda #SYNC
        ldx #SYNC_SIZE + 1
        jsr put_block
        ldx #2                  ; the block's last byte is out when the second of these is asked for
        jsr put_gap
end_writing:
        lda #MODE_READ
        sta DISK_MODE
        stx DISK_DIRECTION
agree:  lda #FAST_YES
        clc
        rts

; A header may be missing because the disk is being changed, so no more blocks are written until a format.
refuse: lda #FAST_NO
        sta allowed
        clc
abandon:
        rts

; Every sector gets the block in FAST_RECORD. The track begins with a long gap, which its end overwrites.
format: sta counter
        jsr watch
        and #WRITABLE
        bne refuse
        lda #WRITABLE
        sta allowed
        and DISK
        beq refuse
        lda #GAP
        jsr begin_writing
        ldx #0
        jsr put_gap
        ldy #0
@sector:
        lda FAST_HEADERS,y
        ldx #SYNC_SIZE
        jsr put_run
        sta page                ; the sync byte, which is a gap byte in a sector that is to have none
        ldx #HEADER_SIZE
@header:
        iny
        lda FAST_HEADERS,y
:       bvc :-
        clv
        sta DISK_BYTE
        dex
        bne @header
        ldx argument + 1
        jsr put_gap
        lda page
        ldx #SYNC_SIZE
        jsr put_block
        ldx argument + 2
        jsr put_gap
        iny
        dec counter
        bne @sector
        beq end_writing

; Starts with the byte in A.
begin_writing:
        sta DISK_BYTE
        ldx #$ff
        stx DISK_DIRECTION
        ldx #MODE_WRITE
        stx DISK_MODE
        clv
        rts

put_gap:
        lda #GAP

; Writes A for X times, or 256 for 0.
put_run:
        bvc put_run
        clv
        sta DISK_BYTE
        dex
        bne put_run
        rts

; Writes a sync mark of X times the byte in A, and the block.
put_block:
        jsr put_run
@first: lda BLOCK,x
:       bvc :-
        clv
        sta DISK_BYTE
        inx
        bne @first
        ldx #<-(BLOCK_SIZE - 256)
@rest:  lda BLOCK + BLOCK_SIZE - 256,x
:       bvc :-
        clv
        sta DISK_BYTE
        inx
        bne @rest
        rts

        .include "hunt.inc"
