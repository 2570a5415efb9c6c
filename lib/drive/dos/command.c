/* unit.h: the command channel. */
#include <ctype.h>
#include <string.h>

#include "lib/base/petscii.h"
#include "lib/drive/dos/iec_drive.h"

enum {
    CR = 0x0d,
    PEEK_LIMIT = 255,
    POKE_LIMIT = 32, /* the 1541's command buffer holds 41 bytes */
};

bool unit_send(struct unit *unit, const void *command, size_t size, struct error *error)
{
    return unit_write(unit, UNIT_COMMAND_CHANNEL, command, size, error);
}

static void parse_status(struct unit_status *status)
{
    const uint8_t *bytes = status->bytes;
    size_t size = status->size;
    if (size < 4 || !isdigit(bytes[0]) || !isdigit(bytes[1]) || bytes[2] != ',' || bytes[size - 1] != CR)
        return;
    status->bytes[--status->size] = 0;
    status->code = (bytes[0] - '0') * 10 + bytes[1] - '0';
    char *after = strchr((char *)status->bytes + 3, ',');
    if (after)
        status->track = (int)strtol(after + 1, &after, 10);
    if (after && *after == ',')
        status->sector = (int)strtol(after + 1, NULL, 10);
}

bool unit_read_status(struct unit *unit, struct unit_status *status, struct error *error)
{
    *status = (struct unit_status){.code = DOS_NO_CODE};
    struct buffer answer = {0};
    bool ok = unit_read(unit, UNIT_COMMAND_CHANNEL, sizeof status->bytes, &answer, NULL, error);
    status->size = buffer_take(&answer, status->bytes, sizeof status->bytes);
    buffer_free(&answer);
    if (ok && !status->size)
        return FAIL(error, ERROR_DEVICE, "device %d gave no status. It may not be a disk drive.",
                    unit->device);
    parse_status(status);
    unit->last_code = status->code;
    return ok;
}

bool unit_status_is_error(const struct unit_status *status)
{
    /* With a track, 73 means that the disk was formatted by another DOS and cannot be written. */
    return status->code >= DOS_FIRST_ERROR && (status->code != DOS_VERSION || status->track);
}

static const char *cure_for(const struct unit_status *status)
{
    /* The bench's own DOS borrows a number for a message that is not about the disk. */
    if (memmem(status->bytes, status->size, "--DRIVE-ROM", strlen("--DRIVE-ROM")))
        return "Code in the drive calls Commodore's DOS, which the bench does not have. Give a 1541's ROM "
               "with "
               "--drive-rom.";
    switch (status->code) {
    case 20:
    case 22:
    case 23:
    case 24:
    case 27:
        return "That sector is damaged or copy-protected. `cbmbridge disk read` saves all that can be read.";
    case 21:
    case 74: return "There may be no disk, an open door, or a disk that is not formatted.";
    case 25:
    case 28: return "The disk does not keep what is written. Use another.";
    case 26:
        return "The disk is write-protected. Uncover its notch, or on the bench make its image writable.";
    case 29: return "The disk was changed, or is damaged. Try `cbmbridge cmd i`.";
    case 30:
    case 31:
    case 32:
    case 33:
    case 34:
        return "The drive does not understand that. Commands are written in lower case, as in \"s:name\".";
    case 60: return "The file was never closed.";
    case 62: return "`cbmbridge dir` lists the files.";
    case 63: return "Choose another name.";
    case 66:
    case 67:
    case DOS_DIR_ERROR:
        return "The disk's structure is damaged. Save it with `cbmbridge disk read` before you write to it.";
    case 70: return "The drive has no buffer free. `cbmbridge reset` closes what was left open.";
    case DOS_DISK_FULL: return "The disk or its directory is full. Scratch a file, or use another disk.";
    case DOS_VERSION: return "The disk was formatted by another DOS, or is protected in software.";
    default: return NULL;
    }
}

bool unit_status_check(const struct unit *unit, const struct unit_status *status, struct error *error)
{
    if (!unit_status_is_error(status))
        return true;
    struct buffer text = {0};
    petscii_to_text(&text, status->bytes, status->size);
    error_set(error, ERROR_DOS, "drive %d answered \"%s\".", unit->device, buffer_text(&text));
    buffer_free(&text);
    if (cure_for(status))
        error_append(error, " %s", cure_for(status));
    return false;
}

