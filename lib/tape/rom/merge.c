#include "lib/tape/rom/merge.h"

#include <string.h>

#include "lib/tape/restore/checksum.h"

enum {
    NO_VALUE = -1,
    UNSOUND_DISCOUNT = 4
};

/* All that is known of one byte of the payload, or of the check byte. */
struct byte_vote {
    int16_t bits[ROM_BITS_PER_BYTE];
    int16_t broken_bits[ROM_BITS_PER_BYTE]; /* from readings that a drop-out touched */
    int16_t sound_values[2];                /* the first two different ones */
    uint16_t present, agreeing;
    uint8_t value;
    bool is_loose, is_lost, is_weak, by_checksum;
};

struct block_vote {
    struct byte_vote *byte_votes;
    long count;
    const struct rom_piece *pieces;
    size_t piece_count;
    bool is_checked, is_filled_in; /* what the checksum was used for */
};

static uint16_t read_by_bit(const struct rom_piece *piece)
{
    return (uint16_t)(1u << (2 * piece->pass + piece->is_repeat));
}

/* Calls `visit` for each byte of the pieces that are so placed. */
static void for_each_byte(struct block_vote *block_vote, enum rom_placing placing,
                          void (*visit)(struct byte_vote *, const struct rom_piece *,
                                        const struct rom_byte *))
{
    for (const struct rom_piece *piece = block_vote->pieces;
         piece < block_vote->pieces + block_vote->piece_count; piece++) {
        long first = piece->offset - ROM_COUNTDOWN_SIZE;
        long end =
            piece->placing == placing ? MIN((long)piece->run->bytes.count, block_vote->count - first) : 0;
        for (long i = MAX(0, -first); i < end; i++)
            visit(&block_vote->byte_votes[first + i], piece, &piece->run->bytes.items[i]);
    }
}

/* Whether another pass of the same play has cast this vote already. */
static bool has_voted(const struct byte_vote *byte_vote, const struct rom_piece *piece,
                      const struct rom_byte *byte)
{
    for (unsigned pass = 0; piece->same_play >> pass; pass++)
        if (piece->same_play >> pass & byte_vote->present >> (2 * pass + piece->is_repeat) & 1)
            return rom_byte_is_sound(byte) && byte_vote->sound_values[0] == rom_byte_value(byte);
    return false;
}

static void vote(struct byte_vote *byte_vote, const struct rom_piece *piece, const struct rom_byte *byte)
{
    if (byte_vote->present && piece->placing == ROM_LOOSE)
        return;
    byte_vote->present |= read_by_bit(piece);
    byte_vote->is_loose = piece->placing == ROM_LOOSE;
    if (has_voted(byte_vote, piece, byte))
        return;

    bool is_sound = rom_byte_is_sound(byte), is_broken = memchr(byte->bits, 0, sizeof byte->bits);
    int16_t *tally = is_broken ? byte_vote->broken_bits : byte_vote->bits;
    for (unsigned bit = 0; bit < ROM_BITS_PER_BYTE; bit++)
        tally[bit] = (int16_t)(tally[bit] + byte->bits[bit] / (is_sound || is_broken ? 1 : UNSOUND_DISCOUNT));
    if (is_sound && byte_vote->sound_values[0] != rom_byte_value(byte) &&
        byte_vote->sound_values[1] == NO_VALUE)
        byte_vote->sound_values[byte_vote->sound_values[0] != NO_VALUE] = rom_byte_value(byte);
}

static void note_agreement(struct byte_vote *byte_vote, const struct rom_piece *piece,
                           const struct rom_byte *byte)
{
    if (rom_byte_is_sound(byte) && rom_byte_value(byte) == byte_vote->value)
        byte_vote->agreeing |= read_by_bit(piece);
}

