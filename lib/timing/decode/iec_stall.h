/*
 * What it means when the serial bus stands still.
 *
 * Between bytes either side may take its time: a drive seeks or formats, and a program does other work. Those
 * waits have the driver's long deadline. Within a byte, at the turn-around and on an idle bus nobody has a
 * reason to hold a line. Nothing is concluded in another protocol, where a held line may mean anything.
 * A lone spike on CLK or DATA does not end a wait.
 */
#pragma once

#include "lib/timing/decode/iec_decoder.h"

/* Call before the decoder takes an edge of the lines `moved`, and with none where the trace ends. */
void iec_stall_watch(struct iec_decoder *decoder, uint64_t time_ns, uint32_t moved);

/* Whether a byte or a turn-around has begun, and one side still waits for the other to go on with it. */
bool iec_stall_is_in_handshake(const struct iec_decoder *decoder);
