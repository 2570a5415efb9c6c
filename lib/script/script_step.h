/* The statements that do something, as against those that steer the script. */
#pragma once

#include "lib/script/script.h"

/* What the statements so far have left, for conditions to look at. */
struct script_state {
    struct kernal *kernal;
    struct kernal_registers registers;
    bool refused;
    struct buffer data; /* what the last input or peek gave */
    struct buffer keys; /* typed by the script, and not yet asked for */
};

/* Adds what it gave to `result`, after a failure too. */
bool script_step(struct script_state *state, const struct script_statement *statement, json_t *result,
                 struct error *error);
