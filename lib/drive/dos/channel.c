/* unit.h: channels, over the KERNAL's logical files. */
#include <string.h>

#include "daemon/kernal/session.h"
#include "daemon/server/claims.h"
#include "lib/base/rpc.h"
#include "lib/drive/dos/iec_drive.h"

/* Each of our calls has an entry in the client's file table for as long as it runs. */
enum {
    BORROWED_FILE = 251
};

/* A 1541 that meets a bad sector retries and bumps its head for about ten seconds. */
#define USUAL_PATIENCE_NS (30 * NS_PER_S)

/*
 * A drive keeps half a name or command, and puts it before the next: half of "s:*=s" and any other command
 * scratch every file. So a cancel waits for the end of such a call. That takes under half a second, unless
 * the drive is holding the bus and has been sent nothing yet.
 */
#define CANCEL_GRACE_NS (2 * NS_PER_S)

/* Far longer than any cable takes to rise. */
#define RISE_LIMIT_NS (5 * NS_PER_MS)

/* No device that works pulls these lines. The chips of one that has no power do. */
static bool find_held_lines(struct unit *unit, struct error *error)
{
    struct iec_port *iec = unit->ports->iec;
    const uint32_t ours = LINE_ATN | LINE_RESET;
    uint32_t levels;
    if (unit->held)
        return true;
    if (!iec->lines(iec, 0, 0, &levels, error))
        return false;
    /* A client of the bare bus may have left them pulled. */
    if (~levels & ours &&
        !(iec->lines(iec, 0, ours, &levels, error) && port_sleep(unit->ports->clock, RISE_LIMIT_NS, error) &&
          iec->lines(iec, 0, 0, &levels, error)))
        return false;
    unit->held = ~levels & ours;
    return true;
}

static bool blame_power(const struct unit *unit, enum error_kind kind, struct error *error)
{
    return FAIL(
        error, kind,
        "something holds %s low: a drive or a computer on the chain may be switched off. Switch it on "
        "or unplug it. `cbmbridge doctor` tests each line.",
        unit->held & LINE_ATN ? "ATN" : "RESET");
}

bool unit_begin(struct unit *unit, struct job *job, const json_t *params, struct error *error)
{
    int64_t device;
    if (!json_get_integer(params, "device", RPC_FIRST_DEVICE, RPC_LAST_DEVICE, RPC_DEFAULT_DEVICE, &device,
                          error) ||
        !job_claim(job, CLAIM_IEC, error))
        return false;
    *unit = (struct unit){
        .job = job,
        .kernal = job_kernal(job, error),
        .ports = &job_backend(job)->ports,
        .device = (uint8_t)device,
        .patience_ns = USUAL_PATIENCE_NS,
    };
    if (!unit->kernal)
        return false;
    if (kernal_holds_bus(unit->kernal))
        return FAIL(error, ERROR_INPUT,
                    "this connection still has a talker or a listener. Call CLRCHN first.");
    return find_held_lines(unit, error) && (!unit->held || blame_power(unit, ERROR_DEVICE, error));
}

bool unit_check_power(struct unit *unit, struct error *error)
{
    return find_held_lines(unit, error) && (!unit->held || blame_power(unit, ERROR_TIMEOUT, error));
}

bool unit_reset_bus(struct ports *ports, struct error *error)
{
    return ports->iec->reset(ports->iec, error) && port_sleep(ports->clock, UNIT_START_UP_NS, error);
}

bool unit_restart(struct unit *unit, struct error *error)
{
    unit->disk_unwatched = true;
    return unit_check_power(unit, error) && unit_reset_bus(unit->ports, error);
}

/* What a call changes outside itself, to be put back. */
struct visit {
    uint8_t file_count;
    uint64_t hold_off_ns;
    bool is_telling; /* a name or a command */
};

enum manner {
    BREAKABLE, /* a cancel ends it at once */
    WHOLE,     /* a cancel ends it before it starts, or waits for its end */
    FINAL,     /* it finishes what was begun, so any cancel waits for its end */
};

/* A DOS refuses a line that is too long for its buffer, and empties the buffer. */
static bool forget_half_command(struct unit *unit, struct error *error)
{
    uint32_t *half_told = &job_backend(unit->job)->half_told, bit = UINT32_C(1) << unit->device;
    if (!(*half_told & bit))
        return true;
    uint8_t too_long[UNIT_COMMAND_LIMIT];
    memset(too_long, ' ', sizeof too_long);
    *half_told &= ~bit;
    if (unit_send(unit, too_long, sizeof too_long, error) &&
        unit_read_status(unit, &(struct unit_status){0}, error))
        return true;
    if (error->kind != ERROR_DEVICE)
        *half_told |= bit;
    return false;
}

