#include "lib/tape/rom/decode.h"

#include <math.h>

#include "lib/tape/rom/encode.h"
#include "lib/tape/rom/files.h"

enum {
    LEAST_BYTES_WITHOUT_COUNTDOWN = 16,
    LEAST_LEADER_PULSES = 700, /* more than lie between two copies */
    MOST_PIECES = 4096,
};

#define SAME_MOMENT_NS (300 * (int64_t)NS_PER_MS)
#define SHORTEST_LEADER_NS (1 * (int64_t)NS_PER_S)
#define LONGEST_DROPOUT_NS (10 * (int64_t)NS_PER_S)
#define WHOLE_LEADER_SHARE 0.9

struct pieces ARRAY_OF(struct rom_piece);

static int by_time(const void *a, const void *b)
{
    const struct rom_piece *left = a, *right = b;
    return (left->start_ns > right->start_ns) - (left->start_ns < right->start_ns);
}

static int by_pass(const void *a, const void *b)
{
    const struct rom_piece *left = a, *right = b;
    if (left->pass != right->pass)
        return left->pass < right->pass ? -1 : 1;
    return (left->run > right->run) - (left->run < right->run);
}

/* Some tapes have a whole leader between the two copies. Nothing else lies there, so no copy was lost. */
static bool is_late_repeat(const struct tape_pass *pass, const struct rom_run *run)
{
    if (run == pass->rom.runs.items || !run->is_repeat || run[-1].is_repeat ||
        run->leader_pulses <= LEAST_LEADER_PULSES)
        return false;
    const struct rom_run *first = run - 1;
    if (first->has_countdown && first->ends_copy && run->ends_copy &&
        first->countdown_lost + first->bytes.count != run->countdown_lost + run->bytes.count)
        return false;
    float short_ticks = (run->widths.pair - run->widths.difference) / 2;
    int64_t leader_ns = 0;
    for (size_t i = first->end_pulse; i < run->first_pulse; i++) {
        uint16_t ticks = pass->train.widths.items[i];
        leader_ns += 4 * fabsf(ticks - short_ticks) < short_ticks ? ticks * PULSE_TICK_NS : 0;
    }
    return (double)leader_ns > WHOLE_LEADER_SHARE * (double)(run->start_ns - first->end_ns);
}

static struct pieces gather(const struct tape_pass *passes, size_t pass_count)
{
    struct pieces pieces = {0};
    for (unsigned pass = 0; pass < pass_count; pass++)
        for (size_t i = 0; i < passes[pass].rom.runs.count; i++) {
            const struct rom_run *run = &passes[pass].rom.runs.items[i];
            if (run->first_pulse < passes[pass].first_pulse)
                continue;
            bool is_late = is_late_repeat(&passes[pass], run);
            int64_t start_ns = time_map_forward(&passes[pass].map, run->start_ns),
                    end_ns = time_map_forward(&passes[pass].map, run->end_ns);
            if (!is_late || run[-1].first_pulse >= passes[pass].first_pulse)
                ARRAY_PUSH(&pieces, (struct rom_piece){
                                        .run = run,
                                        .pass = pass,
                                        .same_play = tape_pass_same_play(&passes[pass], start_ns, end_ns),
                                        .is_late = is_late,
                                        .start_ns = start_ns,
                                        .end_ns = end_ns});
        }
    if (pieces.count)
        qsort(pieces.items, pieces.count, sizeof *pieces.items, by_time);
    return pieces;
}

/* How many pieces, from the first on, belong to one block. */
static size_t count_block(const struct rom_piece *pieces, size_t count)
{
    int64_t end_ns = pieces[0].end_ns;
    unsigned passes_with_bytes = 0, passes_in_repeat = 0;
    bool is_over = false;
    for (size_t i = 0; i < count; i++) {
        const struct rom_run *run = pieces[i].run;
        unsigned pass = 1u << pieces[i].pass;
        int64_t gap_ns = pieces[i].start_ns - end_ns;
        bool begins_again =
            run->has_countdown && !run->is_repeat && (passes_with_bytes & pass || gap_ns > SAME_MOMENT_NS);
        bool follows_leader = gap_ns > SHORTEST_LEADER_NS && run->leader_pulses > LEAST_LEADER_PULSES;
        bool is_awaited = pieces[i].is_late && passes_with_bytes & ~passes_in_repeat & pass;
        if (!is_awaited &&
            (begins_again || follows_leader || gap_ns > (is_over ? SAME_MOMENT_NS : LONGEST_DROPOUT_NS)))
            return i;
        end_ns = MAX(end_ns, pieces[i].end_ns);
        passes_with_bytes |= pass;
        passes_in_repeat |= run->is_repeat ? pass : 0;
        is_over |= run->ends_copy && passes_in_repeat & pass;
    }
    return count;
}

static const struct rom_piece *longest_of(const struct rom_piece *pieces, size_t count)
{
    const struct rom_piece *longest = pieces;
    for (size_t i = 0; i < count; i++)
        if (pieces[i].run->bytes.count > longest->run->bytes.count)
            longest = &pieces[i];
    return longest;
}

/* A few bytes may turn up in anything. */
static bool is_convincing(const struct rom_piece *pieces, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (pieces[i].run->has_countdown &&
            longest_of(pieces, count)->run->bytes.count > ROM_COUNTDOWN_SIZE / 2)
            return true;
    return longest_of(pieces, count)->run->bytes.count >= LEAST_BYTES_WITHOUT_COUNTDOWN;
}

