#include "lib/rpc/kernal.h"

#include <string.h>

#include "lib/emu/m6502.h"

json_t *rpc_arguments_encode(uint8_t a, uint8_t x, uint8_t y, const bool *carry)
{
    return json_pack("{s:i, s:i, s:i, s:o*}", "a", a, "x", x, "y", y, "carry",
                     carry ? json_boolean(*carry) : NULL);
}

static bool get_byte(const json_t *params, const char *key, bool is_needed, uint8_t *byte,
                     struct error *error)
{
    int64_t value = 0;
    if (!json_get_integer(params, key, 0, UINT8_MAX, is_needed ? JSON_REQUIRED : 0, &value, error))
        return false;
    *byte = (uint8_t)value;
    return true;
}

bool rpc_arguments_decode(const json_t *params, unsigned needed, struct kernal_registers *registers,
                          struct error *error)
{
    return get_byte(params, "a", needed & KERNAL_A, &registers->a, error) &&
           get_byte(params, "x", needed & KERNAL_X, &registers->x, error) &&
           get_byte(params, "y", needed & KERNAL_Y, &registers->y, error) &&
           json_get_flag(params, "carry", &registers->carry, error);
}

void rpc_registers_encode(const struct kernal_registers *registers, json_t *object)
{
    json_object_update_new(object, json_pack("{s:i, s:i, s:i, s:b, s:b, s:b}", "a", registers->a, "x",
                                             registers->x, "y", registers->y, "carry", registers->carry,
                                             "zero", registers->zero, "negative", registers->negative));
}

void rpc_status_encode(uint8_t status, json_t *object)
{
    json_object_set_new(object, "st", json_integer(status));
}

struct cbmbridge_registers rpc_registers_decode(const json_t *object)
{
    return (struct cbmbridge_registers){
        .a = (uint8_t)json_integer_at(object, "a"),
        .x = (uint8_t)json_integer_at(object, "x"),
        .y = (uint8_t)json_integer_at(object, "y"),
        .carry = json_flag_at(object, "carry"),
        .zero = json_flag_at(object, "zero"),
        .negative = json_flag_at(object, "negative"),
        .status = (uint8_t)json_integer_at(object, "st"),
    };
}

json_t *rpc_hook_encode(const char *call, bool is_after, uint8_t status,
                        const struct kernal_registers *registers)
{
    json_t *params = json_pack("{s:s, s:i, s:b}", "call", call, "st", status, "after", is_after);
    rpc_registers_encode(registers, params);
    return params;
}

const char *rpc_hook_decode(const json_t *params, bool *is_after)
{
    *is_after = json_flag_at(params, "after");
    return json_string_at(params, "call");
}

void rpc_hook_answer_encode(bool skip, const struct cbmbridge_registers *registers,
                            uint8_t answer[RPC_HOOK_ANSWER_SIZE])
{
    uint8_t flags = (uint8_t)((registers->carry ? M6502_CARRY : 0) | (registers->zero ? M6502_ZERO : 0) |
                              (registers->negative ? M6502_NEGATIVE : 0));
    memcpy(answer, (uint8_t[]){skip, registers->a, registers->x, registers->y, flags}, RPC_HOOK_ANSWER_SIZE);
}

struct kernal_registers rpc_hook_answer_decode(const uint8_t answer[RPC_HOOK_ANSWER_SIZE], bool *skip)
{
    uint8_t flags = answer[4];
    *skip = answer[0];
    return (struct kernal_registers){answer[1],           answer[2],          answer[3],
                                     flags & M6502_CARRY, flags & M6502_ZERO, flags & M6502_NEGATIVE};
}

json_t *rpc_screen_encode(const struct buffer *petscii)
{
    return json_pack("{s:o}", "petscii", json_bytes(petscii->bytes, petscii->size));
}

void rpc_screen_decode(const json_t *params, struct buffer *petscii)
{
    json_bytes_value(json_object_get(params, "petscii"), petscii);
}
