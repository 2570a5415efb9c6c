#include "lib/tape/rom/place.h"

#include <math.h>

#include "lib/tape/file.h"

enum {
    FRAME_BYTES = ROM_COUNTDOWN_SIZE + 1, /* what a copy has besides its payload */
    LONGEST_COPY = TAPE_MEMORY_SIZE + FRAME_BYTES,
    UNKNOWN = -1,
    SURE_BY_TIME_BYTES = 12, /* at 3% of wow, a third of a byte */
    WIDEST_SLACK = 200,
    LEAST_OVERLAP = 4,
    BLIND_OVERLAP = 64, /* how much is compared at each offset when there is no estimate */
};

#define SPEED_ERROR 0.04

struct board {
    struct rom_piece *pieces;
    size_t count;
    struct ARRAY_OF(int16_t) values; /* what the fixed pieces have at each offset, or UNKNOWN */
    long length;                     /* of a copy; 0 until it is known */
    double between_copies;           /* in bytes */
};

struct estimate {
    double offset;
    long slack;
    bool is_repeat, is_sure;
};

struct overlap {
    long same, different;
    long telling; /* of the same ones, those that do not just repeat the byte before */
};

static long size_of(const struct rom_piece *piece)
{
    return (long)piece->run->bytes.count;
}

static void fix(struct board *board, struct rom_piece *piece, long offset, bool is_repeat)
{
    piece->placing = ROM_FIXED;
    piece->offset = offset;
    piece->is_repeat = is_repeat;
    while ((long)board->values.count < MIN(offset + size_of(piece), LONGEST_COPY))
        ARRAY_PUSH(&board->values, UNKNOWN);
    for (long i = MAX(0, -offset); i < size_of(piece) && offset + i < LONGEST_COPY; i++)
        if (offset + i >= ROM_COUNTDOWN_SIZE && rom_byte_is_sound(&piece->run->bytes.items[i]))
            board->values.items[offset + i] = rom_byte_value(&piece->run->bytes.items[i]);
}

static struct overlap compare(const struct board *board, const struct rom_piece *piece, long offset,
                              long limit)
{
    struct overlap overlap = {0};
    long end = MIN(MIN(size_of(piece), limit), (long)board->values.count - offset);
    for (long i = MAX(0, -offset); i < end && overlap.different <= 3 + overlap.same / 8; i++) {
        const struct rom_byte *byte = &piece->run->bytes.items[i];
        if (board->values.items[offset + i] == UNKNOWN || !rom_byte_is_sound(byte))
            continue;
        bool is_same = board->values.items[offset + i] == rom_byte_value(byte);
        ++*(is_same ? &overlap.same : &overlap.different);
        overlap.telling += is_same && i && rom_byte_value(byte - 1) != rom_byte_value(byte);
    }
    return overlap;
}

static bool contradicts(struct overlap overlap)
{
    return overlap.different > 1 + overlap.same / 8;
}

/* The one offset in a range at which the piece agrees with what is fixed, while all others disagree. */
static bool match(const struct board *board, const struct rom_piece *piece, long low, long high, long limit,
                  long *offset)
{
    struct overlap best = {.different = LONGEST_COPY};
    long rival_different = LONGEST_COPY;
    for (long candidate = low; candidate <= high; candidate++) {
        struct overlap overlap = compare(board, piece, candidate, limit);
        if (contradicts(overlap) || (limit == BLIND_OVERLAP && overlap.telling < BLIND_OVERLAP / 4))
            continue;
        rival_different = MIN(rival_different, MAX(best.different, overlap.different));
        if (overlap.different < best.different) {
            best = overlap;
            *offset = candidate;
        }
    }
    return best.same >= LEAST_OVERLAP && rival_different > best.different;
}

/* Moves an estimate that has run off one copy on to the other. */
static void wrap(const struct board *board, const struct rom_piece *piece, struct estimate *estimate)
{
    double span = (double)board->length + board->between_copies;
    double middle = estimate->offset + (double)size_of(piece) / 2;
    if (!board->length || (estimate->is_repeat ? middle >= 0 : middle <= (double)board->length))
        return;
    estimate->offset += estimate->is_repeat ? span : -span;
    estimate->is_repeat = !estimate->is_repeat;
    estimate->is_sure = false;
    estimate->slack += 2;
}

/* Where the time since or until a neighbour in the same pass puts a piece. */
static bool estimate_from(const struct board *board, size_t index, int side, enum rom_placing needed,
                          struct estimate *estimate)
{
    if (side < 0 ? index == 0 : index + 1 == board->count)
        return false;
    const struct rom_piece *piece = &board->pieces[index], *other = piece + side;
    if (other->pass != piece->pass || other->placing < needed)
        return false;
    const struct rom_piece *earlier = side < 0 ? other : piece, *later = side < 0 ? piece : other;
    double lost = rom_bytes_between(earlier->run, later->run), step = (double)size_of(earlier) + lost;
    *estimate = (struct estimate){
        .offset = (double)other->offset - side * step,
        .slack = (long)MIN(2 + lost * SPEED_ERROR, WIDEST_SLACK),
        .is_repeat = other->is_repeat,
        .is_sure = lost < SURE_BY_TIME_BYTES + 0.5 && fabs(lost - round(lost)) < 0.3,
    };
    if (!earlier->run->ends_copy) {
        wrap(board, piece, estimate);
        return true;
    }
    estimate->offset = side < 0 ? lost - board->between_copies : (double)(board->length - size_of(piece));
    estimate->is_repeat = side < 0;
    estimate->is_sure = false;
    return side < 0 || board->length;
}

