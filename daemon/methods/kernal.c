/* The KERNAL's calls, its memory and its keys, on the client's own KERNAL. */
#include <string.h>

#include "daemon/kernal/session.h"
#include "lib/rpc/kernal.h"
#include "lib/script/waits.h"

enum {
    TRANSFER_LIMIT = 1 << 20,
    KEY_LIMIT = 1 << 16,
    LONGEST_WAIT_MS = 86400000,
};

typedef bool session_method(struct kernal_session *session, const json_t *params, json_t *result,
                            struct error *error);

static bool in_session(struct job *job, session_method *method, const json_t *params, json_t *result,
                       struct error *error)
{
    struct kernal_session *session = job_kernal_session(job, error);
    if (!session)
        return false;
    session->hooks.asks_client = true;
    bool ok = method(session, params, result, error);
    rpc_status_encode(kernal_status(session->kernal), result);
    return kernal_session_end_job(session, ok);
}

static bool call(struct kernal_session *session, uint16_t address, unsigned needed, const json_t *params,
                 json_t *result, struct error *error)
{
    struct kernal_registers registers = {0};
    if (!rpc_arguments_decode(params, needed, &registers, error) ||
        !kernal_call(session->kernal, address, &registers, error))
        return false;
    rpc_registers_encode(&registers, result);
    return true;
}

/* A call that reads or sets by carry needs no X and Y to read. */
static bool call_entry(struct kernal_session *session, enum kernal_entry entry, const json_t *params,
                       json_t *result, struct error *error)
{
    unsigned takes = kernal_call_at(entry)->takes;
    return call(session, entry, takes & KERNAL_CARRY ? takes & KERNAL_A : takes, params, result, error);
}

static bool call_address(struct kernal_session *session, const json_t *params, json_t *result,
                         struct error *error)
{
    int64_t address = 0;
    return json_get_integer(params, "address", 0, UINT16_MAX, JSON_REQUIRED, &address, error) &&
           call(session, (uint16_t)address, 0, params, result, error);
}

/* From `text` or `bytes`. */
static bool get_data(const json_t *params, size_t limit, struct buffer *data, struct error *error)
{
    return json_object_get(params, "text") ? json_get_petscii(params, "text", limit, data, error)
                                           : json_get_bytes(params, "bytes", limit, data, error);
}

static bool set_name(struct kernal_session *session, const json_t *params, json_t *result,
                     struct error *error)
{
    if (!json_object_get(params, "text") && !json_object_get(params, "bytes"))
        return call_entry(session, KERNAL_SETNAM, params, result, error);
    struct buffer name = {0};
    bool ok = get_data(params, KERNAL_MAX_NAME_SIZE, &name, error) &&
              kernal_set_name(session->kernal, name.bytes, name.size, error);
    buffer_free(&name);
    return ok;
}

static bool read_bytes(struct kernal_session *session, const json_t *params, json_t *result,
                       struct error *error)
{
    int64_t capacity = 0;
    if (!json_get_integer(params, "count", 0, TRANSFER_LIMIT, JSON_REQUIRED, &capacity, error))
        return false;
    uint8_t *bytes = mem_alloc((size_t)capacity + 1, 1);
    size_t count = 0;
    bool ok = kernal_read(session->kernal, bytes, (size_t)capacity, &count, error);
    json_object_set_new(result, "bytes", json_bytes(bytes, count));
    free(bytes);
    return ok;
}

static bool write_bytes(struct kernal_session *session, const json_t *params, json_t *result,
                        struct error *error)
{
    struct buffer data = {0};
    size_t count = 0;
    bool ok = get_data(params, TRANSFER_LIMIT, &data, error) &&
              kernal_write(session->kernal, data.bytes, data.size, &count, error);
    json_object_set_new(result, "count", json_integer((json_int_t)count));
    buffer_free(&data);
    return ok;
}

static bool peek(struct kernal_session *session, const json_t *params, json_t *result, struct error *error)
{
    int64_t address = 0, count = 0;
    if (!json_get_integer(params, "address", 0, UINT16_MAX, JSON_REQUIRED, &address, error) ||
        !json_get_integer(params, "count", 0, KERNAL_MEMORY_SIZE - address, 1, &count, error))
        return false;
    json_object_set_new(result, "bytes", json_bytes(&session->kernal->memory[address], (size_t)count));
    return true;
}

