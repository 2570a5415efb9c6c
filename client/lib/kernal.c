#include <cbmbridge/kernal.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/socket.h>
#include <unistd.h>

#include "client/lib/rpc.h"
#include "lib/base/memory.h"
#include "lib/rpc/kernal.h"

enum {
    TRANSFER_LIMIT = 1 << 20,
    SAVE_POINTER = 0xc1,
};

/* The hook on `call`, or with NULL a free place. */
static struct kernal_state_hook *find_hook(struct cbmbridge *bridge, const char *call)
{
    for (size_t i = 0; i < KERNAL_STATE_HOOKS; i++) {
        struct kernal_state_hook *hook = &bridge->kernal.hooks[i];
        if (call ? hook->run && strcasecmp(hook->call, call) == 0 : !hook->run)
            return hook;
    }
    return NULL;
}

static bool has_hooks(const struct cbmbridge *bridge)
{
    for (size_t i = 0; i < KERNAL_STATE_HOOKS; i++)
        if (bridge->kernal.hooks[i].run)
            return true;
    return false;
}

struct request {
    struct cbmbridge *bridge;
    int answers[2]; /* what hooks write to the second end becomes the job's input */
};

static bool answer_hook(struct request *request, const json_t *params, struct error *error)
{
    bool is_after;
    const struct kernal_state_hook *hook = find_hook(request->bridge, rpc_hook_decode(params, &is_after));
    struct cbmbridge_registers registers = rpc_registers_decode(params);
    bool skip = hook && hook->run(hook->context, is_after, &registers);
    uint8_t answer[RPC_HOOK_ANSWER_SIZE];
    rpc_hook_answer_encode(skip, &registers, answer);
    return write(request->answers[1], answer, sizeof answer) == sizeof answer ||
           FAIL(error, ERROR_INPUT, "cannot pass on a hook's answer: %s", strerror(errno));
}

static bool notified(void *context, const char *method, const json_t *params, struct error *error)
{
    struct request *request = context;
    struct cbmbridge *bridge = request->bridge;
    if (strcmp(method, "kernal.hook") == 0)
        return answer_hook(request, params, error);

    struct buffer bytes = {0};
    if (strcmp(method, "kernal.screen") == 0 && bridge->kernal.screen) {
        rpc_screen_decode(params, &bytes);
        bridge->kernal.screen(bridge->kernal.screen_context, bytes.bytes, bytes.size);
    } else if (bridge->listener) {
        json_to_buffer(&bytes, params, false);
        bridge->listener(bridge->listener_context, method, buffer_text(&bytes));
    }
    buffer_free(&bytes);
    return true;
}

/* `*answer` is the result, or what a failed method had gathered, or NULL. The caller releases it. */
static enum cbmbridge_code send_request(struct cbmbridge *bridge, const char *method, json_t *params,
                                        json_t **answer)
{
    struct request request = {bridge, {-1, -1}};
    bool is_hooked = has_hooks(bridge);
    *answer = NULL;
    if (is_hooked && socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, request.answers) != 0) {
        error_set(&bridge->error, ERROR_ADAPTER, "cannot make a channel for the hooks: %s", strerror(errno));
        json_decref(params);
        return rpc_failure(bridge);
    }

    const struct rpc_stream stream = {
        .notified = notified, .context = &request, .has_input = is_hooked, .input_fd = request.answers[0]};
    rpc_forget_cancel(bridge);
    json_t *result = rpc_call(bridge, method, params, &stream, &bridge->error);
    for (size_t i = 0; is_hooked && i < COUNT_OF(request.answers); i++)
        close(request.answers[i]);
    *answer = result ? result : json_incref(bridge->error_data);
    return result ? CBMBRIDGE_OK : rpc_failure(bridge);
}

static enum cbmbridge_code call(struct cbmbridge *bridge, const char *method, json_t *params,
                                struct cbmbridge_registers *out)
{
    json_t *answer;
    enum cbmbridge_code code = send_request(bridge, method, params, &answer);
    if (out)
        *out = rpc_registers_decode(answer);
    json_decref(answer);
    return code;
}