/* Three widths and no more. A C64's are those that cleaned tapes have by custom. */
static struct rom_timing ideal_timing(enum tape_platform platform)
{
    struct rom_timing timing = *rom_timing_of(platform);
    if (platform == TAPE_C64) {
        timing.leader_cycles = 384;
        timing.medium_cycles = 528;
        timing.end_cycles = timing.long_cycles = 688;
    }
    timing.short_cycles = timing.leader_cycles;
    return timing;
}

/* A block that lacks a start or an end gets no ideal form: it would gain what it does not have. */
static void idealise(const struct rom_block *block, struct tape_signal *ideal)
{
    const struct tape_file *content = &block->content;
    size_t size = content->bytes.size;
    bool is_unsure = content->verdict == TAPE_UNVERIFIED && !block->check_is_lost;
    bool is_all_bad = content->bad.count && content->bad.items[0].size == size;
    if (!block->layout.has_start || !block->layout.has_end || is_unsure || is_all_bad)
        return;
    struct buffer bytes = {0};
    buffer_append(&bytes, content->bytes.bytes, size);
    buffer_push(&bytes, block->check);
    bool *lost = mem_alloc(size + 1, sizeof *lost);
    for (size_t i = 0; i < content->bad.count; i++)
        for (size_t j = 0; j < content->bad.items[i].size; j++)
            lost[content->bad.items[i].offset + j] = true;
    lost[size] = block->check_is_lost;
    struct rom_timing timing = ideal_timing(ideal->clock.platform);
    rom_encode_copies(ideal, &timing, bytes.bytes, lost, size + 1, block->has_repeat ? 2 : 1);
    free(lost);
    buffer_free(&bytes);
}

static void add_block(struct tape_findings *findings, const struct rom_block *block, struct rom_widths widths,
                      bool wants_ideal)
{
    struct tape_clock clock = {.platform = rom_is_c16(widths)                 ? TAPE_C16
                                           : findings->platform == TAPE_VIC20 ? TAPE_VIC20
                                                                              : TAPE_C64};
    uint32_t short_ns =
        (uint32_t)tape_cycles_to_ns(ideal_timing(clock.platform).short_cycles, tape_clock_hz(clock));
    struct tape_block found = {
        .loader = "rom",
        .verdict = block->content.verdict,
        .start_ns = (int64_t)block->content.start_ns,
        .end_ns = (int64_t)block->content.end_ns,
        .first_pass = block->first_pass,
        .last_pass = block->last_pass,
        .short_ticks = (widths.pair - widths.difference) / 2,
        .long_ticks = clock.platform == TAPE_C16 ? (widths.pair + widths.difference) / 2
                                                 : widths.marker - (widths.pair + widths.difference) / 2,
        .short_ns = short_ns,
        .long_ns = short_ns,
        .ideal.clock = clock,
        .is_uncertain = block->content.verdict > TAPE_REPAIRED,
    };
    found.end_ns += (int64_t)(found.long_ticks * PULSE_TICK_NS / 2); /* into the end marker */
    if (wants_ideal)
        idealise(block, &found.ideal);
    ARRAY_PUSH(&findings->blocks, found);
}

/* A VIC-20's pulses are a C64's played fast, so only where its BASIC programs load gives it away. */
static enum tape_platform guess_platform(const struct rom_block *block, struct rom_widths widths)
{
    enum {
        VIC20_BASIC = 0x1001,
        EXPANDED_VIC20_BASIC = 0x1201
    };
    if (rom_is_c16(widths))
        return TAPE_C16;
    if (!rom_is_header(block))
        return TAPE_C64;
    const uint8_t *header = block->content.bytes.bytes;
    unsigned start = header[ROM_HEADER_START] | (unsigned)header[ROM_HEADER_START + 1] << 8;
    return start == VIC20_BASIC || start == EXPANDED_VIC20_BASIC ? TAPE_VIC20 : TAPE_C64;
}

static void decode_block(struct rom_piece *pieces, size_t count, const struct tape_pass *passes,
                         bool wants_ideal, struct rom_filer *filer, struct tape_findings *findings)
{
    qsort(pieces, count, sizeof *pieces, by_pass);
    struct rom_block block = rom_merge(pieces, count, rom_filer_guesses(filer, pieces, count));
    const struct rom_piece *longest = longest_of(pieces, count);
    struct rom_widths widths = longest->run->widths;
    double byte_ticks = widths.marker + ROM_BITS_PER_BYTE * widths.pair;
    float scale = (float)((1 + passes[longest->pass].map.stretch) * rom_byte_ns(longest->run) /
                          PULSE_TICK_NS / byte_ticks);
    widths = (struct rom_widths){widths.pair * scale, widths.difference * scale, widths.marker * scale};

    if (findings->rom_pair_ns == 0) {
        findings->rom_pair_ns = widths.pair * PULSE_TICK_NS;
        findings->platform = guess_platform(&block, widths);
    }
    if (block.passes_differ && !findings->passes_differ) {
        findings->passes_differ = true;
        findings->difference_ns = (int64_t)block.content.start_ns;
    }
    for (size_t i = 0; i < count; i++) /* its loader may need that time */
        wants_ideal &= !pieces[i].is_late;
    add_block(findings, &block, widths, wants_ideal);
    rom_filer_take(filer, &block, rom_is_c16(widths));
}

void rom_decode(const struct tape_pass *passes, size_t pass_count, bool wants_ideal,
                struct tape_findings *findings)
{
    struct pieces pieces = gather(passes, pass_count);
    struct rom_filer filer = {.files = &findings->files};
    for (size_t first = 0, count; first < pieces.count; first += count) {
        count = count_block(pieces.items + first, pieces.count - first);
        if (is_convincing(pieces.items + first, count))
            decode_block(pieces.items + first, MIN(count, MOST_PIECES), passes, wants_ideal, &filer,
                         findings);
    }
    rom_filer_finish(&filer);
    free(pieces.items);
}
