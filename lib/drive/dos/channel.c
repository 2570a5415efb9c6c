/* iec_drive.h: channels, over the KERNAL's logical files. */
#include <string.h>

#include "lib/drive/dos/iec_drive.h"
#include "lib/kernal/files.h"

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
static bool find_held_lines(struct iec_drive *drive, struct error *error)
{
    struct iec_port *iec = drive->ports->iec;
    const uint32_t ours = LINE_ATN | LINE_RESET;
    uint32_t levels;
    if (drive->held)
        return true;
    if (!iec->lines(iec, 0, 0, &levels, error))
        return false;
    /* A client of the bare bus may have left them pulled. */
    if (~levels & ours &&
        !(iec->lines(iec, 0, ours, &levels, error) && port_sleep(drive->ports->clock, RISE_LIMIT_NS, error) &&
          iec->lines(iec, 0, 0, &levels, error)))
        return false;
    drive->held = ~levels & ours;
    return true;
}

static bool blame_power(const struct iec_drive *drive, enum error_kind kind, struct error *error)
{
    return FAIL(
        error, kind,
        "something holds %s low: a drive or a computer on the chain may be switched off. Switch it on "
        "or unplug it. `cbmbridge doctor` tests each line.",
        drive->held & LINE_ATN ? "ATN" : "RESET");
}

bool iec_drive_begin(struct iec_drive *drive, struct error *error)
{
    drive->patience_ns = USUAL_PATIENCE_NS;
    if (kernal_holds_bus(drive->kernal))
        return FAIL(error, ERROR_INPUT,
                    "this connection still has a talker or a listener. Call CLRCHN first.");
    return find_held_lines(drive, error) && (!drive->held || blame_power(drive, ERROR_DEVICE, error));
}

bool iec_drive_check_power(struct iec_drive *drive, struct error *error)
{
    return find_held_lines(drive, error) && (!drive->held || blame_power(drive, ERROR_TIMEOUT, error));
}

bool iec_drive_reset_bus(struct ports *ports, struct error *error)
{
    return ports->iec->reset(ports->iec, error) && port_sleep(ports->clock, DRIVE_START_UP_NS, error);
}

