#include "lib/tape/rom/merge.h"

#include <string.h>

#include "lib/tape/restore/doubt.h"

enum {
    NO_VALUE = -1,
    UNSOUND_DISCOUNT = 4
};

/* All that is known of one byte of the payload, or of the check byte. */
struct ballot {
    int16_t bits[ROM_BITS_PER_BYTE];
    int16_t broken_bits[ROM_BITS_PER_BYTE]; /* from readings that a drop-out touched */
    int16_t sound_values[2];                /* the first two different ones */
    uint16_t present, agreeing;
    uint8_t value;
    bool is_loose, is_lost, is_weak, by_checksum;
};

struct election {
    struct ballot *ballots;
    long count;
    const struct rom_piece *pieces;
    size_t piece_count;
    bool is_checked, is_filled_in; /* what the checksum was used for */
};

static uint16_t witness_of(const struct rom_piece *piece)
{
    return (uint16_t)(1u << (2 * piece->pass + piece->is_repeat));
}

/* Calls `visit` for each byte of the pieces that are so placed. */
static void canvass(struct election *election, enum rom_placing placing,
                    void (*visit)(struct ballot *, const struct rom_piece *, const struct rom_byte *))
{
    for (const struct rom_piece *piece = election->pieces; piece < election->pieces + election->piece_count;
         piece++) {
        long first = piece->offset - ROM_COUNTDOWN_SIZE;
        long end =
            piece->placing == placing ? MIN((long)piece->run->bytes.count, election->count - first) : 0;
        for (long i = MAX(0, -first); i < end; i++)
            visit(&election->ballots[first + i], piece, &piece->run->bytes.items[i]);
    }
}

/* Whether another pass of the same play has cast this vote already. */
static bool has_voted(const struct ballot *ballot, const struct rom_piece *piece, const struct rom_byte *byte)
{
    for (unsigned pass = 0; piece->same_play >> pass; pass++)
        if (piece->same_play >> pass & ballot->present >> (2 * pass + piece->is_repeat) & 1)
            return rom_byte_is_sound(byte) && ballot->sound_values[0] == rom_byte_value(byte);
    return false;
}

static void vote(struct ballot *ballot, const struct rom_piece *piece, const struct rom_byte *byte)
{
    if (ballot->present && piece->placing == ROM_LOOSE)
        return;
    ballot->present |= witness_of(piece);
    ballot->is_loose = piece->placing == ROM_LOOSE;
    if (has_voted(ballot, piece, byte))
        return;

    bool is_sound = rom_byte_is_sound(byte), is_broken = memchr(byte->bits, 0, sizeof byte->bits);
    int16_t *tally = is_broken ? ballot->broken_bits : ballot->bits;
    for (unsigned bit = 0; bit < ROM_BITS_PER_BYTE; bit++)
        tally[bit] = (int16_t)(tally[bit] + byte->bits[bit] / (is_sound || is_broken ? 1 : UNSOUND_DISCOUNT));
    if (is_sound && ballot->sound_values[0] != rom_byte_value(byte) && ballot->sound_values[1] == NO_VALUE)
        ballot->sound_values[ballot->sound_values[0] != NO_VALUE] = rom_byte_value(byte);
}

static void note_agreement(struct ballot *ballot, const struct rom_piece *piece, const struct rom_byte *byte)
{
    if (rom_byte_is_sound(byte) && rom_byte_value(byte) == ballot->value)
        ballot->agreeing |= witness_of(piece);
}