static bool fix_by_content(struct board *board, size_t index)
{
    struct rom_piece *piece = &board->pieces[index];
    for (int side = -1; side <= 1; side += 2) {
        struct estimate estimate;
        long offset = 0;
        if (estimate_from(board, index, side, ROM_FIXED, &estimate) &&
            match(board, piece, lround(estimate.offset) - estimate.slack,
                  lround(estimate.offset) + estimate.slack, LONGEST_COPY, &offset)) {
            fix(board, piece, offset, estimate.is_repeat);
            return true;
        }
    }
    return false;
}

/* Fixes only the earliest, so that the bytes of the others get their chance to speak first. */
static bool fix_one_by_time(struct board *board)
{
    struct rom_piece *chosen = NULL;
    struct estimate best = {0}, estimate;
    for (size_t i = 0; i < board->count; i++)
        for (int side = -1; side <= 1 && board->pieces[i].placing == ROM_UNPLACED; side += 2)
            if (estimate_from(board, i, side, ROM_FIXED, &estimate) && estimate.is_sure &&
                (!chosen || estimate.offset < best.offset) &&
                !contradicts(compare(board, &board->pieces[i], lround(estimate.offset), LONGEST_COPY))) {
                chosen = &board->pieces[i];
                best = estimate;
            }
    if (chosen)
        fix(board, chosen, lround(best.offset), best.is_repeat);
    return chosen != NULL;
}

static void fix_neighbours(struct board *board)
{
    for (bool progress = true; progress;) {
        progress = false;
        for (size_t i = 0; i < board->count; i++)
            if (board->pieces[i].placing == ROM_UNPLACED && fix_by_content(board, i))
                progress = true;
        progress = progress || fix_one_by_time(board);
    }
}

static bool is_last_of_its_pass(const struct board *board, size_t index)
{
    const struct rom_piece *piece = &board->pieces[index];
    return index + 1 == board->count || piece[1].pass != piece->pass;
}

/* For pieces with no fixed neighbour, as in a pass that lost both countdowns. */
static void fix_strays(struct board *board)
{
    enum {
        MOST_SEARCHES = 32
    };
    for (size_t i = 0, searches = 0; i < board->count && searches < MOST_SEARCHES; i++) {
        struct rom_piece *piece = &board->pieces[i];
        long offset = 0;
        if (piece->placing != ROM_UNPLACED || size_of(piece) < BLIND_OVERLAP / 2)
            continue;
        searches++;
        if (match(board, piece, 0, (long)board->values.count, BLIND_OVERLAP, &offset) &&
            !contradicts(compare(board, piece, offset, LONGEST_COPY))) {
            fix(board, piece, offset, is_last_of_its_pass(board, i));
            fix_neighbours(board);
        }
    }
}

/* Whether the times between countdowns and end markers suit a copy of this length. */
static bool suits(const struct board *board, long length)
{
    double span = (double)length + board->between_copies, since_mark = 0;
    enum {
        NO_MARK,
        START,
        END
    } mark = NO_MARK;
    for (size_t i = 0; i < board->count; i++) {
        const struct rom_piece *piece = &board->pieces[i];
        if (size_of(piece) + (piece->placing == ROM_FIXED ? piece->offset : 0) > length &&
            (piece->run->has_countdown || size_of(piece) > length))
            return false;
        if (i && piece[-1].pass == piece->pass)
            since_mark += rom_bytes_between(piece[-1].run, piece->run);
        else
            mark = NO_MARK;

        double tolerance = 4 + SPEED_ERROR * since_mark;
        if (piece->run->has_countdown) {
            if (mark == START && fabs(since_mark - piece->run->countdown_lost - span) > tolerance)
                return false;
            mark = START;
            since_mark = piece->run->countdown_lost;
        }
        since_mark += (double)size_of(piece);
        if (mark != NO_MARK && since_mark > 2 * span + tolerance)
            return false;
        if (!piece->run->ends_copy)
            continue;
        double miss = since_mark - (mark == START ? (double)length : span);
        if (mark != NO_MARK && fabs(miss) > tolerance && fabs(miss - span) > tolerance)
            return false;
        mark = END;
        since_mark = 0;
    }
    return true;
}

