/*
 * What it means when the serial bus stands still.
 *
 * Between bytes either side may take its time: a drive seeks or formats, and a program does other work. Those
 * waits have the driver's long deadline. Within a byte, at the turn-around and on an idle bus nobody has a
 * reason to hold a line. Nothing is concluded in another protocol, where a held line may mean anything.
 */
#pragma once

#include "lib/port/iec_port.h"
#include "lib/timing/decode/iec_decoder.h"

/* No shorter rest is a stall. */
#define IEC_SHORTEST_STALL_NS IEC_TURNAROUND_LIMIT_NS

/* Judges the rest from the latest edge to `end_ns`, where the lines `moved` end it: none if the trace ends.
 */
void iec_stall_judge(struct iec_decoder *decoder, uint64_t end_ns, uint32_t moved);