/* Takes the likeliest value with odd parity. Returns the doubt that the runner-up casts on it. */
static struct doubt count_ballot(struct ballot *ballot)
{
    unsigned value = 0, weakest[3] = {0};
    int strengths[3] = {INT16_MAX, INT16_MAX, INT16_MAX};
    int broken_discount = ballot->sound_values[0] == NO_VALUE ? 1 : UNSOUND_DISCOUNT;
    for (unsigned bit = 0; bit < ROM_BITS_PER_BYTE; bit++) {
        int total = ballot->bits[bit] + ballot->broken_bits[bit] / broken_discount, strength = abs(total);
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
    ballot->value = (uint8_t)(parity_holds ? value : value ^ weakest[0]);
    ballot->is_lost = base + strengths[2] < CONFIDENCE_WEAK;
    uint8_t flip = (uint8_t)(weakest[0] | weakest[1]);

    if (ballot->sound_values[1] != NO_VALUE && ballot->is_lost) { /* two copies contradict each other */
        ballot->value = (uint8_t)ballot->sound_values[0];
        ballot->is_lost = false;
        flip = (uint8_t)(ballot->sound_values[0] ^ ballot->sound_values[1]);
        margin = 0;
    }
    ballot->is_weak = margin < CONFIDENCE_WEAK;
    return (struct doubt){.flip = flip, .effect = flip, .confidence = (uint8_t)MIN(margin, UINT8_MAX)};
}

static enum settlement decide(struct election *election, bool has_check)
{
    struct doubts doubts = {0};
    struct ballot *lost = NULL;
    size_t lost_count = 0;
    uint8_t syndrome = 0;
    for (long i = 0; i < election->count; i++) {
        struct ballot *ballot = &election->ballots[i];
        struct doubt doubt = count_ballot(ballot);
        if (!ballot->present)
            ballot->value = 0;
        doubt.offset = (uint32_t)i;
        syndrome ^= ballot->value;
        if (ballot->is_lost) {
            lost = ballot;
            lost_count++;
        } else if (doubt.confidence < CONFIDENCE_CERTAIN) {
            ARRAY_PUSH(&doubts, doubt);
        }
    }

    enum settlement settlement = SETTLED_NOT;
    election->is_filled_in = lost_count == 1 && has_check;
    election->is_checked = !lost_count && has_check;
    if (election->is_filled_in)
        lost->value ^= syndrome; /* the best guess, but it uses up the checksum, so the byte stays bad */
    else if (election->is_checked)
        settlement = doubts_settle(&doubts, syndrome, false);
    for (size_t i = 0; i < doubts.count; i++)
        if (doubts.items[i].is_chosen) {
            election->ballots[doubts.items[i].offset].value ^= doubts.items[i].flip;
            election->ballots[doubts.items[i].offset].by_checksum = true;
        }
    free(doubts.items);
    return settlement;
}

/* A byte is a repair if the first copy of the first pass that has the block did not give it. */
static void judge(const struct election *election, enum settlement settlement, struct rom_block *block)
{
    struct tape_file *content = &block->content;
    uint16_t primary = (uint16_t)(1u << 2 * election->pieces[0].pass);
    for (size_t i = 0; i < block->layout.size; i++) {
        const struct ballot *ballot = &election->ballots[i];
        buffer_push(&content->bytes, ballot->value);
        bool is_pieced_together = !election->is_checked && !ballot->agreeing;
        if (settlement == SETTLED_NOT &&
            (ballot->is_lost || ballot->is_loose || ballot->is_weak || is_pieced_together))
            tape_file_mark_bad(content, i, 1, "no copy has these bytes");
        else if (ballot->is_loose)
            tape_file_demote(content, TAPE_UNVERIFIED, "only the checksum places bytes after a drop-out");
        else if (!(ballot->agreeing & primary) || ballot->by_checksum)
            tape_file_mark_repair(content,
                                  (struct tape_repair){{(uint32_t)i, 1},
                                                       ballot->agreeing ? ballot->agreeing : ballot->present,
                                                       ballot->by_checksum});
    }

    if (!block->layout.has_start)
        tape_file_mark_bad(content, 0, 0, "its start is missing");
    else if (!block->layout.has_end)
        tape_file_mark_bad(content, 0, 0, "its end is missing");
    else if (block->check_is_lost)
        tape_file_demote(content, TAPE_UNVERIFIED, "its checksum is lost");
    else if (settlement == SETTLED_UNSURE)
        tape_file_demote(content, TAPE_UNVERIFIED, "too many weak bits for its checksum");
    else if (settlement == SETTLED_NOT && !content->bad.count)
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

    struct election election = {.count = (long)block.layout.size + 1, .pieces = pieces, .piece_count = count};
    election.ballots = mem_alloc((size_t)election.count, sizeof *election.ballots);
    for (long i = 0; i < election.count; i++)
        election.ballots[i].sound_values[0] = election.ballots[i].sound_values[1] = NO_VALUE;
    canvass(&election, ROM_FIXED, vote);
    canvass(&election, ROM_LOOSE, vote);
    enum settlement settlement = decide(&election, block.layout.has_start && block.layout.has_end);
    canvass(&election, ROM_FIXED, note_agreement);

    block.is_filled_in = election.is_filled_in;
    block.check = election.ballots[block.layout.size].value;
    block.check_is_lost = election.ballots[block.layout.size].is_lost;
    judge(&election, settlement, &block);
    free(election.ballots);
    return block;
}
