#include "lib/tape/restore/checksum.h"

#include <math.h>

enum {
    SYNDROMES = 256,
    MOST_CORRECTIONS = 4096
};

#define UNSEEN_FAULT_ODDS 0.005
#define ACCEPTABLE_RISK 0.0003

struct weights {
    double all[SYNDROMES];  /* the odds of all sets of changes that lead to each syndrome */
    double best[SYNDROMES]; /* and of the likeliest one */
};

static uint8_t undo(unsigned syndrome, uint8_t effect, bool adds)
{
    return (uint8_t)(adds ? syndrome - effect : syndrome ^ effect);
}

/* Keeps the total at 1. `taken` says for each syndrome whether its likeliest set has this change. */
static void weigh(struct weights *weights, const struct checksum_correction *correction, bool adds,
                  bool *taken)
{
    double odds = exp(-(double)correction->confidence), kept = 1 / (1 + odds), changed = odds * kept;
    struct weights before = *weights;
    for (unsigned syndrome = 0; syndrome < SYNDROMES; syndrome++) {
        uint8_t from = undo(syndrome, correction->effect, adds);
        weights->all[syndrome] = before.all[syndrome] * kept + before.all[from] * changed;
        taken[syndrome] = before.best[from] * changed > before.best[syndrome] * kept;
        weights->best[syndrome] =
            taken[syndrome] ? before.best[from] * changed : before.best[syndrome] * kept;
    }
}

enum checksum_result checksum_settle(struct checksum_corrections *corrections, uint8_t syndrome, bool adds)
{
    enum checksum_result as_it_is = syndrome ? CHECKSUM_FAILS : CHECKSUM_MAY_BE_CHANCE;
    if (!corrections->count)
        return syndrome ? CHECKSUM_FAILS : CHECKSUM_CONFIRMS;
    if (corrections->count > MOST_CORRECTIONS)
        return as_it_is;

    struct weights weights = {0};
    weights.all[syndrome] = weights.best[syndrome] = 1;
    bool *taken = mem_alloc(corrections->count, SYNDROMES);
    for (size_t i = 0; i < corrections->count; i++)
        weigh(&weights, &corrections->items[i], adds, taken + i * SYNDROMES);

    double rivals = weights.all[0] - weights.best[0] + UNSEEN_FAULT_ODDS / SYNDROMES;
    bool is_sure = rivals < ACCEPTABLE_RISK * weights.best[0];
    uint8_t reached = 0;
    for (size_t i = corrections->count; is_sure && i--;) {
        corrections->items[i].is_chosen = taken[i * SYNDROMES + reached];
        if (corrections->items[i].is_chosen)
            reached = undo(reached, corrections->items[i].effect, adds);
    }
    free(taken);
    return is_sure ? CHECKSUM_CONFIRMS : as_it_is;
}
