/*
 * Our device 2 against Commodore's ROM, on seeded scenarios. Each side gets the same calls and the same peer,
 * and after every step both must show the same registers, RSSTAT, rings, line levels and characters sent.
 */
#include "lib/base/random.h"
#include "lib/kernal/rs232/device.h"
#include "lib/kernal/rs232/settings.h"
#include "tests/support/rs232_rig.h"
#include "tests/support/suite.h"

enum {
    STEPS = 40,
    RING_CAPACITY = 255,
    BURST = 12,
    CODE_1200_BAUD = 8,
};

struct side {
    struct rs232_rig *line;
    struct random random;
    struct buffer seen;        /* in this step */
    struct bench_device hands; /* works CTS and DSR */
    uint32_t dropped, to_drop;
    size_t drop_after; /* so many characters have been heard */
    bool cts_follows_rts;
    uint8_t statuses; /* every bit that RSSTAT has shown */
};

static unsigned pick(struct side *side, unsigned limit)
{
    return random_below(&side->random, limit);
}

static uint8_t peek(const struct side *side, unsigned address)
{
    return side->line->kernal->memory[address];
}

static const struct kernal_layout *layout(const struct side *side)
{
    return side->line->kernal->layout;
}

static unsigned unread(const struct side *side)
{
    return (uint8_t)(peek(side, layout(side)->rs232_indexes) - peek(side, layout(side)->rs232_indexes + 1));
}

static unsigned unsent(const struct side *side)
{
    return (uint8_t)(peek(side, layout(side)->rs232_indexes + 3) -
                     peek(side, layout(side)->rs232_indexes + 2));
}

static void work_lines(struct bench_device *hands, struct bench *bench)
{
    struct side *side = CONTAINER_OF(hands, struct side, hands);
    if (side->line->heard.size >= side->drop_after) {
        side->dropped |= side->to_drop;
        side->to_drop = 0;
    }
    bool follows_down = side->cts_follows_rts && !(bench->levels & LINE_RTS);
    bench_pull(bench, hands, side->dropped | (follows_down ? LINE_CTS : 0));
}

static void call(struct side *side, const char *name, enum kernal_entry entry, uint8_t a)
{
    const struct kernal_registers *registers = &side->line->registers;
    rs232_rig_call(side->line, entry, a, RS232_RIG_FILE);
    buffer_printf(&side->seen, "%s C=%d", name, registers->carry);
    if (entry != KERNAL_CHKIN && entry != KERNAL_CHKOUT)
        buffer_printf(&side->seen, " A=%02x X=%02x Y=%02x Z=%d", registers->a, registers->x, registers->y,
                      registers->zero);
    buffer_printf(&side->seen, "; ");
}

static void wait_characters(struct side *side, unsigned count)
{
    rs232_rig_idle(side->line,
                   (count + 2.0) * (double)rs232_frame_ns(&side->line->modem.format) * 1.02 / NS_PER_MS);
}

static void select_channels(struct side *side)
{
    side->dropped = side->to_drop = 0;
    work_lines(&side->hands, &side->line->bench);
    call(side, "CHKOUT", KERNAL_CHKOUT, 0);
    call(side, "CHKIN", KERNAL_CHKIN, 0);
}

static void open_anew(struct side *side)
{
    struct rs232_rig *line = side->line;
    uint8_t control = (pick(side, 3) ? CODE_1200_BAUD : KERNAL_RS232_CODE_300_BAUD) | pick(side, 8) << 5;
    uint8_t command = (pick(side, 3) ? KERNAL_RS232_X_LINE : 0) |
                      (pick(side, 3) ? 0 : KERNAL_RS232_HALF_DUPLEX) | pick(side, 8) << 5;
    call(side, "CLOSE", KERNAL_CLOSE, RS232_RIG_FILE);
    rs232_rig_open(line, (uint8_t[]){control, command}, 2);
    buffer_printf(&side->seen, "OPEN %02x %02x A=%02x C=%d RSSTAT=%02x; ", control, command,
                  line->registers.a, line->registers.carry, rs232_rig_status(line));

    /* The peer has the nominal rate, as a real modem would. */
    struct rs232_format format = kernal_rs232_format(line->ports.machine, control, command, 0);
    format.bit_ns = (uint32_t)(NS_PER_S / kernal_rs232_nominal_baud(control & KERNAL_RS232_RATE_MASK));
    line->modem.format = line->modem.actual_format = format;
    side->cts_follows_rts = command & KERNAL_RS232_HALF_DUPLEX;
    select_channels(side);
}

