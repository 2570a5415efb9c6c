/* The FPGA's UART, through the link, against the bench's modem. */
#include "lib/base/random.h"
#include "lib/bench/modem/modem.h"
#include "lib/kernal/files.h"
#include "lib/kernal/rs232/device.h"
#include "lib/kernal/rs232/settings.h"
#include "tests/lib/link/link_rig.h"
#include "tests/support/suite.h"

#define SETTLE_NS (10 * NS_PER_MS)

enum {
    FORMAT_COUNT = 4 * 5 * 2,
    BURST = 12,
};

struct peer {
    struct modem modem;
    struct rs232_queue heard;
    uint64_t last_heard_ns;
};

static void heard(struct modem *modem, uint16_t character)
{
    struct peer *peer = CONTAINER_OF(modem, struct peer, modem);
    rs232_queue_push(&peer->heard, character);
    peer->last_heard_ns = modem->bench->now_ns;
}

static void connect_peer(struct link_rig *rig, struct peer *peer, const struct rs232_format *format,
                         double percent)
{
    *peer = (struct peer){.modem = {.format = *format, .rate_error_percent = percent, .heard = heard}};
    modem_attach(&peer->modem, &rig->bench);
}

static void free_peer(struct peer *peer)
{
    modem_free(&peer->modem);
    rs232_queue_clear(&peer->heard);
}

static struct rs232_format start(struct link_rig *rig, double baud, const char *name, bool wait_for_cts)
{
    struct rs232_format format;
    CHECK_OK(rs232_format_parse(&format, baud, name, &rig->error), rig->error);
    format.wait_for_cts = wait_for_cts;
    CHECK_OK(rig->ports.rs232->configure(rig->ports.rs232, &format, &rig->error), rig->error);
    return format;
}

static void send_bytes(struct link_rig *rig, const void *bytes, size_t size)
{
    CHECK_OK(rig->ports.rs232->write(rig->ports.rs232, bytes, size, &rig->error), rig->error);
}

static size_t take(struct link_rig *rig, uint16_t *characters, size_t capacity)
{
    size_t count;
    CHECK_OK(rig->ports.rs232->read(rig->ports.rs232, characters, capacity, &count, &rig->error), rig->error);
    return count;
}

static struct rs232_state state_of(struct link_rig *rig)
{
    struct rs232_state state;
    CHECK_OK(rig->ports.rs232->state(rig->ports.rs232, &state, &rig->error), rig->error);
    return state;
}

/* Both sides send at once and without gaps, which leaves an off-rate receiver the least room. */
static void exchange(struct link_rig *rig, const struct rs232_format *format, double percent,
                     struct random *random)
{
    uint8_t mask = (uint8_t)((1u << format->data_bits) - 1), out[BURST] = {0x00, 0xff, 0x55};
    uint16_t in[BURST] = {0xff, 0x00, 0xaa}, received[BURST + 1], sent[BURST + 1];
    char name[RS232_FORMAT_NAME_SIZE];
    struct peer peer;
    rs232_format_name(format, name);
    CHECK_OK(rig->ports.rs232->configure(rig->ports.rs232, format, &rig->error), rig->error);
    connect_peer(rig, &peer, format, percent);
    for (size_t i = 3; i < BURST; i++) {
        out[i] = (uint8_t)random_next(random);
        in[i] = (uint8_t)random_next(random);
    }
    for (size_t i = 0; i < BURST; i++)
        modem_send(&peer.modem, in[i]);
    send_bytes(rig, out, BURST);
    link_rig_sleep(rig, (BURST + 1) * rs232_frame_ns(format) + SETTLE_NS);

    bool same =
        take(rig, received, BURST + 1) == BURST && rs232_queue_take(&peer.heard, sent, BURST + 1) == BURST;
    for (size_t i = 0; i < BURST; i++)
        same = same && received[i] == (in[i] & mask) && sent[i] == (out[i] & mask);
    CHECK_THAT(same, "%s at %.1f baud with a peer %+g%% off", name, rs232_format_baud(format), percent);
    free_peer(&peer);
}