static bool enter(struct unit *unit, struct visit *visit, enum manner manner, uint8_t channel,
                  const void *name, size_t size, struct error *error)
{
    bool ok = (!unit->held || blame_power(unit, ERROR_TIMEOUT, error)) &&
              (manner == FINAL || job_check_cancel(unit->job, error));
    *visit = (struct visit){unit->kernal->memory[KERNAL_FILE_COUNT], unit->ports->iec->hold_off_ns,
                            ok && manner == WHOLE};
    unit->ports->iec->hold_off_ns = unit->patience_ns;
    job_hold_cancel(unit->job, manner == BREAKABLE ? 0 : CANCEL_GRACE_NS);
    /* With no name, OPEN only makes the entry. */
    return ok && kernal_open(unit->kernal,
                             &(struct kernal_file){BORROWED_FILE, unit->device, channel, name, size}, error);
}

static bool is_absent(const struct unit *unit)
{
    return unit->kernal->refusal == KERNAL_DEVICE_NOT_PRESENT ||
           kernal_status(unit->kernal) & IEC_ST_NOT_PRESENT;
}

/* It stays a time-out, which tells callers not to try the drive again. */
static void explain_timeout(const struct unit *unit, struct error *error)
{
    if (unit->held)
        blame_power(unit, ERROR_TIMEOUT, error);
    else
        error_append(error,
                     "\nThe drive may still be busy with a long command. If not, try `cbmbridge reset`.");
    error_prefix(error, "drive %d: ", unit->device);
}

/* A daemon that serves one command cannot remember it, so the user is told as well. */
static void note_half_command(struct unit *unit, struct error *error)
{
    job_backend(unit->job)->half_told |= UINT32_C(1) << unit->device;
    error_append(error, "\nDrive %d may be left with half a command; `cbmbridge reset` clears it.",
                 unit->device);
}

static bool leave(struct unit *unit, const struct visit *visit, bool ok, struct error *error)
{
    bool absent = !ok && error->kind == ERROR_DEVICE && is_absent(unit);
    if (!ok && error->kind == ERROR_TIMEOUT)
        find_held_lines(unit, &(struct error){0});
    if (!ok && kernal_holds_bus(unit->kernal)) {
        /* A drive that is busy or dead must not hold up a cancel, or make the user wait a second time. */
        unit->ports->iec->hold_off_ns = CANCEL_GRACE_NS;
        kernal_release_bus(unit->kernal, &(struct error){0});
    }
    job_allow_cancel(unit->job);
    /* The entry is dropped as CLALL would drop it. CLOSE would close the channel, and for 15 all the others.
     */
    unit->kernal->memory[KERNAL_FILE_COUNT] = visit->file_count;
    unit->ports->iec->hold_off_ns = visit->hold_off_ns;
    if (absent)
        error_set(
            error, ERROR_DEVICE,
            "device %d is not present: nothing answered to its number. Check its power, its cable and its "
            "number; `cbmbridge detect` lists the devices that answer.",
            unit->device);
    else if (!ok && error->kind == ERROR_TIMEOUT)
        explain_timeout(unit, error);
    else if (!ok && visit->is_telling && (error->kind == ERROR_ADAPTER || error->kind == ERROR_CANCELLED))
        note_half_command(unit, error);
    return ok;
}

/* Whether the listener took every byte. */
static bool was_taken(struct unit *unit, struct error *error)
{
    uint8_t status = kernal_status(unit->kernal);
    if (!(status & (IEC_ST_NOT_PRESENT | IEC_ST_WRITE_TIMEOUT)))
        return true;
    return FAIL(error, ERROR_DEVICE,
                "drive %d stopped taking bytes (ST = $%02x). Check its power and its cable.", unit->device,
                status);
}

bool unit_probe(struct unit *unit, bool *present, struct error *error)
{
    struct visit visit;
    bool ok = enter(unit, &visit, BREAKABLE, UNIT_COMMAND_CHANNEL, NULL, 0, error) &&
              kernal_chkout(unit->kernal, BORROWED_FILE, error) && kernal_clrchn(unit->kernal, error);
    bool absent = !ok && error->kind == ERROR_DEVICE && unit->kernal->refusal == KERNAL_DEVICE_NOT_PRESENT;
    *present = leave(unit, &visit, ok, error);
    return ok || absent;
}