static void peer_sends(struct side *side)
{
    struct modem *modem = &side->line->modem;
    unsigned count = 1 + pick(side, BURST);
    for (unsigned i = 0; i < count; i++) {
        static const uint16_t faults[8] = {RS232_PARITY_ERROR, RS232_FRAMING_ERROR};
        uint16_t fault = faults[pick(side, COUNT_OF(faults))];
        modem_send(modem, (pick(side, 6) ? pick(side, 256) : 0) |
                              (unread(side) + count < RING_CAPACITY ? fault : 0));
    }
    wait_characters(side, count + count / 4);
}

static void peer_floods(struct side *side)
{
    unsigned count = RING_CAPACITY - unread(side) + pick(side, 4);
    for (unsigned i = 0; i < count; i++)
        modem_send(&side->line->modem, (uint16_t)pick(side, 256));
    wait_characters(side, count);
}

static void peer_breaks(struct side *side)
{
    modem_pull(&side->line->modem, LINE_RXD);
    wait_characters(side, 0);
    modem_pull(&side->line->modem, 0);
    wait_characters(side, 0);
}

static void peer_moves_lines(struct side *side)
{
    side->dropped =
        (pick(side, 3) ? 0 : LINE_CTS) | (pick(side, 4) ? 0 : LINE_DSR) | (pick(side, 2) ? 0 : LINE_DCD);
    side->to_drop = 0;
    work_lines(&side->hands, &side->line->bench);
}

/* The peer may drop a line in the middle of it. */
static void print(struct side *side)
{
    unsigned count = 1 + pick(side, BURST), mask = (1u << side->line->modem.format.data_bits) - 1;
    if (unsent(side) + count > RING_CAPACITY)
        return;
    if (!(side->dropped & LINE_CTS) && pick(side, 4))
        call(side, "CHKOUT", KERNAL_CHKOUT, 0);
    if (!pick(side, 3)) {
        side->to_drop = pick(side, 2) ? LINE_CTS : LINE_DSR;
        side->drop_after = side->line->heard.size + 1 + pick(side, count);
    }
    for (unsigned i = 0; i < count; i++)
        call(side, "CHROUT", KERNAL_CHROUT, (uint8_t)(pick(side, 256) & mask));
    wait_characters(side, unsent(side) + 1);
    side->to_drop = 0;
}

static void get(struct side *side)
{
    for (unsigned count = 1 + pick(side, pick(side, 4) ? BURST : RING_CAPACITY); count--;)
        call(side, "GETIN", KERNAL_GETIN, 0);
}

/* Only where it would not wait for ever. */
static void input(struct side *side)
{
    bool will_return = rs232_rig_status(side->line) & KERNAL_RS232_NO_DSR;
    uint16_t ring = kernal_word(side->line->kernal, layout(side)->rs232_pointers);
    for (unsigned i = 0; i < unread(side); i++)
        will_return |= peek(side, ring + (uint8_t)(peek(side, layout(side)->rs232_indexes + 1) + i)) != 0;
    if (will_return)
        call(side, "CHRIN", KERNAL_CHRIN, 0);
}

static void read_status(struct side *side)
{
    call(side, "READST", KERNAL_READST, 0);
}

static void turn_to_input(struct side *side)
{
    call(side, "CHKIN", KERNAL_CHKIN, 0);
}

static void use_serial_bus(struct side *side)
{
    rs232_rig_call(side->line, KERNAL_LISTEN, 8, 0);
    rs232_rig_call(side->line, KERNAL_UNLSN, 0, 0);
}

static void take_step(struct side *side, bool is_first)
{
    static void (*const steps[])(struct side * side) = {
        open_anew,
        select_channels,
        peer_sends,
        peer_sends,
        peer_sends,
        peer_floods,
        peer_breaks,
        print,
        print,
        print,
        print,
        get,
        get,
        input,
        input,
        read_status,
        read_status,
        read_status,
        turn_to_input,
        turn_to_input,
        use_serial_bus,
        peer_moves_lines,
        peer_moves_lines,
    };
    struct rs232_rig *line = side->line;
    unsigned choice = is_first ? 0 : pick(side, COUNT_OF(steps));
    buffer_truncate(&side->seen, 0);
    buffer_printf(&side->seen, "kind %u: ", choice);
    steps[choice](side);

    side->statuses |= rs232_rig_status(line);
    buffer_printf(&side->seen, "RSSTAT=%02x enables=%02x unread=%u unsent=%u low=%05x faults=%x heard=",
                  rs232_rig_status(line), peek(side, layout(side)->rs232_enables), unread(side), unsent(side),
                  LINES_RS232 & ~line->bench.levels, line->heard_faults);
    for (size_t i = 0; i < line->heard.size; i++)
        buffer_printf(&side->seen, "%02x", line->heard.bytes[i]);
    buffer_truncate(&line->heard, 0);
}