static bool poke(struct kernal_session *session, const json_t *params, json_t *result, struct error *error)
{
    (void)result;
    int64_t address = 0;
    struct buffer data = {0};
    bool ok = json_get_integer(params, "address", 0, UINT16_MAX, JSON_REQUIRED, &address, error) &&
              get_data(params, (size_t)(KERNAL_MEMORY_SIZE - address), &data, error);
    if (ok && data.size > 0)
        memcpy(&session->kernal->memory[address], data.bytes, data.size);
    buffer_free(&data);
    return ok;
}

static bool type_keys(struct kernal_session *session, const json_t *params, json_t *result,
                      struct error *error)
{
    (void)result;
    struct buffer keys = {0};
    bool ok = get_data(params, KEY_LIMIT - session->console.keys.size, &keys, error);
    if (ok)
        buffer_append(&session->console.keys, keys.bytes, keys.size);
    buffer_free(&keys);
    return ok;
}

static bool configure(struct kernal_session *session, const json_t *params, json_t *result,
                      struct error *error)
{
    (void)result;
    bool is_down = false;
    if (!json_get_flag(params, "stop_key", &is_down, error) ||
        !kernal_session_configure(session, params, error))
        return false;
    if (json_object_get(params, "stop_key"))
        kernal_press_stop(session->kernal, is_down);
    return true;
}

static bool idle(struct kernal_session *session, const json_t *params, json_t *result, struct error *error)
{
    (void)result;
    int64_t duration_ms = 0;
    return json_get_integer(params, "milliseconds", 0, LONGEST_WAIT_MS, JSON_REQUIRED, &duration_ms, error) &&
           kernal_idle(session->kernal, (uint64_t)duration_ms * NS_PER_MS, error);
}

static bool drain(struct kernal_session *session, const json_t *params, json_t *result, struct error *error)
{
    (void)params;
    (void)result;
    return run_drain(session->kernal, error);
}

static bool set_hook(struct kernal_session *session, const json_t *params, json_t *result,
                     struct error *error)
{
    (void)result;
    const struct kernal_call_spec *spec = kernal_call_named(json_string_at(params, "call"));
    bool removes = false;
    if (!spec || !spec->vector)
        return FAIL(
            error, ERROR_INPUT,
            "\"call\" must be one that has a RAM vector: open, close, chkin, chkout, clrchn, chrin, chrout, "
            "stop, getin, clall, load or save.");
    if (!json_get_flag(params, "remove", &removes, error))
        return false;
    if (removes)
        client_hooks_remove(&session->hooks, session->kernal, spec);
    return removes || client_hooks_add(&session->hooks, session->kernal, spec, error);
}

/* clang-format off */
#define ENTRIES(X) \
    X(setlfs, SETLFS) X(setmsg, SETMSG) X(open, OPEN) X(close, CLOSE) X(chkin, CHKIN) X(chkout, CHKOUT) \
    X(clrchn, CLRCHN) X(clall, CLALL) X(chrin, CHRIN) X(chrout, CHROUT) X(getin, GETIN) X(readst, READST) \
    X(stop, STOP) X(load, LOAD) X(save, SAVE) X(listen, LISTEN) X(talk, TALK) X(second, SECOND) X(tksa, TKSA) \
    X(acptr, ACPTR) X(ciout, CIOUT) X(unlsn, UNLSN) X(untlk, UNTLK)

#define OTHERS(X) \
    X(call, call_address) X(setnam, set_name) X(verify, verify) X(read, read_bytes) X(write, write_bytes) \
    X(peek, peek) X(poke, poke) X(type, type_keys) X(configure, configure) X(wait, idle) X(drain, drain) \
    X(set_hook, set_hook)

#define DEFINE_OTHER(name, function) \
    static bool name##_method(struct job *job, const json_t *params, json_t *result, struct error *error) \
    { return in_session(job, function, params, result, error); }

#define DEFINE_ENTRY(name, entry) \
    static bool name##_call(struct kernal_session *session, const json_t *params, json_t *result, struct error *error) \
    { return call_entry(session, KERNAL_##entry, params, result, error); } \
    DEFINE_OTHER(name, name##_call)

#define ROW(name, unused) {"kernal." #name, name##_method, 0},
/* clang-format on */

static bool verify(struct kernal_session *session, const json_t *params, json_t *result, struct error *error)
{
    json_t *with_a = json_deep_copy(params);
    json_object_set_new(with_a, "a", json_integer(1));
    bool ok = call_entry(session, KERNAL_LOAD, with_a, result, error);
    json_decref(with_a);
    return ok;
}

ENTRIES(DEFINE_ENTRY)
OTHERS(DEFINE_OTHER)

const struct method kernal_methods[] = {ENTRIES(ROW) OTHERS(ROW){0}};
