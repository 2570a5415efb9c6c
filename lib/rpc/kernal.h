/* The KERNAL's registers, hooks and screen. The daemon has the layer's registers, a client the public ones.
 */
#pragma once

#include "cbmbridge/kernal.h"
#include "lib/base/json.h"
#include "lib/kernal/calls.h"

/* The registers that a call takes. `needed` has KERNAL_A, KERNAL_X and KERNAL_Y for those that must be there.
 */
json_t *rpc_arguments_encode(uint8_t a, uint8_t x, uint8_t y, const bool *carry);
bool rpc_arguments_decode(const json_t *params, unsigned needed, struct kernal_registers *registers,
                          struct error *error);

/* Those that it leaves, and ST. They are added to `object`. */
void rpc_registers_encode(const struct kernal_registers *registers, json_t *object);
void rpc_status_encode(uint8_t status, json_t *object);
struct cbmbridge_registers rpc_registers_decode(const json_t *object);

/*
 * For a hook, the daemon asks before and after the routine, and waits for each answer:
 *
 *     daemon                                          client
 *     "kernal.hook" {call, after: false, a, x, y, ...}  ─►
 *                                                     ◄─  five bytes of input: skip, A, X, Y, flags
 *     the routine runs, unless skip is 1
 *     "kernal.hook" {call, after: true, ...}            ─►
 *                                                     ◄─  five bytes again
 */
enum {
    RPC_HOOK_ANSWER_SIZE = 5
};

json_t *rpc_hook_encode(const char *call, bool is_after, uint8_t status,
                        const struct kernal_registers *registers);

/* Returns the call's name. The registers are for rpc_registers_decode. */
const char *rpc_hook_decode(const json_t *params, bool *is_after);

void rpc_hook_answer_encode(bool skip, const struct cbmbridge_registers *registers,
                            uint8_t answer[RPC_HOOK_ANSWER_SIZE]);
struct kernal_registers rpc_hook_answer_decode(const uint8_t answer[RPC_HOOK_ANSWER_SIZE], bool *skip);

/* "kernal.screen": what was printed. Decoding appends. */
json_t *rpc_screen_encode(const struct buffer *petscii);
void rpc_screen_decode(const json_t *params, struct buffer *petscii);
