#include "lib/tape/turbo/decode.h"

#include <string.h>

#include "lib/tape/tone.h"
#include "lib/tape/turbo/chorus.h"
#include "lib/tape/turbo/evidence.h"

enum {
    TRAILER_PULSES = 256,       /* of a block in the ROM format, which may lie between it and a pilot */
    FREE_WASTED_BITS = 4 << 20, /* beyond these, false starts may cost only so much for each pulse passed */
    WASTED_BITS_PER_PULSE = 4,
    MOST_MISSING_BLOCKS = 16,
    GUESS_SLACK_BITS = 16,
    LEAST_STRANGE_BYTES = 64,
};

#define SAME_SYNC_NS (150 * (int64_t)NS_PER_MS)

struct decoder {
    const struct tape_pass *passes;
    unsigned pass_count;
    bool wants_ideal;
    struct tape_findings *findings;
    struct turbo_context *context;

    size_t rom_file_count, rom_block_count; /* the findings begin with these */
    size_t next_rom_file, next_rom_block;
    int64_t claimed_ns, sound_ns; /* the end of the last block, and of its part that is beyond doubt */
    size_t first_unclaimed;       /* the first sighting that may be looked at again */
    int last_number;
    size_t wasted_bits;
};

struct candidate {
    struct turbo_block block;
    unsigned evidence;
};

static int by_time(const void *a, const void *b)
{
    const struct turbo_sighting *left = a, *right = b;
    if (left->time_ns != right->time_ns)
        return left->time_ns < right->time_ns ? -1 : 1;
    if (left->loader != right->loader)
        return left->loader < right->loader ? -1 : 1;
    return (int)(2 * left->pass + left->lowest_bit_first) - (int)(2 * right->pass + right->lowest_bit_first);
}

static void pass_rom_files(struct decoder *decoder, int64_t time_ns)
{
    const struct tape_findings *findings = decoder->findings;
    for (; decoder->next_rom_file < decoder->rom_file_count &&
           (int64_t)findings->files.items[decoder->next_rom_file].start_ns < time_ns;
         decoder->next_rom_file++) {
        decoder->context->last_loader = NULL;
        turbo_learn_from_boot(decoder->context, &findings->files.items[decoder->next_rom_file]);
    }
    for (; decoder->next_rom_block < decoder->rom_block_count &&
           findings->blocks.items[decoder->next_rom_block].start_ns < time_ns;
         decoder->next_rom_block++)
        decoder->claimed_ns = decoder->sound_ns = findings->blocks.items[decoder->next_rom_block].end_ns;
}

static struct turbo_setting setting_of(const struct decoder *decoder, const struct turbo_sighting *sighting)
{
    const struct tape_pass *pass = &decoder->passes[sighting->pass];
    bool is_inside_damage = sighting->time_ns < decoder->claimed_ns;
    size_t limit = tape_pass_index_at(pass, is_inside_damage ? decoder->sound_ns : decoder->claimed_ns);
    limit = MIN(MAX(limit, pass->first_pulse), sighting->sync_pulse);
    struct tone tone = {.short_ticks = sighting->widths.zero, .long_ticks = sighting->widths.one};
    struct tone_reach reach = tone_follow(&pass->track, tone, sighting->sync_pulse, limit);
    return (struct turbo_setting){
        decoder->context, reach.meets_boundary || reach.index - limit < TRAILER_PULSES, is_inside_damage};
}

static struct turbo_block parse(const struct decoder *decoder, const struct turbo_sighting *sighting,
                                struct bit_source *source)
{
    if (turbo_is_a_guess(sighting, decoder->context) &&
        !turbo_stops_on_time(sighting, source, GUESS_SLACK_BITS))
        return (struct turbo_block){.sighting = sighting, .bit_count = source->stream.bits.count};
    return turbo_parse(sighting, source, decoder->passes, decoder->wants_ideal);
}

