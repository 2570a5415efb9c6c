/* Gets the best pulses out of a source, by trying each channel, polarity and filter and seeing what decodes.
 */
#pragma once

#include "lib/tape/decode.h"
#include "lib/tape/source.h"

/*
 * Fills `pass`, which starts as {0}, and says how it was read. If the pulses show that a header named the
 * wrong computer, it corrects the source's clock, with a note. `findings`, which starts as {0} too, gets what
 * the pass gives on its own.
 */
bool tape_read_in_best_mode(struct tape_source *source, const struct tape_decode_settings *settings,
                            struct tape_pass *pass, struct tape_read_mode *mode,
                            struct tape_findings *findings, struct error *error);

/* The clock to write a source's pulses with: its own, or that of the computer whose tape it turned out to be.
 */
struct tape_clock tape_clock_for(const struct tape_source *source, const struct tape_findings *findings);
