#include "daemon/iec/raw_bus.h"

#include "daemon/server/claims.h"
#include "lib/base/memory.h"
#include "lib/drive/dos/iec_drive.h"

#define LOOK_INTERVAL_NS (50 * NS_PER_US)

/* Lets drive code finish the sector that it is writing. */
#define REST_NS (1600 * NS_PER_MS)

/* A device that is absent fails the step in more than one way, but always with a status. */
static bool step(struct raw_bus *bus, enum iec_step kind, unsigned byte, const char *whom,
                 struct error *error)
{
    uint8_t status = 0;
    bool ok = bus->iec->command(bus->iec, kind, (uint8_t)byte, &status, error);
    if (status && (ok || error->kind == ERROR_TIMEOUT))
        ok = FAIL(error, ERROR_DEVICE,
                  "%s did not answer on the serial bus. `cbmbridge detect` lists who does.", whom);
    if (!ok)
        bus->state = RAW_BUS_IDLE;
    return ok;
}

static bool address(struct raw_bus *bus, enum iec_command role, unsigned device, unsigned secondary,
                    struct error *error)
{
    char *whom = mem_format("device %u", device);
    bus->state = RAW_BUS_ADDRESSED;
    bool ok = step(bus, IEC_STEP_ATTENTION, role + device, whom, error) &&
              step(bus, role == IEC_TALK ? IEC_STEP_TURNAROUND : IEC_STEP_SECOND, secondary, whom, error);
    free(whom);
    return ok;
}

bool raw_bus_listen(struct raw_bus *bus, unsigned device, enum iec_command kind, unsigned channel,
                    struct error *error)
{
    if (!address(bus, IEC_LISTEN, device, kind + channel, error))
        return false;
    if (kind == IEC_OPEN)
        bus->open_channels[device] |= (uint16_t)(1 << channel);
    if (kind != IEC_CLOSE)
        return true;
    bus->open_channels[device] &= (uint16_t) ~(1 << channel);
    return raw_bus_unlisten(bus, error);
}

bool raw_bus_talk(struct raw_bus *bus, unsigned device, unsigned channel, struct error *error)
{
    return address(bus, IEC_TALK, device, IEC_REOPEN + channel, error);
}

bool raw_bus_unlisten(struct raw_bus *bus, struct error *error)
{
    uint32_t levels;
    bus->state = RAW_BUS_IDLE;
    return step(bus, IEC_STEP_ATTENTION, IEC_UNLISTEN, "the listener", error) &&
           port_sleep(bus->clock, LOOK_INTERVAL_NS, error) &&
           bus->iec->lines(bus->iec, 0, LINE_ATN, &levels, error) &&
           port_sleep(bus->clock, 2 * LOOK_INTERVAL_NS, error);
}

bool raw_bus_untalk(struct raw_bus *bus, struct error *error)
{
    bus->state = RAW_BUS_IDLE;
    return step(bus, IEC_STEP_UNTALK, IEC_UNTALK, "the talker", error);
}

bool raw_bus_wait(struct raw_bus *bus, uint32_t line, bool low, uint64_t timeout_ns, uint32_t *levels,
                  struct error *error)
{
    uint64_t deadline_ns = port_now_ns(bus->clock) + timeout_ns;
    for (;;) {
        if (!bus->iec->lines(bus->iec, 0, 0, levels, error))
            return false;
        if (!(*levels & line) == low)
            return true;
        if (port_now_ns(bus->clock) >= deadline_ns)
            return FAIL(error, ERROR_TIMEOUT,
                        "%s was not %s within %g s. The drive may be switched off, or need a reset.",
                        line_name((unsigned)__builtin_ctz(line)), low ? "pulled" : "released",
                        (double)timeout_ns / NS_PER_S);
        if (!port_sleep(bus->clock, LOOK_INTERVAL_NS, error))
            return false;
    }
}

static bool close_channels(struct raw_bus *bus, struct error *error)
{
    for (unsigned device = 0; device < RAW_BUS_DEVICES; device++)
        for (unsigned channel = 0; channel < RAW_BUS_CHANNELS; channel++)
            if (bus->open_channels[device] >> channel & 1 &&
                !raw_bus_listen(bus, device, IEC_CLOSE, channel, error))
                return false;
    return true;
}

/* Drive code that has lost its partner listens to nothing but RESET. */
static void tidy(struct raw_bus *bus, struct ports *ports)
{
    struct error ignored;
    uint32_t levels;
    if (bus->state == RAW_BUS_IN_DRIVE_CODE) {
        port_sleep(bus->clock, REST_NS, &ignored);
        iec_drive_reset_bus(ports, &ignored);
    } else if (bus->state == RAW_BUS_IDLE ||
               (raw_bus_untalk(bus, &ignored) && raw_bus_unlisten(bus, &ignored))) {
        close_channels(bus, &ignored);
    }
    bus->iec->lines(bus->iec, 0, LINES_IEC, &levels, &ignored);
}

static void close_turn(struct job *job, void *state)
{
    if (job_claim(job, CLAIM_IEC, &(struct error){0}))
        tidy(state, &job_backend(job)->ports);
    free(state);
}

static const struct attachment turn_attachment = {.close = close_turn};

struct raw_bus *raw_bus_take(struct job *job)
{
    void **slot = job_attachment(job, &turn_attachment);
    struct ports *ports = &job_backend(job)->ports;
    if (!*slot)
        *slot = mem_copy(&(struct raw_bus){.iec = ports->iec, .clock = ports->clock}, sizeof(struct raw_bus));
    job_keep(job, &turn_attachment, CLAIM_IEC);
    return *slot;
}

void raw_bus_leave(struct job *job)
{
    void **slot = job_attachment(job, &turn_attachment);
    free(*slot);
    *slot = NULL;
    job_keep(job, &turn_attachment, 0);
}
