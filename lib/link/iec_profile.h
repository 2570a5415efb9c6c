/* The timing that the standard serial bus program takes on: a computer's, in its processor's cycles. */
#pragma once

#include "firmware/engine/iec.h"
#include "lib/port/machine.h"

/* Fills in the program's parameters, in ticks. */
void iec_profile_parameters(enum machine machine, uint32_t parameters[IEC_PARAMETER_COUNT]);
