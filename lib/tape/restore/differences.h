/* Stretches of an unknown loader are not merged, but passes that plainly differ in one can be found out. */
#pragma once

#include "lib/tape/findings.h"
#include "lib/tape/pass.h"

/* Sets `is_unmerged` and `differing_pulses`, and takes away `is_clean`, if other passes have the stretch. */
void tape_find_differences(const struct tape_pass *passes, size_t pass_count, struct tape_stretch *stretch);