SYSTEM_TEST(every_format_passes_at_every_rate_with_a_peer_3_percent_off)
{
    static const double fast_rates[] = {4800, 9600, 19200, 38400, 57600, 115200};
    enum {
        TABLE_RATES = 2 * KERNAL_RS232_RATE_CODES,
        RATES = TABLE_RATES + COUNT_OF(fast_rates),
    };
    struct link_rig *rig = link_rig_default();
    struct random random = {6};

    /* The quick run still meets each format and each rate, but not each pair of them. */
    unsigned stride = trial_count(7, 1);
    for (unsigned pair = 0; pair < RATES * FORMAT_COUNT; pair += stride) {
        unsigned rate = pair / FORMAT_COUNT, kind = pair % FORMAT_COUNT;
        char name[] = {(char)('5' + kind % 4), "NOEMS"[kind / 4 % 5], (char)('1' + kind / 20), 0};
        double baud =
            rate < TABLE_RATES ? kernal_rs232_nominal_baud(rate / 2 + 1) : fast_rates[rate - TABLE_RATES];
        struct rs232_format format;
        CHECK_OK(rs232_format_parse(&format, baud, name, &rig->error), rig->error);
        if (rate < TABLE_RATES)
            CHECK(kernal_rs232_use_table_rate(&format, rate % 2 ? MACHINE_C64_NTSC : MACHINE_C64, baud,
                                              &rig->error));
        exchange(rig, &format, +3, &random);
        exchange(rig, &format, -3, &random);
    }
    link_rig_close(rig);
}

TEST(bad_parity_bad_framing_and_a_break_are_each_flagged_once)
{
    static const uint16_t sent[] = {'p' | RS232_PARITY_ERROR, 'f' | RS232_FRAMING_ERROR, 0xf5};
    struct link_rig *rig = link_rig_default();
    struct rs232_format format = start(rig, 9600, "8O1", false);
    struct peer peer;
    uint16_t received[8];
    connect_peer(rig, &peer, &format, 0);
    for (size_t i = 0; i < COUNT_OF(sent); i++)
        modem_send(&peer.modem, sent[i]);
    link_rig_sleep(rig, SETTLE_NS);
    modem_pull(&peer.modem, LINE_RXD);
    link_rig_sleep(rig, SETTLE_NS);
    modem_pull(&peer.modem, 0);
    link_rig_sleep(rig, SETTLE_NS);
    CHECK_EQUAL(take(rig, received, COUNT_OF(received)), 4);
    CHECK_BYTES(received, sent, sizeof sent);
    CHECK(received[3] & RS232_BREAK);

    /* A pulse of less than half a bit is no start bit. */
    modem_pull(&peer.modem, LINE_RXD);
    link_rig_sleep(rig, format.bit_ns / 4);
    modem_pull(&peer.modem, 0);
    link_rig_sleep(rig, SETTLE_NS);
    CHECK_EQUAL(take(rig, received, COUNT_OF(received)), 0);
    free_peer(&peer);
    link_rig_close(rig);
}

TEST(each_handshake_line_and_the_break_reach_their_own_wire)
{
    static const uint32_t inputs[] = {LINE_CTS, LINE_DSR, LINE_DCD, LINE_RI};
    static const uint32_t outputs[] = {LINE_RTS, LINE_DTR, LINE_TXD, 0};
    struct link_rig *rig = link_rig_default();
    start(rig, 9600, "8N1", false);
    for (size_t i = 0; i < COUNT_OF(inputs); i++) {
        bench_pull(&rig->bench, &rig->hand, inputs[i]);
        CHECK_OK(rig->ports.rs232->pull(rig->ports.rs232, outputs[i], &rig->error), rig->error);
        CHECK_EQUAL(LINES_RS232 & ~state_of(rig).levels, inputs[i] | outputs[i]);
        CHECK_EQUAL(rig->bench.host.pulls, outputs[i]);
    }
    link_rig_close(rig);
}

static void hear_and_drop_cts(struct modem *modem, uint16_t character)
{
    heard(modem, character);
    if (character == '!')
        modem_pull(modem, LINE_CTS);
}