bool unit_status_confirm(const struct unit *unit, const struct unit_status *status, struct error *error)
{
    if (status->code == DOS_NO_CODE)
        return FAIL(error, ERROR_DEVICE, "drive %d's status is garbled. `cbmbridge doctor` tests the cable.",
                    unit->device);
    if (status->code == DOS_VERSION && !status->track)
        return FAIL(error, ERROR_DEVICE, "drive %d has restarted meanwhile. Check its power, and try again.",
                    unit->device);
    return unit_status_check(unit, status, error);
}

bool unit_check(struct unit *unit, struct error *error)
{
    struct unit_status status;
    return unit_read_status(unit, &status, error) && unit_status_confirm(unit, &status, error);
}

bool unit_check_read(struct unit *unit, uint8_t end, struct error *error)
{
    return unit_check(unit, error) &&
           (!(end & ~IEC_ST_EOI) ||
            FAIL(error, ERROR_DEVICE, "drive %d fell silent (ST = $%02x). Check its power and its cable.",
                 unit->device, end));
}

bool unit_run(struct unit *unit, const void *command, size_t size, struct error *error)
{
    if (!unit_send(unit, command, size, error))
        return false;
    uint64_t usual_ns = unit->patience_ns;
    unit->patience_ns = IEC_DEFAULT_HOLD_OFF_NS;
    bool ok = unit_check(unit, error);
    unit->patience_ns = usual_ns;
    return ok;
}

static bool read_exactly(struct unit *unit, uint8_t channel, uint8_t *bytes, size_t size, struct error *error)
{
    struct buffer answer = {0};
    bool ok = unit_read(unit, channel, size, &answer, NULL, error);
    size_t count = buffer_take(&answer, bytes, size);
    buffer_free(&answer);
    return ok && (count == size ||
                  FAIL(error, ERROR_DEVICE, "drive %d sent %zu bytes where %zu were due. Check its cable.",
                       unit->device, count, size));
}

/* The DOS drops a CR at the end of a command, so those that end in a number get one to spare. */
static bool send_memory_command(struct unit *unit, char kind, size_t address, const uint8_t *rest,
                                size_t size, struct error *error)
{
    uint8_t command[6 + POKE_LIMIT + 1] = {'M', '-', (uint8_t)kind, (uint8_t)address,
                                           (uint8_t)(address >> 8)};
    for (size_t i = 0; i < size; i++)
        command[5 + i] = rest[i];
    command[5 + size] = CR;
    return unit_send(unit, command, 6 + size, error);
}

bool unit_peek(struct unit *unit, uint16_t address, uint8_t *bytes, size_t size, struct error *error)
{
    for (size_t done = 0, part; done < size; done += part) {
        /* The DOS steps only the low byte of the address. */
        part = MIN(MIN(size - done, PEEK_LIMIT), 256 - (address + done) % 256);
        if (!send_memory_command(unit, 'R', address + done, &(uint8_t){(uint8_t)part}, 1, error) ||
            !read_exactly(unit, UNIT_COMMAND_CHANNEL, bytes + done, part, error))
            return false;
    }
    return true;
}

bool unit_poke(struct unit *unit, uint16_t address, const uint8_t *bytes, size_t size, struct error *error)
{
    for (size_t done = 0, part; done < size; done += part) {
        part = MIN(size - done, POKE_LIMIT);
        uint8_t rest[1 + POKE_LIMIT] = {(uint8_t)part};
        memcpy(rest + 1, bytes + done, part);
        if (!send_memory_command(unit, 'W', address + done, rest, 1 + part, error))
            return false;
    }
    return true;
}

bool unit_execute(struct unit *unit, uint16_t address, struct error *error)
{
    return send_memory_command(unit, 'E', address, NULL, 0, error);
}

bool unit_load_block(struct unit *unit, unsigned track, unsigned sector, struct unit_status *status,
                     struct error *error)
{
    char command[32];
    int size = snprintf(command, sizeof command, "U1:%d 0 %u %u", UNIT_DATA_CHANNEL, track, sector);
    return unit_send(unit, command, size, error) && unit_read_status(unit, status, error);
}

bool unit_read_block(struct unit *unit, unsigned track, unsigned sector, uint8_t block[UNIT_BLOCK_SIZE],
                     struct unit_status *status, struct error *error)
{
    if (!unit_load_block(unit, track, sector, status, error))
        return false;
    if (!unit_status_is_error(status))
        return read_exactly(unit, UNIT_DATA_CHANNEL, block, UNIT_BLOCK_SIZE, error);
    memset(block, 0, UNIT_BLOCK_SIZE);
    return true;
}