static struct turbo_block parse_alone(const struct decoder *decoder, const struct turbo_sighting *sighting,
                                      enum turbo_manner manner)
{
    struct turbo_reading reading;
    turbo_reading_start(&reading, &decoder->passes[sighting->pass].track, sighting->pass,
                        sighting->sync_pulse - TURBO_LEAD_BITS, sighting->widths, manner);
    struct turbo_block block = parse(decoder, sighting, &reading.source);
    bit_stream_free(&reading.source.stream);
    return block;
}

static bool are_alike(const struct turbo_sighting *a, const struct turbo_sighting *b)
{
    return a->loader == b->loader && a->pilot == b->pilot && a->sync == b->sync &&
           a->lowest_bit_first == b->lowest_bit_first;
}

/* For each pass, its sighting of the same sync. Returns false unless `sighting` is the first of those. */
static bool gather_company(const struct turbo_sighting *sighting, const struct turbo_sighting *group,
                           size_t count, const struct turbo_sighting **company)
{
    for (size_t i = 0; i < count; i++) {
        const struct turbo_sighting *other = &group[i], **known = &company[other->pass];
        if (are_alike(other, sighting) && (!*known || llabs(other->time_ns - sighting->time_ns) <
                                                          llabs((*known)->time_ns - sighting->time_ns)))
            *known = other;
    }
    for (unsigned pass = 0; pass < sighting->pass; pass++)
        if (company[pass])
            return false;
    return true;
}

static bool have_same_bytes(const struct tape_files *a, const struct tape_files *b)
{
    for (size_t i = 0; a->count == b->count && i < a->count; i++)
        if (a->items[i].address != b->items[i].address || a->items[i].bytes.size != b->items[i].bytes.size ||
            memcmp(a->items[i].bytes.bytes, b->items[i].bytes.bytes, a->items[i].bytes.size) != 0)
            return false;
    return a->count == b->count;
}

static bool is_verified(const struct turbo_block *block)
{
    return block->files.count && block->verified_count && block->extent.verdict <= TAPE_REPAIRED;
}

/* Sound pulses alone prove little, but two such readings that end alike and share few bytes are two blocks.
 */
static bool are_strangers(const struct turbo_block *a, const struct turbo_block *b)
{
    const struct buffer *left = &a->files.items->bytes, *right = &b->files.items->bytes;
    size_t size = MIN(left->size, right->size), same = 0;
    for (size_t i = 0; i < size; i++)
        same += left->bytes[i] == right->bytes[i];
    return a->bits_to_boundary == b->bits_to_boundary && size >= LEAST_STRANGE_BYTES && 2 * same < size;
}

static bool is_model(const struct turbo_block *block)
{
    if (block->sighting->loader->checksum != TURBO_NO_CHECKSUM)
        return is_verified(block);
    return block->files.count && block->extent.verdict != TAPE_DAMAGED && !block->has_gaps &&
           block->bits_to_boundary != SIZE_MAX;
}

static bool contradict(const struct turbo_block *a, const struct turbo_block *b)
{
    return is_verified(a) ? !have_same_bytes(&a->files, &b->files) : are_strangers(a, b);
}

/* The passes together, or one alone if it is verified and they are not. */
static struct turbo_block parse_together(struct decoder *decoder, const struct turbo_sighting *sighting,
                                         const struct turbo_sighting *const *company)
{
    for (unsigned pass = 0; pass < decoder->pass_count; pass++)
        if (company[pass] && company[pass]->pilot_bits > sighting->pilot_bits)
            sighting = company[pass];
    struct turbo_chorus chorus;
    turbo_chorus_start(&chorus, decoder->passes, decoder->pass_count, company);
    struct turbo_block together = parse(decoder, sighting, &chorus.source);
    turbo_chorus_free(&chorus);

    struct turbo_block model = {0};
    for (unsigned pass = 0; pass < decoder->pass_count; pass++) {
        if (!company[pass])
            continue;
        struct turbo_block alone = parse_alone(decoder, company[pass], TURBO_CAREFUL);
        if (is_model(&alone) && !model.files.count) {
            model = alone;
            continue;
        }
        if (is_model(&alone) && contradict(&alone, &model) && !decoder->findings->passes_differ) {
            decoder->findings->passes_differ = true;
            decoder->findings->difference_ns = sighting->time_ns;
        }
        turbo_block_free(&alone);
    }
    bool prefers_model = is_verified(&model) && !is_verified(&together);
    turbo_block_free(prefers_model ? &together : &model);
    return prefers_model ? model : together;
}

