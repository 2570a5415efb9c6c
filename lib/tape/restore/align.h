/*
 * Brings several passes on to one time scale, without knowing their format.
 *
 * Each pulse is called short or long by comparison with those around it, which takes out the speed. Some of
 * the 64-pulse patterns, picked by their hash, serve as landmarks. The longest chain of landmarks that two
 * passes share in the same order gives the map; if it covers little of where they overlap, they are not of
 * one tape. The first pass sets the scale, and the others extend it where they go further.
 */
#pragma once

#include "lib/tape/pass.h"

/* Sets the maps and `same_plays`. Returns the index of a pass that matches none of the others, or `count`. */
size_t tape_align_passes(struct tape_pass *passes, size_t count);
