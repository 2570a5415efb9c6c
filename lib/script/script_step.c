#include "lib/script/script_step.h"

#include "lib/kernal/files.h"
#include "lib/kernal/layer.h"
#include "lib/script/waits.h"
#include "lib/tape/deck/control.h"

enum {
    INPUT_LIMIT = 1 << 20,
    READ_BATCH = 4096,
};

static bool call_at(struct script_state *state, uint16_t address, unsigned gives, struct error *error)
{
    struct kernal_registers *registers = &state->registers;
    state->refused = false;
    if (!kernal_call(state->kernal, address, registers, error))
        return false;
    state->refused = gives & KERNAL_REFUSAL && registers->carry && registers->a != KERNAL_MEMORY_TOP_MOVED;
    return true;
}

static bool call(struct script_state *state, const struct script_statement *statement,
                 struct kernal_registers registers, struct error *error)
{
    state->registers = registers;
    return call_at(state, statement->call->entry, statement->call->gives, error);
}

/* The numbers go to the registers that the call takes, in order. Given none, a call that can read or set
 * reads. */
static bool plain_call(struct script_state *state, const struct script_statement *statement,
                       struct error *error)
{
    unsigned takes = statement->call->takes;
    const int64_t *number = statement->numbers;
    struct kernal_registers registers = {0};
    registers.a = takes & KERNAL_A ? (uint8_t)*number++ : 0;
    registers.x = takes & KERNAL_X ? (uint8_t)*number++ : 0;
    registers.y = takes & KERNAL_Y ? (uint8_t)*number++ : 0;
    registers.carry = takes & KERNAL_CARRY && (*number || statement->number_count == 0);
    return call(state, statement, registers, error);
}

static bool describe(struct script_state *state, const struct script_statement *statement, int64_t number,
                     int64_t device, int64_t secondary, struct error *error)
{
    struct kernal_file file = {(uint8_t)number, (uint8_t)device, (uint8_t)secondary, statement->data.bytes,
                               statement->data.size};
    return kernal_describe(state->kernal, &file, error);
}

/* The defaults are BASIC's. */
static bool open_file(struct script_state *state, const struct script_statement *statement,
                      struct error *error)
{
    const int64_t *numbers = statement->numbers;
    bool has_none = statement->number_count == 2 && numbers[1] >= KERNAL_SCREEN_DEVICE;
    return (statement->number_count == 0 || describe(state, statement, numbers[0], numbers[1],
                                                     has_none ? KERNAL_NO_SECONDARY : numbers[2], error)) &&
           call(state, statement, (struct kernal_registers){0}, error);
}

static bool load(struct script_state *state, const struct script_statement *statement, struct error *error)
{
    const int64_t *numbers = statement->numbers;
    unsigned address_index = statement->has_data ? 2 : 0;
    uint16_t basic_start = (uint16_t)(kernal_word(state->kernal, state->kernal->layout->memory_bottom) + 1);
    struct kernal_registers registers = {.a = statement->action == SCRIPT_VERIFY};
    kernal_set_xy(&registers,
                  statement->number_count > address_index ? (uint16_t)numbers[address_index] : basic_start);
    return (!statement->has_data || describe(state, statement, 1, numbers[0], numbers[1], error)) &&
           call(state, statement, registers, error);
}

static bool save(struct script_state *state, const struct script_statement *statement, struct error *error)
{
    const int64_t *numbers = statement->numbers;
    const int64_t *range = &numbers[statement->number_count - 2];
    struct kernal_registers registers = {.a = KERNAL_START_ADDRESS};
    kernal_set_xy(&registers, (uint16_t)range[1]);
    kernal_set_word(state->kernal, KERNAL_START_ADDRESS, (uint16_t)range[0]);
    return (!statement->has_data || describe(state, statement, 1, numbers[0],
                                             statement->number_count == 4 ? numbers[1] : 0, error)) &&
           call(state, statement, registers, error);
}

/* Only the tape refuses a byte. The C128 sets carry for a good one from RS-232. */
static bool input_byte(struct script_state *state, const struct script_statement *statement,
                       struct error *error)
{
    bool on_tape = state->kernal->memory[KERNAL_INPUT_DEVICE] == KERNAL_TAPE_DEVICE;
    if (!call_at(state, statement->call->entry, on_tape ? KERNAL_REFUSAL : 0, error))
        return false;
    if (!state->refused)
        buffer_push(&state->data, state->registers.a);
    return true;
}

static bool input_file(struct script_state *state, struct error *error)
{
    bool ok = true;
    while (ok && kernal_status(state->kernal) == 0 && state->data.size < INPUT_LIMIT) {
        uint8_t bytes[READ_BATCH];
        size_t count = 0;
        ok = kernal_read(state->kernal, bytes, sizeof bytes, &count, error);
        buffer_append(&state->data, bytes, count);
    }
    state->registers.a = state->data.size ? state->data.bytes[state->data.size - 1] : 0;
    return ok;
}

static bool input(struct script_state *state, const struct script_statement *statement, struct error *error)
{
    const uint8_t *memory = state->kernal->memory;
    int64_t amount = statement->number_count ? statement->numbers[0] : 1;
    bool is_chrin = statement->call->entry == KERNAL_CHRIN;
    uint8_t device = memory[KERNAL_INPUT_DEVICE];
    bool sets_status = !is_chrin || device == KERNAL_TAPE_DEVICE || device >= KERNAL_FIRST_SERIAL_DEVICE;
    state->registers = (struct kernal_registers){0};
    state->refused = false;
    buffer_truncate(&state->data, 0);
    if (amount == SCRIPT_TO_FILE_END && is_chrin && device >= KERNAL_FIRST_SERIAL_DEVICE)
        return input_file(state, error);
    if (amount == SCRIPT_TO_FILE_END && !sets_status)
        return FAIL(error, ERROR_INPUT, "device %u has no end of file. Use a count, or `chrin line`.",
                    device);

    while (state->data.size < (amount < 0 ? INPUT_LIMIT : (size_t)amount) && !state->refused) {
        if (!input_byte(state, statement, error))
            return false;
        if ((amount == SCRIPT_TO_LINE_END && state->registers.a == KERNAL_CR) ||
            (amount < 0 && sets_status && memory[KERNAL_STATUS] != 0))
            break;
    }
    return true;
}