static json_t *with(const char *key, json_int_t value)
{
    return json_pack("{s:I}", key, value);
}

static json_t *with_address(uint8_t a, uint16_t address)
{
    return rpc_arguments_encode(a, (uint8_t)address, (uint8_t)(address >> 8), NULL);
}

static json_t *with_bytes(const void *bytes, size_t size)
{
    return json_pack("{s:o}", "bytes", json_bytes(bytes, size));
}

enum cbmbridge_code cbmbridge_kernal_call(struct cbmbridge *bridge, uint16_t address,
                                          struct cbmbridge_registers *registers)
{
    json_t *params = with("address", address);
    if (registers)
        json_object_update_new(
            params, rpc_arguments_encode(registers->a, registers->x, registers->y, &registers->carry));
    return call(bridge, "kernal.call", params, registers);
}

enum cbmbridge_code cbmbridge_kernal_setlfs(struct cbmbridge *bridge, uint8_t file, uint8_t device,
                                            uint8_t secondary)
{
    return call(bridge, "kernal.setlfs", rpc_arguments_encode(file, device, secondary, NULL), NULL);
}

enum cbmbridge_code cbmbridge_kernal_setnam(struct cbmbridge *bridge, const void *name, size_t size)
{
    return call(bridge, "kernal.setnam", with_bytes(name, size), NULL);
}

enum cbmbridge_code cbmbridge_kernal_setmsg(struct cbmbridge *bridge, uint8_t mode)
{
    return call(bridge, "kernal.setmsg", with("a", mode), NULL);
}

