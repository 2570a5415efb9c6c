/* Waits that the KERNAL has no call for. */
#pragma once

#include "lib/kernal/kernal.h"

/* Waits until RS-232 has sent all that CHROUT took, on our layer or on a ROM. With nothing to send it
 * returns. */
bool run_drain(struct kernal *kernal, struct error *error);