bool iec_drive_restart(struct iec_drive *drive, struct error *error)
{
    drive->disk_unwatched = true;
    return iec_drive_check_power(drive, error) && iec_drive_reset_bus(drive->ports, error);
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
static bool clear_partial_command(struct iec_drive *drive, struct error *error)
{
    if (!bitset_has(*drive->partial_commands, drive->device))
        return true;
    uint8_t too_long[DRIVE_COMMAND_LIMIT];
    memset(too_long, ' ', sizeof too_long);
    bitset_put(drive->partial_commands, drive->device, false);
    if (iec_drive_send(drive, too_long, sizeof too_long, error) &&
        iec_drive_read_status(drive, &(struct drive_status){0}, error))
        return true;
    if (error->kind != ERROR_DEVICE)
        bitset_add(drive->partial_commands, drive->device);
    return false;
}

static bool enter(struct iec_drive *drive, struct visit *visit, enum manner manner, uint8_t channel,
                  const void *name, size_t size, struct error *error)
{
    bool ok = (!drive->held || blame_power(drive, ERROR_TIMEOUT, error)) &&
              (manner == FINAL || progress_check_cancel(drive->progress, error));
    *visit = (struct visit){drive->kernal->memory[KERNAL_FILE_COUNT], drive->ports->iec->hold_off_ns,
                            ok && manner == WHOLE};
    drive->ports->iec->hold_off_ns = drive->patience_ns;
    progress_hold_cancel(drive->progress, manner == BREAKABLE ? 0 : CANCEL_GRACE_NS);
    /* With no name, OPEN only makes the entry. */
    return ok && kernal_open(drive->kernal,
                             &(struct kernal_file){BORROWED_FILE, drive->device, channel, name, size}, error);
}

static bool is_absent(const struct iec_drive *drive)
{
    return drive->kernal->refusal == KERNAL_DEVICE_NOT_PRESENT ||
           kernal_status(drive->kernal) & IEC_ST_NOT_PRESENT;
}

/* It stays a time-out, which tells callers not to try the drive again. */
static void explain_timeout(const struct iec_drive *drive, struct error *error)
{
    if (drive->held)
        blame_power(drive, ERROR_TIMEOUT, error);
    else
        error_append(error,
                     "\nThe drive may still be busy with a long command. If not, try `cbmbridge reset`.");
    error_prefix(error, "drive %d: ", drive->device);
}

/* A daemon that serves one command cannot remember it, so the user is told as well. */
static void note_half_command(struct iec_drive *drive, struct error *error)
{
    bitset_add(drive->partial_commands, drive->device);
    error_append(error, "\nDrive %d may be left with half a command; `cbmbridge reset` clears it.",
                 drive->device);
}

static bool leave(struct iec_drive *drive, const struct visit *visit, bool ok, struct error *error)
{
    bool absent = !ok && error->kind == ERROR_DEVICE && is_absent(drive);
    if (!ok && error->kind == ERROR_TIMEOUT)
        find_held_lines(drive, &(struct error){0});
    if (!ok && kernal_holds_bus(drive->kernal)) {
        /* A drive that is busy or dead must not hold up a cancel, or make the user wait a second time. */
        drive->ports->iec->hold_off_ns = CANCEL_GRACE_NS;
        kernal_release_bus(drive->kernal, &(struct error){0});
    }
    progress_allow_cancel(drive->progress);
    /* The entry is dropped as CLALL would drop it. CLOSE would close the channel, and for 15 all the others.
     */
    drive->kernal->memory[KERNAL_FILE_COUNT] = visit->file_count;
    drive->ports->iec->hold_off_ns = visit->hold_off_ns;
    if (absent)
        error_set(
            error, ERROR_DEVICE,
            "device %d is not present: nothing answered to its number. Check its power, its cable and its "
            "number; `cbmbridge detect` lists the devices that answer.",
            drive->device);
    else if (!ok && error->kind == ERROR_TIMEOUT)
        explain_timeout(drive, error);
    else if (!ok && visit->is_telling && (error->kind == ERROR_ADAPTER || error->kind == ERROR_CANCELLED))
        note_half_command(drive, error);
    return ok;
}

/* Whether the listener took every byte. */
static bool was_taken(struct iec_drive *drive, struct error *error)
{
    uint8_t status = kernal_status(drive->kernal);
    if (!(status & (IEC_ST_NOT_PRESENT | IEC_ST_WRITE_TIMEOUT)))
        return true;
    return FAIL(error, ERROR_DEVICE,
                "drive %d stopped taking bytes (ST = $%02x). Check its power and its cable.", drive->device,
                status);
}

bool iec_drive_probe(struct iec_drive *drive, bool *present, struct error *error)
{
    struct visit visit;
    bool ok = enter(drive, &visit, BREAKABLE, DRIVE_COMMAND_CHANNEL, NULL, 0, error) &&
              kernal_chkout(drive->kernal, BORROWED_FILE, error) && kernal_clrchn(drive->kernal, error);
    bool absent = !ok && error->kind == ERROR_DEVICE && drive->kernal->refusal == KERNAL_DEVICE_NOT_PRESENT;
    *present = leave(drive, &visit, ok, error);
    return ok || absent;
}

bool iec_drive_open(struct iec_drive *drive, uint8_t channel, const void *name, size_t size,
                    struct error *error)
{
    if (channel != DRIVE_COMMAND_CHANNEL && drive->guard && !drive->guard(drive->guard_context, error))
        return false;
    if (!clear_partial_command(drive, error))
        return false;
    struct visit visit;
    bool ok = enter(drive, &visit, WHOLE, channel, name, size, error) && was_taken(drive, error);
    return leave(drive, &visit, ok, error);
}

bool iec_drive_close(struct iec_drive *drive, uint8_t channel, struct error *error)
{
    struct visit visit;
    bool ok = enter(drive, &visit, FINAL, channel, NULL, 0, error) &&
              kernal_close(drive->kernal, BORROWED_FILE, error) && was_taken(drive, error);
    return leave(drive, &visit, ok, error);
}

bool iec_drive_close_after(struct iec_drive *drive, uint8_t channel, bool ok, struct error *error)
{
    if (ok)
        return iec_drive_close(drive, channel, error);
    /* A drive that has just let a deadline pass would only make the user wait for another. */
    if (error->kind != ERROR_TIMEOUT)
        iec_drive_close(drive, channel, &(struct error){0});
    return false;
}

/* The C64 waits for ever for a talker that is not there, and our layer until a deadline. Ask which it was. */
static bool explain_silence(struct iec_drive *drive, struct error *error)
{
    struct error absence;
    bool present;
    if (iec_drive_probe(drive, &present, &absence) && !present)
        *error = absence;
    return false;
}

bool iec_drive_read(struct iec_drive *drive, uint8_t channel, size_t limit, struct buffer *out, uint8_t *end,
                    struct error *error)
{
    struct visit visit;
    uint64_t start_ns = port_now_ns(drive->ports->clock);
    bool talks =
        enter(drive, &visit, channel == DRIVE_COMMAND_CHANNEL ? FINAL : BREAKABLE, channel, NULL, 0, error) &&
        kernal_chkin(drive->kernal, BORROWED_FILE, error);
    size_t start = out->size, count = 0;
    bool ok = talks && kernal_read(drive->kernal, buffer_extend(out, limit), limit, &count, error);
    buffer_truncate(out, start + count);
    uint8_t status = kernal_status(drive->kernal);
    if (end)
        *end = status;
    if (leave(drive, &visit, ok && kernal_clrchn(drive->kernal, error), error))
        return true;
    bool gave_up_early = port_now_ns(drive->ports->clock) - start_ns < drive->patience_ns;
    return !talks && error->kind == ERROR_TIMEOUT && gave_up_early && explain_silence(drive, error);
}

bool iec_drive_write(struct iec_drive *drive, uint8_t channel, const void *bytes, size_t size,
                     struct error *error)
{
    bool is_command = channel == DRIVE_COMMAND_CHANNEL;
    if (is_command && !clear_partial_command(drive, error))
        return false;
    struct visit visit;
    size_t count;
    bool ok = enter(drive, &visit, is_command ? WHOLE : BREAKABLE, channel, NULL, 0, error) &&
              kernal_chkout(drive->kernal, BORROWED_FILE, error) &&
              kernal_write(drive->kernal, bytes, size, &count, error) &&
              kernal_clrchn(drive->kernal, error) && was_taken(drive, error);
    return leave(drive, &visit, ok, error);
}

bool iec_drive_recover(struct iec_drive *drive, struct error *error)
{
    if (error->kind != ERROR_DEVICE && error->kind != ERROR_DOS && error->kind != ERROR_TIMEOUT)
        return false;
    /* A drive that has just let a deadline pass must not make the user wait for another. */
    uint64_t usual_ns = drive->patience_ns;
    if (error->kind == ERROR_TIMEOUT)
        drive->patience_ns = CANCEL_GRACE_NS;
    struct error problem;
    bool answers = false;
    for (int attempt = 0; !answers && attempt < 2; attempt++) {
        bitset_add(drive->partial_commands, drive->device);
        answers = clear_partial_command(drive, &problem);
        if (!answers && problem.kind == ERROR_CANCELLED) {
            *error = problem;
            break;
        }
    }
    drive->patience_ns = usual_ns;
    if (!answers)
        return false;
    progress_hold_cancel(drive->progress, usual_ns);
    iec_drive_close(drive, 0, &problem);
    iec_drive_close(drive, DRIVE_DATA_CHANNEL, &problem);
    progress_allow_cancel(drive->progress);
    return true;
}