/* Takes the likeliest value with odd parity. Returns the correction that would give the runner-up. */
static struct checksum_correction count_ballot(struct byte_vote *byte_vote)
{
    unsigned value = 0, weakest[3] = {0};
    int strengths[3] = {INT16_MAX, INT16_MAX, INT16_MAX};
    int broken_discount = byte_vote->sound_values[0] == NO_VALUE ? 1 : UNSOUND_DISCOUNT;
    for (unsigned bit = 0; bit < ROM_BITS_PER_BYTE; bit++) {
        int total = byte_vote->bits[bit] + byte_vote->broken_bits[bit] / broken_discount,
            strength = abs(total);
        value |= (unsigned)(total > 0) << bit;
        unsigned rank = COUNT_OF(weakest);
        for (; rank && strength < strengths[rank - 1]; rank--)
            if (rank < COUNT_OF(weakest)) {
                strengths[rank] = strengths[rank - 1];
                weakest[rank] = weakest[rank - 1];
            }
        if (rank < COUNT_OF(weakest)) {
            strengths[rank] = strength;
            weakest[rank] = 1u << bit;
        }
    }
    bool parity_holds = __builtin_parity(value);
    int base = parity_holds ? strengths[0] : -strengths[0], margin = base + strengths[1];
    byte_vote->value = (uint8_t)(parity_holds ? value : value ^ weakest[0]);
    byte_vote->is_lost = base + strengths[2] < CONFIDENCE_WEAK;
    uint8_t flip = (uint8_t)(weakest[0] | weakest[1]);

    if (byte_vote->sound_values[1] != NO_VALUE && byte_vote->is_lost) { /* two copies contradict each other */
        byte_vote->value = (uint8_t)byte_vote->sound_values[0];
        byte_vote->is_lost = false;
        flip = (uint8_t)(byte_vote->sound_values[0] ^ byte_vote->sound_values[1]);
        margin = 0;
    }
    byte_vote->is_weak = margin < CONFIDENCE_WEAK;
    return (struct checksum_correction){
        .flip = flip, .effect = flip, .confidence = (uint8_t)MIN(margin, UINT8_MAX)};
}

static enum checksum_result decide(struct block_vote *block_vote, bool has_check)
{
    struct checksum_corrections corrections = {0};
    struct byte_vote *lost = NULL;
    size_t lost_count = 0;
    uint8_t syndrome = 0;
    for (long i = 0; i < block_vote->count; i++) {
        struct byte_vote *byte_vote = &block_vote->byte_votes[i];
        struct checksum_correction correction = count_ballot(byte_vote);
        if (!byte_vote->present)
            byte_vote->value = 0;
        correction.offset = (uint32_t)i;
        syndrome ^= byte_vote->value;
        if (byte_vote->is_lost) {
            lost = byte_vote;
            lost_count++;
        } else if (correction.confidence < CONFIDENCE_CERTAIN) {
            ARRAY_PUSH(&corrections, correction);
        }
    }

    enum checksum_result result = CHECKSUM_FAILS;
    block_vote->is_filled_in = lost_count == 1 && has_check;
    block_vote->is_checked = !lost_count && has_check;
    if (block_vote->is_filled_in)
        lost->value ^= syndrome; /* the best guess, but it uses up the checksum, so the byte stays bad */
    else if (block_vote->is_checked)
        result = checksum_settle(&corrections, syndrome, false);
    for (size_t i = 0; i < corrections.count; i++)
        if (corrections.items[i].is_chosen) {
            block_vote->byte_votes[corrections.items[i].offset].value ^= corrections.items[i].flip;
            block_vote->byte_votes[corrections.items[i].offset].by_checksum = true;
        }
    free(corrections.items);
    return result;
}

