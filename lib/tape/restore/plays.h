/*
 * Whether two passes are two plays of a tape. Only then does their agreement confirm anything.
 *
 * A play is known by its wow and flutter, the wandering of its speed, which no deck repeats. A copy of a play
 * has the same wow, whatever its clock, sample rate or length, and whatever noise was added to its edges. A
 * mastered or cleaned tape has none, and may have been made from any play. So two passes are two plays only
 * if, over most of what they share, the speed of each wanders, and so does the difference between them.
 *
 * A dub has wow of its own, but it also has all the jitter of the play that it was made from, while each of
 * two plays has some that the other lacks. And a pass may be spliced from several. So the passes are compared
 * a window at a time, and confirm nothing beside a window that shows a copy, or far from any that shows two
 * plays.
 */
#pragma once

#include "lib/tape/pass.h"

/* Sets `same_plays` in passes that have been aligned. */
void tape_compare_plays(struct tape_pass *passes, size_t count);