/* At this rate a round trip to the host is 27 characters long, so only the FPGA can stop in time. */
TEST(the_fpga_holds_off_at_the_very_next_character)
{
    struct link_rig *rig = link_rig_default();
    struct rs232_format format = start(rig, 115200, "8N1", true);
    struct peer peer;
    connect_peer(rig, &peer, &format, 0);
    peer.modem.heard = hear_and_drop_cts;
    send_bytes(rig, "stop!and go on", 14);
    link_rig_sleep(rig, SETTLE_NS);
    CHECK_EQUAL(rs232_queue_count(&peer.heard), 5);
    CHECK_EQUAL(state_of(rig).unsent, 9);
    modem_pull(&peer.modem, 0);
    link_rig_sleep(rig, SETTLE_NS);
    CHECK_EQUAL(rs232_queue_count(&peer.heard), 14);
    CHECK_EQUAL(state_of(rig).unsent, 0);
    free_peer(&peer);
    link_rig_close(rig);
}

/* Returns how many of the peer's characters went missing. Any gap must be marked. */
static size_t lost_in_a_stall(double baud, uint64_t stall_ns)
{
    enum {
        COUNT = 4000,
        PERIOD = 241,
    };
    struct link_rig *rig = link_rig_default();
    struct rs232_format format = start(rig, baud, "8N1", false);
    struct peer peer;
    uint16_t *received = mem_alloc(COUNT, sizeof *received);
    connect_peer(rig, &peer, &format, 0);
    for (size_t i = 0; i < COUNT; i++)
        modem_send(&peer.modem, i % PERIOD);
    rig->faults->stall_at_ns = rig->bench.now_ns + SETTLE_NS;
    rig->faults->stall_ns = stall_ns;
    link_rig_sleep(rig, COUNT * rs232_frame_ns(&format) + SETTLE_NS);

    size_t count = take(rig, received, COUNT), unmarked = 0;
    for (size_t i = 1; i < count; i++)
        unmarked +=
            !(received[i] & RS232_AFTER_LOSS) && received[i] != ((uint8_t)received[i - 1] + 1) % PERIOD;
    CHECK_EQUAL(unmarked, 0);
    free(received);
    free_peer(&peer);
    link_rig_close(rig);
    return COUNT - count;
}

SYSTEM_TEST(a_short_stall_of_the_host_loses_nothing_and_a_long_one_is_marked)
{
    CHECK_EQUAL(lost_in_a_stall(115200, 30 * NS_PER_MS), 0);
    CHECK(lost_in_a_stall(115200, 300 * NS_PER_MS) > 0);
}

/* The KERNAL looks at CTS and DSR before each character, and each look is a round trip. */
SYSTEM_TEST(device_2_sends_without_gaps_across_usb_and_closes_after_the_last_bit)
{
    static const char text[] = "the quick brown fox jumps over the lazy dog";
    for (unsigned command = 0; command <= KERNAL_RS232_X_LINE; command++) {
        struct link_rig *rig = link_rig_default();
        struct kernal *kernal = kernal_new(&rig->ports);
        struct kernal_file file = {2, KERNAL_RS232_DEVICE, 0, (uint8_t[]){0x0a, command}, 2};
        struct rs232_format format;
        struct peer peer;
        size_t count;
        CHECK(rs232_format_parse(&format, 2400, "8N1", &rig->error));
        connect_peer(rig, &peer, &format, 0);
        CHECK_OK(kernal_open(kernal, &file, &rig->error) && kernal_chkout(kernal, 2, &rig->error),
                 rig->error);
        uint64_t start_ns = rig->bench.now_ns;
        CHECK_OK(kernal_write(kernal, (const uint8_t *)text, strlen(text), &count, &rig->error), rig->error);
        while (kernal->memory[kernal->layout->rs232_enables] & 1)
            CHECK_OK(kernal_idle(kernal, 100 * NS_PER_US, &rig->error), rig->error);
        CHECK_OK(kernal_close(kernal, 2, &rig->error), rig->error);

        CHECK_EQUAL(rs232_queue_count(&peer.heard), strlen(text));
        for (size_t i = 0; i < strlen(text); i++)
            CHECK_EQUAL(peer.heard.characters.items[i], text[i]);
        CHECK_NEAR(peer.last_heard_ns - start_ns, strlen(text) * rs232_frame_ns(&format), 5 * NS_PER_MS);
        free_peer(&peer);
        kernal_free(kernal);
        link_rig_close(rig);
    }
}
