#include "lib/tape/turbo/evidence.h"

enum {
    TELLING_SYNC_BYTES = 4,
    LONG_PILOT_BITS = 256,
    ECHOED_PILOT_BITS = 64,
    LOOSE_END_BITS = 3,
    PAGE_SIZE = 256,
    BURNER_TRAILER_BITS = 15,
};

static bool is_foretold(const struct turbo_candidate *candidate, const struct turbo_context *context)
{
    if (candidate->loader->pilot_kind != TURBO_PILOT_FROM_BOOT)
        return candidate->loader == context->last_loader;
    return context->knows_pilot && context->pilot == candidate->pilot && context->sync == candidate->sync &&
           context->lowest_bit_first == candidate->lowest_bit_first;
}

bool turbo_is_a_guess(const struct turbo_candidate *candidate, const struct turbo_context *context)
{
    return candidate->loader->pilot_kind == TURBO_PILOT_FROM_BOOT && !is_foretold(candidate, context);
}

static bool has_telling_sync(const struct turbo_loader *loader)
{
    return loader->sync_size >= TELLING_SYNC_BYTES;
}

bool turbo_is_promising(const struct turbo_candidate *candidate, struct turbo_surroundings surroundings)
{
    const struct turbo_loader *loader = candidate->loader;
    bool is_expected = is_foretold(candidate, surroundings.context),
         is_long = candidate->pilot_bits >= LONG_PILOT_BITS;
    if (loader->needs_variant_boot && !(is_expected && surroundings.context->is_variant_boot))
        return false;
    switch (loader->pilot_kind) {
    case TURBO_PILOT_BYTE: return surroundings.is_fresh || is_expected || is_long || has_telling_sync(loader);
    case TURBO_PILOT_ECHOED: return surroundings.is_fresh || candidate->pilot_bits >= ECHOED_PILOT_BITS;
    case TURBO_PILOT_FROM_BOOT: return surroundings.is_fresh && (is_expected || is_long);
    default: return surroundings.is_fresh || loader->sync_size;
    }
}

/* Nothing but the size in its header tells such a block from any other, so that must be just right. */
static bool ends_where_it_should(const struct turbo_block *block, bool is_expected)
{
    size_t bits = block->bits_to_boundary;
    if (block->candidate->loader->pilot_kind == TURBO_PILOT_FROM_BOOT && !is_expected)
        return bits <= LOOSE_END_BITS || bits == BURNER_TRAILER_BITS;
    return bits != SIZE_MAX;
}

static bool is_convincing(const struct turbo_block *block, struct turbo_surroundings surroundings,
                          bool is_expected, bool ends)
{
    const struct turbo_loader *loader = block->candidate->loader;
    bool is_long = block->candidate->pilot_bits >= LONG_PILOT_BITS, is_fresh = surroundings.is_fresh;
    bool is_page = loader->pilot_kind == TURBO_PILOT_ECHOED && block->files.items->address % PAGE_SIZE == 0 &&
                   block->files.items->address;
    if (loader->pilot_kind == TURBO_PILOT_ECHOED &&
        !is_page) { /* maybe the other Bleepload's header, misread */
        const struct turbo_loader *last = surroundings.context->last_loader;
        return block->verified_count && is_fresh && ends &&
               (is_expected || !last || last->pilot_kind != TURBO_PILOT_ECHOED);
    }
    if (has_telling_sync(loader) || block->verified_count >= 2 + block->failed_count / 4)
        return true;
    if (block->verified_count && block->verified_count >= block->failed_count)
        return is_fresh || ends || is_expected || is_page;
    if (block->follow_count >= 2 && 2 * block->follow_count >= block->header_count - 1 &&
        !block->failed_count)
        return is_fresh;
    if (!is_fresh)
        return false;

    /* No checksum speaks for it. */
    if (block->is_slipped_chain)
        return is_long;
    if (loader->is_chained && block->has_gaps && block->follow_count &&
        block->follow_count + 1 == block->header_count)
        return is_long;
    if (loader->is_chained)
        return is_long && ends && block->bits_to_boundary + LOOSE_END_BITS >= loader->trailer_bits &&
               block->header_count <= 2 + 2 * block->follow_count;
    bool is_blank = loader->checksum != TURBO_NO_CHECKSUM && block->extent.verdict <= TAPE_REPAIRED;
    if (ends || is_blank || (is_expected && !surroundings.is_inside_damage))
        return true;
    if (loader->pilot_kind == TURBO_PILOT_FROM_BOOT || block->failed_count || surroundings.is_inside_damage)
        return false;
    return block->has_gaps &&
           (loader->pilot_kind == TURBO_PILOT_BYTE || loader->pilot_kind == TURBO_PILOT_ECHOED);
}

unsigned turbo_evidence(const struct turbo_block *block, struct turbo_surroundings surroundings)
{
    bool is_expected = is_foretold(block->candidate, surroundings.context);
    bool ends = ends_where_it_should(block, is_expected);
    if (!block->files.count || !is_convincing(block, surroundings, is_expected, ends))
        return 0;

    /* Rows that differ only in their pulses are told apart by those. */
    const struct turbo_loader *loader = block->candidate->loader;
    float speed = block->candidate->widths.one / ((float)loader->one_cycles * PULSE_TICKS_PER_CYCLE);
    bool is_exact = ends && block->bits_to_boundary <= loader->trailer_bits + LOOSE_END_BITS;
    return 1 + 16 * MIN(block->verified_count, 2) + 8 * (block->follow_count >= 2) + 4 * ends + 2 * is_exact +
           3 * is_expected + (speed > 0.87f && speed < 1.15f) + (loader->pilot_kind != TURBO_PILOT_FROM_BOOT);
}

/*
 * Burner keeps its loader in the boot file's header, XORed with a key. The loader shifts bits in with ROL or
 * ROR until the byte equals the pilot, then reads bytes while they do, then compares with the sync. Builds
 * differ in where that code lies, so it is found by its shape.
 */
void turbo_learn_from_boot(struct turbo_context *context, const struct tape_file *file)
{
    enum {
        KEY = 0x59,
        ROL = 0x26,
        ROR = 0x66,
        COMPARE = 0xc9,
        FIRST_BUILD_OFFSET = 0x83
    };
    enum {
        AT_PILOT = 5,
        AT_PILOT_AGAIN = 12,
        AT_SYNC = 16
    };
    for (size_t at = 0; at + AT_SYNC < file->header.size; at++) {
        uint8_t code[AT_SYNC + 1];
        for (size_t i = 0; i < sizeof code; i++)
            code[i] = file->header.bytes[at + i] ^ KEY;
        if ((code[0] != ROL && code[0] != ROR) || code[AT_PILOT - 1] != COMPARE ||
            code[AT_PILOT_AGAIN - 1] != COMPARE || code[AT_SYNC - 1] != COMPARE ||
            code[AT_PILOT] != code[AT_PILOT_AGAIN])
            continue;
        *context = (struct turbo_context){.knows_pilot = true,
                                          .lowest_bit_first = code[0] == ROR,
                                          .is_variant_boot = at != FIRST_BUILD_OFFSET,
                                          .pilot = code[AT_PILOT],
                                          .sync = code[AT_SYNC]};
        return;
    }
}

void turbo_learn_from_block(struct turbo_context *context, const struct turbo_candidate *candidate)
{
    context->last_loader = candidate->loader;
    if (candidate->loader->pilot_kind != TURBO_PILOT_FROM_BOOT)
        return;
    context->knows_pilot = true;
    context->lowest_bit_first = candidate->lowest_bit_first;
    context->pilot = candidate->pilot;
    context->sync = candidate->sync;
}