bool unit_open(struct unit *unit, uint8_t channel, const void *name, size_t size, struct error *error)
{
    if (!forget_half_command(unit, error))
        return false;
    struct visit visit;
    bool ok = enter(unit, &visit, WHOLE, channel, name, size, error) && was_taken(unit, error);
    return leave(unit, &visit, ok, error);
}

bool unit_close(struct unit *unit, uint8_t channel, struct error *error)
{
    struct visit visit;
    bool ok = enter(unit, &visit, FINAL, channel, NULL, 0, error) &&
              kernal_close(unit->kernal, BORROWED_FILE, error) && was_taken(unit, error);
    return leave(unit, &visit, ok, error);
}

bool unit_close_after(struct unit *unit, uint8_t channel, bool ok, struct error *error)
{
    if (ok)
        return unit_close(unit, channel, error);
    /* A drive that has just let a deadline pass would only make the user wait for another. */
    if (error->kind != ERROR_TIMEOUT)
        unit_close(unit, channel, &(struct error){0});
    return false;
}

/* The C64 waits for ever for a talker that is not there, and our layer until a deadline. Ask which it was. */
static bool explain_silence(struct unit *unit, struct error *error)
{
    struct error absence;
    bool present;
    if (unit_probe(unit, &present, &absence) && !present)
        *error = absence;
    return false;
}

bool unit_read(struct unit *unit, uint8_t channel, size_t limit, struct buffer *out, uint8_t *end,
               struct error *error)
{
    struct visit visit;
    uint64_t start_ns = port_now_ns(unit->ports->clock);
    bool talks =
        enter(unit, &visit, channel == UNIT_COMMAND_CHANNEL ? FINAL : BREAKABLE, channel, NULL, 0, error) &&
        kernal_chkin(unit->kernal, BORROWED_FILE, error);
    size_t start = out->size, count = 0;
    bool ok = talks && kernal_read(unit->kernal, buffer_extend(out, limit), limit, &count, error);
    buffer_truncate(out, start + count);
    uint8_t status = kernal_status(unit->kernal);
    if (end)
        *end = status;
    if (leave(unit, &visit, ok && kernal_clrchn(unit->kernal, error), error))
        return true;
    bool gave_up_early = port_now_ns(unit->ports->clock) - start_ns < unit->patience_ns;
    return !talks && error->kind == ERROR_TIMEOUT && gave_up_early && explain_silence(unit, error);
}

bool unit_write(struct unit *unit, uint8_t channel, const void *bytes, size_t size, struct error *error)
{
    bool is_command = channel == UNIT_COMMAND_CHANNEL;
    if (is_command && !forget_half_command(unit, error))
        return false;
    struct visit visit;
    size_t count;
    bool ok = enter(unit, &visit, is_command ? WHOLE : BREAKABLE, channel, NULL, 0, error) &&
              kernal_chkout(unit->kernal, BORROWED_FILE, error) &&
              kernal_write(unit->kernal, bytes, size, &count, error) && kernal_clrchn(unit->kernal, error) &&
              was_taken(unit, error);
    return leave(unit, &visit, ok, error);
}

bool unit_recover(struct unit *unit, struct error *error)
{
    if (error->kind != ERROR_DEVICE && error->kind != ERROR_DOS && error->kind != ERROR_TIMEOUT)
        return false;
    /* A drive that has just let a deadline pass must not make the user wait for another. */
    uint64_t usual_ns = unit->patience_ns;
    if (error->kind == ERROR_TIMEOUT)
        unit->patience_ns = CANCEL_GRACE_NS;
    struct error problem;
    bool answers = false;
    for (int attempt = 0; !answers && attempt < 2; attempt++) {
        job_backend(unit->job)->half_told |= UINT32_C(1) << unit->device;
        answers = forget_half_command(unit, &problem);
        if (!answers && problem.kind == ERROR_CANCELLED) {
            *error = problem;
            break;
        }
    }
    unit->patience_ns = usual_ns;
    if (!answers)
        return false;
    job_hold_cancel(unit->job, usual_ns);
    unit_close(unit, 0, &problem);
    unit_close(unit, UNIT_DATA_CHANNEL, &problem);
    job_allow_cancel(unit->job);
    return true;
}