/* An end marker at a known offset gives the length. Failing that, a guess that suits the times. */
static long find_length(const struct board *board, struct rom_guesses guesses)
{
    long length = 0;
    for (size_t i = 0; i < board->count; i++) {
        const struct rom_piece *piece = &board->pieces[i];
        long end = piece->offset + size_of(piece), size = end - FRAME_BYTES;
        if (piece->placing == ROM_FIXED && piece->run->ends_copy && size > 0 && end <= LONGEST_COPY &&
            (!length || piece->run->has_countdown || size == (long)guesses.sizes[0]))
            length = length - FRAME_BYTES == (long)guesses.sizes[0] ? length : end;
    }
    for (size_t i = 0; !length && i < COUNT_OF(guesses.sizes); i++)
        if (guesses.sizes[i] && suits(board, (long)guesses.sizes[i] + FRAME_BYTES))
            length = (long)guesses.sizes[i] + FRAME_BYTES;
    return length;
}

/* Whether an offset, in either copy, suits the time to the nearest fixed piece on one side, if there is one.
 */
static bool is_on_time(const struct board *board, size_t index, int side, long offset)
{
    const struct rom_piece *at = &board->pieces[index];
    double distance = 0, lost = 0;
    for (; at->placing != ROM_FIXED; at += side) {
        if (at == (side < 0 ? board->pieces : board->pieces + board->count - 1) || at[side].pass != at->pass)
            return true;
        const struct rom_piece *earlier = side < 0 ? at - 1 : at;
        double gap = rom_bytes_between(earlier->run, earlier[1].run);
        lost += gap;
        distance += gap + (double)size_of(earlier);
    }
    double miss = fabs((double)(at->offset - offset) - side * distance);
    return MIN(miss, fabs(miss - (double)board->length - board->between_copies)) < 4 + 2 * SPEED_ERROR * lost;
}

/* Noise can pass for an end marker, so the time must agree. */
static void fix_ends(struct board *board)
{
    for (size_t i = 0; i < board->count; i++) {
        struct rom_piece *piece = &board->pieces[i];
        long offset = board->length - size_of(piece);
        if (piece->placing == ROM_UNPLACED && piece->run->ends_copy && offset >= 0 &&
            is_on_time(board, i, -1, offset) && is_on_time(board, i, 1, offset) &&
            !contradicts(compare(board, piece, offset, LONGEST_COPY)))
            fix(board, piece, offset, is_last_of_its_pass(board, i));
    }
}

/* With no countdown and no length, offsets count from the first byte of the pass with the longest piece. */
static void fix_longest(struct board *board)
{
    size_t longest = 0;
    for (size_t i = 0; i < board->count; i++)
        if (size_of(&board->pieces[i]) > size_of(&board->pieces[longest]))
            longest = i;
    struct rom_piece *piece = &board->pieces[longest];
    double offset = ROM_COUNTDOWN_SIZE;
    for (const struct rom_piece *at = piece; at > board->pieces && at[-1].pass == at->pass; at--) {
        if (at[-1].run->ends_copy)
            break;
        offset += rom_bytes_between(at[-1].run, at->run) + (double)size_of(at - 1);
    }
    fix(board, piece, lround(MIN(offset, LONGEST_COPY - 1)), is_last_of_its_pass(board, longest));
}

static void place_loosely(struct board *board)
{
    for (int side = -1; side <= 1; side += 2)
        for (size_t step = 0; step < board->count; step++) {
            size_t i = side < 0 ? step : board->count - 1 - step;
            struct rom_piece *piece = &board->pieces[i];
            struct estimate estimate;
            if (piece->placing == ROM_UNPLACED && estimate_from(board, i, side, ROM_LOOSE, &estimate)) {
                piece->placing = ROM_LOOSE;
                piece->offset = lround(estimate.offset);
                piece->is_repeat = estimate.is_repeat;
            }
        }
}

static bool any_fixed(const struct board *board)
{
    return board->values.count > 0;
}

struct rom_layout rom_place(struct rom_piece *pieces, size_t count, struct rom_guesses guesses)
{
    struct board board = {
        .pieces = pieces, .count = count, .between_copies = rom_is_c16(pieces->run->widths) ? 13.4 : 3.3};
    for (size_t i = 0; i < count; i++)
        if (pieces[i].run->has_countdown)
            fix(&board, &pieces[i], pieces[i].run->countdown_lost, pieces[i].run->is_repeat);
    fix_neighbours(&board);
    board.length = find_length(&board, guesses);
    if (board.length)
        fix_ends(&board);

    struct rom_layout layout = {.has_start = any_fixed(&board)};
    if (!layout.has_start) {
        board.length = 0;
        fix_longest(&board);
    }
    fix_neighbours(&board);
    fix_strays(&board);
    if (!board.length)
        board.length = find_length(&board, (struct rom_guesses){0});
    place_loosely(&board);

    long extent = 0;
    for (size_t i = 0; i < count; i++)
        if (pieces[i].placing != ROM_UNPLACED)
            extent = MAX(extent, pieces[i].offset + size_of(&pieces[i]));
    layout.has_end = board.length != 0;
    extent = layout.has_end ? board.length - FRAME_BYTES : extent - ROM_COUNTDOWN_SIZE;
    layout.size = (size_t)MIN(MAX(extent, 0), TAPE_MEMORY_SIZE);
    free(board.values.items);
    return layout;
}