/*
 * What looked like noise may have been ragged bits. A checksum that holds suggests so, and without one a
 * block that ends on the very bit. Neither is proof.
 */
static void try_trusting(const struct decoder *decoder, const struct turbo_sighting *sighting,
                         struct turbo_block *block)
{
    struct turbo_block trusted = parse_alone(decoder, sighting, TURBO_TRUSTING);
    bool has_checksum = sighting->loader->checksum != TURBO_NO_CHECKSUM;
    bool adds_up = has_checksum ? trusted.verified_count > 0
                                : trusted.files.count && block->has_gaps && !trusted.has_gaps &&
                                      trusted.bits_to_boundary == sighting->loader->trailer_bits;
    if (!adds_up || trusted.extent.verdict == TAPE_DAMAGED) {
        turbo_block_free(&trusted);
        return;
    }
    for (size_t i = 0; i < trusted.files.count; i++) {
        trusted.files.items[i].verdict = TAPE_UNVERIFIED;
        trusted.files.items[i].remark = has_checksum ? "its checksum holds, but some pulses look like noise"
                                                     : "no checksum, and some pulses look like noise";
    }
    trusted.extent.verdict = TAPE_UNVERIFIED;
    tape_signal_free(&trusted.extent.ideal); /* cleaning would hide the doubt */
    turbo_block_free(block);
    *block = trusted;
}

static bool can_afford(const struct decoder *decoder, const struct turbo_sighting *sighting)
{
    size_t passed = sighting->sync_pulse - decoder->passes[sighting->pass].first_pulse;
    return decoder->wasted_bits < FREE_WASTED_BITS + WASTED_BITS_PER_PULSE * passed;
}

/* The most convincing block among sightings that lie close together: of the guesses, or of the others. */
static struct candidate choose(struct decoder *decoder, const struct turbo_sighting *group, size_t count,
                               bool of_guesses)
{
    struct candidate best = {0};
    struct turbo_setting setting = {0};
    for (size_t i = 0, measured = count; i < count; i++) {
        const struct turbo_sighting *sighting = &group[i];
        const struct turbo_sighting *company[TAPE_MAX_PASSES] = {0};
        if (turbo_is_a_guess(sighting, decoder->context) != of_guesses ||
            (decoder->pass_count > 1 && !gather_company(sighting, group, count, company)))
            continue;
        if (measured == count || group[measured].pass != sighting->pass ||
            sighting->sync_pulse - group[measured].sync_pulse >= TONE_PERIOD) {
            setting = setting_of(decoder, sighting);
            measured = i;
        }
        if (!turbo_is_promising(sighting, setting) || !can_afford(decoder, sighting))
            continue;

        struct candidate candidate = {.block = decoder->pass_count > 1
                                                   ? parse_together(decoder, sighting, company)
                                                   : parse_alone(decoder, sighting, TURBO_CAREFUL)};
        if (candidate.block.extent.verdict == TAPE_DAMAGED)
            try_trusting(decoder, sighting, &candidate.block);
        candidate.evidence = turbo_evidence(&candidate.block, setting);
        if (candidate.evidence > best.evidence) {
            struct candidate beaten = best;
            best = candidate;
            candidate = beaten;
        }
        decoder->wasted_bits += setting.is_fresh && !setting.is_inside_damage ? candidate.block.bit_count / 16
                                                                              : candidate.block.bit_count;
        turbo_block_free(&candidate.block);
    }
    return best;
}

