/*
 * Any commands on any disk. The input is a row of steps: a kind, a secondary address, a size, and that many
 * bytes. They go straight to the DOS, past the bus, and drive code is not started, since it may rightly hang.
 */
#include "lib/bench/dos/command.h"
#include "lib/bench/dos/dos.h"
#include "lib/bench/drive/board.h"
#include "tests/support/fuzz.h"
#include "tests/support/suite.h"

enum step {
    SEND,
    READ,
    CLOSE,
    DAMAGE,
    STEP_KINDS
};
enum {
    STEP_HEAD = 3,
    MOST_STEPS = 24,
    READ_SCALE = 8
};

static void put_bytes(struct dos *dos, const uint8_t *bytes, size_t size)
{
    uint8_t secondary = dos->serial.secondary;
    for (size_t i = 0; i < size && dos_accepts(dos, secondary); i++)
        if (!dos_put(dos, secondary, bytes[i], i + 1 == size))
            break;
    if (dos->line_complete)
        dos_execute_line(dos);
    dos->line_complete = false;
}

static void take_bytes(struct dos *dos, size_t count)
{
    uint8_t byte;
    bool eoi;
    while (count-- && dos_offers(dos, dos->serial.secondary, &byte, &eoi) &&
           dos_advance(dos, dos->serial.secondary))
        continue;
}

/* The bytes are a track, a sector, a place in it, and what to put there. */
static void damage(struct drive *drive, const uint8_t *bytes, size_t size)
{
    if (size < 3 || !layout_has_sector(&layout_1541, layout_1541.tracks, bytes[0], bytes[1]))
        return;
    struct d64 *d64 = mem_copy(&drive_image(drive)->sectors, sizeof *d64);
    memcpy(d64->data[layout_sector_index(&layout_1541, bytes[0], bytes[1])] + bytes[2], bytes + 3,
           MIN(size - 3, (size_t)DISK_SECTOR_SIZE - bytes[2]));
    struct buffer image = {0};
    struct error error;
    d64_serialize(d64, &image);
    CHECK_OK(drive_insert(drive, image.bytes, image.size, false, &error), error);
    buffer_free(&image);
    free(d64);
}

static void check_no_buffer_is_lost(struct dos *dos)
{
    for (unsigned number = 0; number < DOS_CHANNEL_COUNT; number++)
        dos_drop_channel(dos, number);
    dos_release_buffer(dos, &dos->bam.buffer);
    dos_release_buffer(dos, &dos->bam.second_drive_buffer);
    CHECK_EQUAL(dos->buffers_taken, 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct bench bench;
    bench_init(&bench);
    struct drive_config config = drive_default_config(DRIVE_FIRST_DEVICE);
    struct drive *drive = drive_open(&bench, &config);
    struct dos *dos = CONTAINER_OF(drive->firmware, struct dos, firmware);
    drive_insert_image(drive, disk_image_blank(IMAGE_D64), false);

    for (unsigned steps = 0; size >= STEP_HEAD && steps < MOST_STEPS; steps++) {
        size_t count = MIN(bytes[2], size - STEP_HEAD);
        dos->serial.secondary = bytes[1];
        switch (bytes[0] % STEP_KINDS) {
        case SEND: put_bytes(dos, bytes + STEP_HEAD, count); break;
        case READ: take_bytes(dos, count ? bytes[STEP_HEAD] * READ_SCALE : 1); break;
        case CLOSE: dos_close(dos, bytes[1] & DOS_SECONDARY_MASK); break;
        default: bench.now_ns = dos->clock_ns; damage(drive, bytes + STEP_HEAD, count);
        }
        bytes += STEP_HEAD + count;
        size -= STEP_HEAD + count;
    }
    check_no_buffer_is_lost(dos);
    drive_close(drive);
    return 0;
}

struct sample_step {
    enum step kind;
    uint8_t secondary, size;
    const char *bytes;
};

#define STEP(kind, secondary, text)                                                                          \
    {                                                                                                        \
        kind, secondary, sizeof(text) - 1, text                                                              \
    }
#define COMMAND(text) STEP(SEND, 0x6f, text)

bool fuzz_sample(unsigned index, struct buffer *out)
{
    static const struct sample_step samples[][10] = {
        {STEP(SEND, 0xf2, "@0:A,S,W"), STEP(SEND, 0x62, "TEXT"), STEP(CLOSE, 2, ""),
         STEP(DAMAGE, 0, "\x11\0\0\x11\0"), COMMAND("C0:B=A,A"), STEP(SEND, 0xf3, "A,A"), COMMAND("V"),
         COMMAND("S:A*,B=S")},
        {STEP(SEND, 0xf2, "R,L,\x64"), COMMAND("P\2\4\0\1"), STEP(SEND, 0x62, "RECORD"), STEP(CLOSE, 15, ""),
         STEP(DAMAGE, 0, "\x11\x0a\0\0\xff\1\x64\x11\x0a\x11\x0a"), STEP(SEND, 0xf2, "R"),
         STEP(READ, 0x62, "\x40"), COMMAND("P\2\x90\1\1"), COMMAND("C:S=R")},
        {STEP(DAMAGE, 0, "\x12\1\0\x12\1\x82\x12\1NAME"), STEP(SEND, 0xf0, "$0:N*=P"),
         STEP(READ, 0x60, "\x40"), STEP(SEND, 0xf0, "*"), COMMAND("R:A=NAME"), COMMAND("&NAME"),
         COMMAND("N:NAME")},
        {STEP(SEND, 0xf5, "#2"), COMMAND("U1:5,0,18,0"), COMMAND("B-P 5 200"), STEP(SEND, 0x65, "DATA"),
         COMMAND("B-W 5 0 1 1"), COMMAND("B-A 0 1 1"), COMMAND("M-W\0\0\1\x80"), COMMAND("M-R\xf0\7\x20"),
         STEP(READ, 0x6f, "\x08"), STEP(CLOSE, 5, "")},
    };
    if (index >= COUNT_OF(samples))
        return false;
    for (size_t i = 0; i < COUNT_OF(samples[0]) && samples[index][i].bytes; i++) {
        const struct sample_step *step = &samples[index][i];
        buffer_append(out, (const uint8_t[]){(uint8_t)step->kind, step->secondary, step->size}, STEP_HEAD);
        buffer_append(out, step->bytes, step->size);
    }
    return true;
}