static bool output(struct script_state *state, const struct script_statement *statement, struct error *error)
{
    state->registers = (struct kernal_registers){0};
    state->refused = false;
    for (size_t i = 0; i < statement->data.size && !state->refused; i++)
        if (!call(state, statement, (struct kernal_registers){.a = statement->data.bytes[i]}, error))
            return false;
    return true;
}

static bool sys(struct script_state *state, const struct script_statement *statement, struct error *error)
{
    const int64_t *numbers = statement->numbers;
    state->registers = (struct kernal_registers){
        .a = (uint8_t)numbers[1], .x = (uint8_t)numbers[2], .y = (uint8_t)numbers[3]};
    return call_at(state, (uint16_t)numbers[0], 0, error);
}

static bool work_deck(struct kernal *kernal, enum tape_request request, struct error *error)
{
    if (!kernal->ports->tape)
        return FAIL(error, ERROR_UNSUPPORTED, "this back end has no cassette port.");
    if (!kernal->ports->deck && kernal->ports->clock->is_virtual)
        return FAIL(error, ERROR_DEVICE, "the bench has no deck. Give it a tape with --cassette FILE.");
    return kernal_take_turn(kernal, KERNAL_TAPE_DEVICE, error) &&
           deck_await(&(struct deck_control){.ports = kernal->ports}, request, error);
}

static bool reset_bus(struct kernal *kernal, struct error *error)
{
    struct iec_port *port = kernal->ports->iec;
    if (!port)
        return FAIL(error, ERROR_UNSUPPORTED, "this back end has no serial bus.");
    return kernal_take_turn(kernal, KERNAL_FIRST_SERIAL_DEVICE, error) &&
           (!kernal_holds_bus(kernal) ||
            kernal_call(kernal, KERNAL_IOINIT, &(struct kernal_registers){0}, error)) &&
           port->reset(port, error);
}

static bool act(struct script_state *state, const struct script_statement *statement, struct error *error)
{
    struct kernal *kernal = state->kernal;
    const struct buffer *data = &statement->data;
    int64_t first = statement->numbers[0];
    switch (statement->action) {
    case SCRIPT_SETNAM: return kernal_set_name(kernal, data->bytes, data->size, error);
    case SCRIPT_OPEN: return open_file(state, statement, error);
    case SCRIPT_INPUT: return input(state, statement, error);
    case SCRIPT_OUTPUT: return output(state, statement, error);
    case SCRIPT_LOAD:
    case SCRIPT_VERIFY: return load(state, statement, error);
    case SCRIPT_SAVE: return save(state, statement, error);
    case SCRIPT_SYS: return sys(state, statement, error);
    case SCRIPT_WAIT: return kernal_idle(kernal, (uint64_t)first, error);
    case SCRIPT_DRAIN: return run_drain(kernal, error);
    case SCRIPT_DECK: return work_deck(kernal, (enum tape_request)first, error);
    case SCRIPT_RESET: return reset_bus(kernal, error);
    case SCRIPT_TYPE: buffer_append(&state->keys, data->bytes, data->size); return true;
    case SCRIPT_STOP_KEY: kernal_press_stop(kernal, first); return true;
    case SCRIPT_POKE:
        for (size_t i = 0; i < data->size; i++)
            kernal->memory[(size_t)first + i] = data->bytes[i];
        return true;
    case SCRIPT_PEEK:
        buffer_truncate(&state->data, 0);
        buffer_append(&state->data, &kernal->memory[first],
                      statement->number_count > 1 ? (size_t)statement->numbers[1] : 1);
        return true;
    default: return plain_call(state, statement, error);
    }
}

/* Only what the call defines: the rest depends on the very microsecond, and would differ between back ends.
 */
static void report_registers(const struct script_state *state, unsigned gives, json_t *result)
{
    const struct kernal_registers *registers = &state->registers;
    if (gives & KERNAL_A || (gives & KERNAL_REFUSAL && registers->carry))
        json_object_set_new(result, "a", json_integer(registers->a));
    if (gives & KERNAL_X && !state->refused) {
        json_object_set_new(result, "x", json_integer(registers->x));
        json_object_set_new(result, "y", json_integer(registers->y));
    }
    if (gives & (KERNAL_CARRY | KERNAL_REFUSAL))
        json_object_set_new(result, "carry", json_boolean(registers->carry));
    if (gives & KERNAL_ZERO)
        json_object_set_new(result, "zero", json_boolean(registers->zero));
    if (state->refused)
        json_object_set_new(result, "error", json_integer(registers->a));
    json_object_set_new(result, "st", json_integer(kernal_status(state->kernal)));
}

bool script_step(struct script_state *state, const struct script_statement *statement, json_t *result,
                 struct error *error)
{
    bool ok = act(state, statement, error);
    if (statement->action == SCRIPT_INPUT || statement->action == SCRIPT_PEEK)
        json_object_set_new(result, "data", json_bytes(state->data.bytes, state->data.size));
    if (ok && statement->action == SCRIPT_SYS)
        report_registers(state, KERNAL_A | KERNAL_X | KERNAL_Y | KERNAL_CARRY, result);
    else if (ok && statement->call)
        report_registers(state, statement->call->gives, result);
    return ok;
}