/* clang-format off */
#define DEFINE_CALL(name) \
    enum cbmbridge_code cbmbridge_kernal_##name(struct cbmbridge *bridge, struct cbmbridge_registers *out) \
    { return call(bridge, "kernal." #name, NULL, out); }

#define DEFINE_CALL_WITH(name, argument, key) \
    enum cbmbridge_code cbmbridge_kernal_##name(struct cbmbridge *bridge, uint8_t argument, \
                                                struct cbmbridge_registers *out) \
    { return call(bridge, "kernal." #name, with(key, argument), out); }

DEFINE_CALL(open)
DEFINE_CALL(clrchn)
DEFINE_CALL(clall)
DEFINE_CALL(chrin)
DEFINE_CALL(getin)
DEFINE_CALL(readst)
DEFINE_CALL(stop)
DEFINE_CALL(acptr)
DEFINE_CALL(unlsn)
DEFINE_CALL(untlk)
DEFINE_CALL_WITH(close, file, "a")
DEFINE_CALL_WITH(chkin, file, "x")
DEFINE_CALL_WITH(chkout, file, "x")
DEFINE_CALL_WITH(chrout, byte, "a")
DEFINE_CALL_WITH(listen, device, "a")
DEFINE_CALL_WITH(talk, device, "a")
DEFINE_CALL_WITH(second, command, "a")
DEFINE_CALL_WITH(tksa, command, "a")
DEFINE_CALL_WITH(ciout, byte, "a")
/* clang-format on */

enum cbmbridge_code cbmbridge_kernal_load(struct cbmbridge *bridge, uint16_t address,
                                          struct cbmbridge_registers *out)
{
    return call(bridge, "kernal.load", with_address(0, address), out);
}

enum cbmbridge_code cbmbridge_kernal_verify(struct cbmbridge *bridge, uint16_t address,
                                            struct cbmbridge_registers *out)
{
    return call(bridge, "kernal.verify", with_address(1, address), out);
}

enum cbmbridge_code cbmbridge_kernal_save(struct cbmbridge *bridge, uint16_t start, uint16_t end,
                                          struct cbmbridge_registers *out)
{
    const uint8_t pointer[] = {(uint8_t)start, (uint8_t)(start >> 8)};
    enum cbmbridge_code code = cbmbridge_kernal_poke(bridge, SAVE_POINTER, pointer, sizeof pointer);
    return code ? code : call(bridge, "kernal.save", with_address(SAVE_POINTER, end), out);
}

static enum cbmbridge_code fetch(struct cbmbridge *bridge, const char *method, json_t *params, void *bytes,
                                 size_t capacity, size_t *count, uint8_t *status)
{
    json_t *answer;
    struct buffer received = {0};
    enum cbmbridge_code code = send_request(bridge, method, params, &answer);
    json_bytes_value(json_object_get(answer, "bytes"), &received);
    *count = buffer_take(&received, bytes, capacity);
    if (status)
        *status = rpc_registers_decode(answer).status;
    buffer_free(&received);
    json_decref(answer);
    return code;
}

enum cbmbridge_code cbmbridge_kernal_read(struct cbmbridge *bridge, void *bytes, size_t capacity,
                                          size_t *count, uint8_t *status)
{
    return fetch(bridge, "kernal.read", with("count", (json_int_t)MIN(capacity, TRANSFER_LIMIT)), bytes,
                 capacity, count, status);
}

enum cbmbridge_code cbmbridge_kernal_write(struct cbmbridge *bridge, const void *bytes, size_t size,
                                           size_t *count, uint8_t *status)
{
    json_t *answer;
    enum cbmbridge_code code =
        send_request(bridge, "kernal.write", with_bytes(bytes, MIN(size, TRANSFER_LIMIT)), &answer);
    *count = (size_t)json_integer_at(answer, "count");
    if (status)
        *status = rpc_registers_decode(answer).status;
    json_decref(answer);
    return code;
}

enum cbmbridge_code cbmbridge_kernal_peek(struct cbmbridge *bridge, uint16_t address, void *bytes,
                                          size_t size)
{
    size_t count;
    json_t *params = json_pack("{s:i, s:I}", "address", address, "count", (json_int_t)size);
    return fetch(bridge, "kernal.peek", params, bytes, size, &count, NULL);
}

enum cbmbridge_code cbmbridge_kernal_poke(struct cbmbridge *bridge, uint16_t address, const void *bytes,
                                          size_t size)
{
    return call(bridge, "kernal.poke",
                json_pack("{s:i, s:o}", "address", address, "bytes", json_bytes(bytes, size)), NULL);
}

enum cbmbridge_code cbmbridge_kernal_type(struct cbmbridge *bridge, const void *keys, size_t count)
{
    return call(bridge, "kernal.type", with_bytes(keys, count), NULL);
}

enum cbmbridge_code cbmbridge_kernal_hold_stop_key(struct cbmbridge *bridge, bool down)
{
    return call(bridge, "kernal.configure", json_pack("{s:b}", "stop_key", down), NULL);
}

enum cbmbridge_code cbmbridge_kernal_wait(struct cbmbridge *bridge, unsigned milliseconds)
{
    return call(bridge, "kernal.wait", with("milliseconds", milliseconds), NULL);
}

enum cbmbridge_code cbmbridge_kernal_drain(struct cbmbridge *bridge)
{
    return call(bridge, "kernal.drain", NULL, NULL);
}

void cbmbridge_kernal_set_screen(struct cbmbridge *bridge, cbmbridge_screen *screen, void *context)
{
    bridge->kernal.screen = screen;
    bridge->kernal.screen_context = context;
}

enum cbmbridge_code cbmbridge_kernal_set_hook(struct cbmbridge *bridge, const char *name,
                                              cbmbridge_hook *hook, void *context)
{
    json_t *params = json_pack("{s:o, s:b}", "call", json_text(name), "remove", !hook);
    enum cbmbridge_code code = call(bridge, "kernal.set_hook", params, NULL);
    struct kernal_state_hook *place = find_hook(bridge, name);
    place = place ? place : find_hook(bridge, NULL);
    if (code || !place)
        return code;
    *place = (struct kernal_state_hook){.run = hook, .context = context};
    snprintf(place->call, sizeof place->call, "%s", name);
    return CBMBRIDGE_OK;
}