/* A byte is a repair if the first copy of the first pass that has the block did not give it. */
static void judge(const struct block_vote *block_vote, enum checksum_result result, struct rom_block *block)
{
    struct tape_file *content = &block->content;
    uint16_t primary = (uint16_t)(1u << 2 * block_vote->pieces[0].pass);
    for (size_t i = 0; i < block->layout.size; i++) {
        const struct byte_vote *byte_vote = &block_vote->byte_votes[i];
        buffer_push(&content->bytes, byte_vote->value);
        bool is_pieced_together = !block_vote->is_checked && !byte_vote->agreeing;
        if (result == CHECKSUM_FAILS &&
            (byte_vote->is_lost || byte_vote->is_loose || byte_vote->is_weak || is_pieced_together))
            tape_file_mark_bad(content, i, 1, "no copy has these bytes");
        else if (byte_vote->is_loose)
            tape_file_demote(content, TAPE_UNVERIFIED, "only the checksum places bytes after a drop-out");
        else if (!(byte_vote->agreeing & primary) || byte_vote->by_checksum)
            tape_file_mark_repair(
                content, (struct tape_repair){{(uint32_t)i, 1},
                                              byte_vote->agreeing ? byte_vote->agreeing : byte_vote->present,
                                              byte_vote->by_checksum});
    }

    if (!block->layout.has_start)
        tape_file_mark_bad(content, 0, 0, "its start is missing");
    else if (!block->layout.has_end)
        tape_file_mark_bad(content, 0, 0, "its end is missing");
    else if (block->check_is_lost)
        tape_file_demote(content, TAPE_UNVERIFIED, "its checksum is lost");
    else if (result == CHECKSUM_MAY_BE_CHANCE)
        tape_file_demote(content, TAPE_UNVERIFIED, "too many weak bits for its checksum");
    else if (result == CHECKSUM_FAILS && !content->bad.count)
        tape_file_mark_bad(content, 0, block->layout.size, "its checksum fails");
}

static bool is_faultless_copy(const struct rom_run *run)
{
    if (!run->has_countdown || run->countdown_lost || !run->ends_copy)
        return false;
    uint8_t syndrome = 0;
    for (size_t i = ROM_COUNTDOWN_SIZE; i < run->bytes.count; i++) {
        if (!rom_byte_is_sound(&run->bytes.items[i]))
            return false;
        syndrome ^= rom_byte_value(&run->bytes.items[i]);
    }
    return !syndrome;
}

static bool are_the_same(const struct rom_run *a, const struct rom_run *b)
{
    for (size_t i = ROM_COUNTDOWN_SIZE; i < a->bytes.count && i < b->bytes.count; i++)
        if (rom_byte_value(&a->bytes.items[i]) != rom_byte_value(&b->bytes.items[i]))
            return false;
    return a->bytes.count == b->bytes.count;
}

static bool passes_differ(const struct rom_piece *pieces, size_t count)
{
    const struct rom_piece *model = NULL;
    for (size_t i = 0; i < count && pieces[0].pass != pieces[count - 1].pass; i++) {
        if (!is_faultless_copy(pieces[i].run))
            continue;
        if (model && model->pass != pieces[i].pass && !are_the_same(model->run, pieces[i].run))
            return true;
        model = model ? model : &pieces[i];
    }
    return false;
}

struct rom_block rom_merge(struct rom_piece *pieces, size_t count, struct rom_guesses guesses)
{
    struct rom_block block = {.layout = rom_place(pieces, count, guesses),
                              .content = {.loader = "rom", .start_ns = UINT64_MAX},
                              .passes_differ = passes_differ(pieces, count)};
    for (size_t i = 0; i < count; i++) {
        block.has_repeat |= pieces[i].is_repeat;
        if ((uint64_t)pieces[i].start_ns < block.content.start_ns) {
            block.content.start_ns = (uint64_t)pieces[i].start_ns;
            block.first_pass = pieces[i].pass;
        }
        if ((uint64_t)pieces[i].end_ns > block.content.end_ns) {
            block.content.end_ns = (uint64_t)pieces[i].end_ns;
            block.last_pass = pieces[i].pass;
        }
    }

    struct block_vote block_vote = {
        .count = (long)block.layout.size + 1, .pieces = pieces, .piece_count = count};
    block_vote.byte_votes = mem_alloc((size_t)block_vote.count, sizeof *block_vote.byte_votes);
    for (long i = 0; i < block_vote.count; i++)
        block_vote.byte_votes[i].sound_values[0] = block_vote.byte_votes[i].sound_values[1] = NO_VALUE;
    for_each_byte(&block_vote, ROM_FIXED, vote);
    for_each_byte(&block_vote, ROM_LOOSE, vote);
    enum checksum_result result = decide(&block_vote, block.layout.has_start && block.layout.has_end);
    for_each_byte(&block_vote, ROM_FIXED, note_agreement);

    block.is_filled_in = block_vote.is_filled_in;
    block.check = block_vote.byte_votes[block.layout.size].value;
    block.check_is_lost = block_vote.byte_votes[block.layout.size].is_lost;
    judge(&block_vote, result, &block);
    free(block_vote.byte_votes);
    return block;
}
