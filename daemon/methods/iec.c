/* The bare serial bus: commands under ATN, bytes, and single lines. */
#include "daemon/iec/block_transfer.h"
#include "daemon/iec/raw_bus.h"
#include "daemon/server/claims.h"
#include "lib/rpc/protocol.h"

enum {
    LONGEST_WAIT_MS = 3600000
};

enum protocol {
    STANDARD,
    S1,
    S2
};

static bool take(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    (void)params, (void)result, (void)error;
    raw_bus_take(job);
    return true;
}

static bool leave(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    (void)params, (void)result;
    raw_bus_leave(job);
    return job_save_media(job, error);
}

static bool address(struct job *job, const json_t *params, enum iec_command kind, struct error *error)
{
    int64_t device, channel;
    if (!json_get_integer(params, "device", RPC_FIRST_DEVICE, RAW_BUS_DEVICES - 1, RPC_DEFAULT_DEVICE,
                          &device, error) ||
        !json_get_integer(params, "channel", 0, RAW_BUS_CHANNELS - 1, JSON_REQUIRED, &channel, error))
        return false;
    struct raw_bus *bus = raw_bus_take(job);
    return kind == IEC_TALK ? raw_bus_talk(bus, (unsigned)device, (unsigned)channel, error)
                            : raw_bus_listen(bus, (unsigned)device, kind, (unsigned)channel, error);
}

static bool listen_on(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    (void)result;
    return address(job, params, IEC_REOPEN, error);
}

static bool talk_on(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    (void)result;
    return address(job, params, IEC_TALK, error);
}

static bool open_channel(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    (void)result;
    return address(job, params, IEC_OPEN, error);
}

static bool close_channel(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    (void)result;
    return address(job, params, IEC_CLOSE, error);
}

static bool unlisten(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    (void)params, (void)result;
    return raw_bus_unlisten(raw_bus_take(job), error);
}

static bool untalk(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    (void)params, (void)result;
    return raw_bus_untalk(raw_bus_take(job), error);
}

/* NULL on failure. */
static struct raw_bus *take_for_transfer(struct job *job, const json_t *params, int *protocol,
                                         struct error *error)
{
    static const char *const names[] = {[STANDARD] = "standard", [S1] = "s1", [S2] = "s2", NULL};
    if (!json_get_choice(params, "protocol", names, protocol, error))
        return NULL;
    struct raw_bus *bus = raw_bus_take(job);
    bus->state = *protocol == STANDARD ? RAW_BUS_ADDRESSED : RAW_BUS_IN_DRIVE_CODE;
    return bus;
}

static bool send_bytes(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    struct buffer data = {0};
    struct raw_bus *bus = NULL;
    bool eoi = false;
    int protocol = STANDARD;
    bool ok = json_get_bytes(params, "data", BLOCK_TRANSFER_LIMIT, &data, error) &&
              json_get_flag(params, "eoi", &eoi, error) &&
              (bus = take_for_transfer(job, params, &protocol, error));
    struct iec_transfer done = {.count = data.size};
    if (ok && protocol == STANDARD)
        ok = bus->iec->send(bus->iec, data.bytes, data.size, eoi, &done, error);
    else if (ok)
        ok = block_transfer_send(job_backend(job)->link, protocol == S1 ? BLOCK_S1 : BLOCK_S2, data.bytes,
                                 data.size, error);
    if (ok)
        json_object_update_new(result, json_pack("{s:i, s:i}", "count", (int)done.count, "st", done.status));
    buffer_free(&data);
    return ok;
}

static bool receive_bytes(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    int64_t count;
    int protocol;
    if (!json_get_integer(params, "count", 0, BLOCK_TRANSFER_LIMIT, JSON_REQUIRED, &count, error))
        return false;
    struct raw_bus *bus = take_for_transfer(job, params, &protocol, error);
    if (!bus)
        return false;
    struct buffer data = {0};
    struct iec_transfer done = {.count = (size_t)count};
    buffer_extend(&data, done.count);
    bool ok = protocol == STANDARD
                  ? bus->iec->receive(bus->iec, data.bytes, data.size, &done, error)
                  : block_transfer_receive(job_backend(job)->link, protocol == S1 ? BLOCK_S1 : BLOCK_S2,
                                           data.bytes, data.size, error);
    if (ok)
        json_object_update_new(
            result, json_pack("{s:o, s:i}", "data", json_bytes(data.bytes, done.count), "st", done.status));
    buffer_free(&data);
    return ok;
}

static bool answer_with_lines(json_t *result, uint32_t levels)
{
    json_object_set_new(result, "low", json_integer(~levels & LINES_IEC));
    return true;
}

static bool move_lines(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    int64_t pull, release;
    uint32_t levels;
    if (!json_get_integer(params, "pull", 0, LINES_IEC, 0, &pull, error) ||
        !json_get_integer(params, "release", 0, LINES_IEC, 0, &release, error))
        return false;
    if (pull & release)
        return FAIL(error, ERROR_INPUT, "a line cannot be both pulled and released");
    struct iec_port *iec = raw_bus_take(job)->iec;
    return iec->lines(iec, (uint32_t)pull, (uint32_t)release, &levels, error) &&
           answer_with_lines(result, levels);
}

static bool wait_for_line(struct job *job, const json_t *params, json_t *result, struct error *error)
{
    int64_t line, timeout_ms;
    bool low = false;
    uint32_t levels;
    if (!json_get_integer(params, "line", 1, LINES_IEC, JSON_REQUIRED, &line, error) ||
        !json_get_flag(params, "low", &low, error) ||
        !json_get_integer(params, "timeout_ms", 0, LONGEST_WAIT_MS, IEC_DEFAULT_HOLD_OFF_NS / NS_PER_MS,
                          &timeout_ms, error))
        return false;
    if (line & (line - 1))
        return FAIL(error, ERROR_INPUT, "\"line\" must be the bit of one line, not %d", (int)line);
    return raw_bus_wait(raw_bus_take(job), (uint32_t)line, low, (uint64_t)timeout_ms * NS_PER_MS, &levels,
                        error) &&
           answer_with_lines(result, levels);
}

const struct method iec_methods[] = {
    {"iec.take", take, CLAIM_IEC},
    {"iec.leave", leave, 0},
    {"iec.listen", listen_on, CLAIM_IEC},
    {"iec.talk", talk_on, CLAIM_IEC},
    {"iec.open", open_channel, CLAIM_IEC},
    {"iec.close", close_channel, CLAIM_IEC},
    {"iec.unlisten", unlisten, CLAIM_IEC},
    {"iec.untalk", untalk, CLAIM_IEC},
    {"iec.send", send_bytes, CLAIM_IEC},
    {"iec.receive", receive_bytes, CLAIM_IEC},
    {"iec.lines", move_lines, CLAIM_IEC},
    {"iec.wait", wait_for_line, CLAIM_IEC},
    {0},
};