/* Where numbered blocks skip as many pages as numbers, those pages were on the tape and are lost. */
static void note_missing_blocks(const struct decoder *decoder, const struct turbo_block *block,
                                struct tape_file *last)
{
    int missing = block->number - decoder->last_number - 1;
    size_t size = (size_t)missing * block->sighting->loader->size;
    if (block->number < 0 || missing <= 0 || missing > MOST_MISSING_BLOCKS)
        return;
    if (last->address + last->bytes.size + size == block->files.items->address) {
        tape_file_mark_bad(last, last->bytes.size, size, "a block is missing");
        buffer_extend(&last->bytes, size);
    } else {
        tape_file_demote(last, TAPE_DAMAGED, "the block after it is missing");
    }
}

static void accept(struct decoder *decoder, struct turbo_block *block)
{
    struct tape_files *files = &decoder->findings->files;
    const struct turbo_loader *loader = block->sighting->loader;
    bool goes_on = loader == decoder->context->last_loader && files->count > decoder->rom_file_count &&
                   loader->size && !loader->is_chained;
    if (goes_on)
        note_missing_blocks(decoder, block, &files->items[files->count - 1]);
    for (size_t i = 0; i < block->files.count; i++)
        turbo_add_file(files, &block->files.items[i], goes_on && !i);
    tape_files_free(&block->files);
    ARRAY_PUSH(&decoder->findings->blocks, block->extent);

    turbo_learn_from_block(decoder->context, block->sighting);
    decoder->last_number = block->number;
    decoder->claimed_ns = block->extent.end_ns;
    decoder->sound_ns = block->extent.verdict == TAPE_DAMAGED ? block->sound_until_ns : block->extent.end_ns;
}

/* Decides the sightings that lie close to the one at `first`. Returns the index at which to go on. */
static size_t take_group(struct decoder *decoder, const struct turbo_sightings *sightings, size_t first)
{
    const struct turbo_sighting *group = &sightings->items[first];
    size_t rom_blocks = decoder->next_rom_block, count = 1;
    pass_rom_files(decoder, group->time_ns);
    if (decoder->next_rom_block != rom_blocks)
        decoder->first_unclaimed = first;
    if (group->time_ns < decoder->sound_ns)
        return first + 1;
    while (first + count < sightings->count && group[count].time_ns - group->time_ns < SAME_SYNC_NS)
        count++;

    struct candidate best = choose(decoder, group, count, false);
    bool is_guess = !best.evidence;
    if (is_guess)
        best = choose(decoder, group, count, true);
    if (!best.evidence)
        return first + count;

    size_t first_unclaimed = decoder->first_unclaimed;
    decoder->first_unclaimed = MAX(first_unclaimed, first + count);
    if (is_guess && first_unclaimed < first) { /* its pilot may be that of damaged blocks before it */
        turbo_learn_from_block(decoder->context, best.block.sighting);
        turbo_block_free(&best.block);
        return first_unclaimed;
    }
    accept(decoder, &best.block);
    return first + count;
}

void turbo_decode(const struct tape_pass *passes, size_t pass_count,
                  const struct tape_decode_settings *settings, struct tape_findings *findings)
{
    struct turbo_context context = {0};
    struct decoder decoder = {.passes = passes,
                              .pass_count = (unsigned)pass_count,
                              .wants_ideal = settings->wants_ideal,
                              .findings = findings,
                              .context = settings->context ? settings->context : &context,
                              .rom_file_count = findings->files.count,
                              .rom_block_count = findings->blocks.count};
    struct turbo_sightings sightings = {0};
    for (unsigned pass = 0; pass < pass_count; pass++)
        turbo_sight(&passes[pass], pass, settings->loaders, &sightings);
    if (sightings.count)
        qsort(sightings.items, sightings.count, sizeof *sightings.items, by_time);

    for (size_t first = 0; first < sightings.count;)
        first = take_group(&decoder, &sightings, first);
    pass_rom_files(&decoder, INT64_MAX);
    free(sightings.items);
}