static void start_side(struct side *side, unsigned seed, bool with_rom)
{
    *side = (struct side){
        .line = rs232_rig_new(seed % 2 ? MACHINE_C64_NTSC : MACHINE_C64, with_rom),
        .random = {seed},
        .hands = {.changed = work_lines, .watched = LINE_RTS},
    };
    rs232_rig_connect(side->line, "echo off");
    side->line->listener = &side->hands;
    bench_attach(&side->line->bench, &side->hands);
}

SYSTEM_TEST(our_layer_and_the_rom_agree_on_seeded_scenarios)
{
    uint8_t statuses = 0;
    for (unsigned seed = 0; seed < trial_count(8, 300); seed++) {
        struct side sides[2];
        start_side(&sides[0], seed, true);
        start_side(&sides[1], seed, false);
        for (unsigned step = 0; step < STEPS; step++) {
            take_step(&sides[0], step == 0);
            take_step(&sides[1], step == 0);
            const char *rom = buffer_text(&sides[0].seen), *ours = buffer_text(&sides[1].seen);
            CHECK_THAT(strcmp(rom, ours) == 0,
                       "seed %u, step %u, control %02x, command %02x\nROM:  %s\nours: %s", seed, step,
                       peek(sides, 0x0293), peek(sides, 0x0294), rom, ours);
        }
        statuses |= sides[0].statuses;
        for (int i = 0; i < 2; i++) {
            bench_detach(&sides[i].line->bench, &sides[i].hands);
            rs232_rig_free(sides[i].line);
            buffer_free(&sides[i].seen);
        }
    }
    CHECK_EQUAL(statuses, 0xff & ~KERNAL_RS232_NO_DCD);
}

/* From the first edge to the last of ten characters: long enough to show one cycle more or less in a bit. */
static uint64_t sending_time_ns(struct rs232_rig *line, uint8_t code)
{
    uint64_t first_ns, last_ns;
    struct error error;
    struct edge_port *edges = &line->bench_ports.edges;
    rs232_rig_open(line, (uint8_t[]){code, 0}, 2);
    rs232_rig_call(line, KERNAL_CHKOUT, 0, RS232_RIG_FILE);
    CHECK(edges->take_span(edges, &first_ns, &last_ns, &error));
    for (int i = 0; i < 10; i++)
        rs232_rig_call(line, KERNAL_CHROUT, 0, 0);
    rs232_rig_idle(line, 103000 / kernal_rs232_nominal_baud(code));
    CHECK(edges->take_span(edges, &first_ns, &last_ns, &error));
    rs232_rig_call(line, KERNAL_CLOSE, RS232_RIG_FILE, 0);
    return last_ns - first_ns;
}

SYSTEM_TEST(every_table_rate_is_the_roms_on_pal_and_ntsc)
{
    for (enum machine machine = MACHINE_C64; machine <= MACHINE_C64_NTSC; machine++) {
        struct rs232_rig *rom = rs232_rig_new(machine, true), *ours = rs232_rig_new(machine, false);
        for (unsigned code = 1; code <= KERNAL_RS232_RATE_CODES; code++) {
            /* The ROM's edges wait for the instruction that its interrupt finds running. */
            CHECK_NEAR(sending_time_ns(ours, code), sending_time_ns(rom, code), 15 * NS_PER_US);
            CHECK_BYTES(&ours->kernal->memory[0x0293], &rom->kernal->memory[0x0293], 8);
        }
        rs232_rig_free(rom);
        rs232_rig_free(ours);
    }
}

/* What the first GETIN gives after the peer has sent a 'b' to a machine that was just switched on. */
static uint8_t first_character(bool with_rom)
{
    struct rs232_rig *line = rs232_rig_new(MACHINE_C64, with_rom);
    line->kernal->memory[RS232_RIG_EXPECTS_START_BIT] = 0;
    rs232_rig_connect(line, "wait 5ms; send \"b\"");
    rs232_rig_open(line, (uint8_t[]){CODE_1200_BAUD, 0}, 2);
    rs232_rig_call(line, KERNAL_CHKIN, 0, RS232_RIG_FILE);
    rs232_rig_idle(line, 20);
    uint8_t character = rs232_rig_call(line, KERNAL_GETIN, 0, 0);
    rs232_rig_free(line);
    return character;
}

SYSTEM_TEST(only_the_rom_takes_its_first_start_bit_for_data)
{
    CHECK_EQUAL(first_character(true), 'b' << 1);
    CHECK_EQUAL(first_character(false), 'b');
}
