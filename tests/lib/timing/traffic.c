#include "tests/lib/timing/traffic.h"

#include <math.h>

#include "lib/base/random.h"
#include "lib/port/iec_port.h"
#include "lib/timing/transcript.h"
#include "lib/timing/vcd_writer.h"
#include "tests/support/suite.h"

enum {
    DEVICE = 8
};

struct traffic traffic_new(void)
{
    static const double usual_us[RULE_LAST_OF_BUS + 1] = {
        [RULE_ATN_RESPONSE] = 5,     [RULE_ATN_LEAD] = 1050,      [RULE_HOLD_OFF] = 50,
        [RULE_READY_RESPONSE] = 40,  [RULE_FIRST_SETUP] = 75,     [RULE_SETUP] = 70,
        [RULE_DATA_SETUP] = 10,      [RULE_VALID] = 65,           [RULE_FRAME] = 30,
        [RULE_ATN_RELEASE] = 45,     [RULE_BETWEEN_BYTES] = 150,  [RULE_EOI_RESPONSE] = 250,
        [RULE_EOI_HOLD] = 90,        [RULE_TALKER_RESPONSE] = 35, [RULE_BYTE_ACKNOWLEDGE] = 80,
        [RULE_EOI_ACKNOWLEDGE] = 85, [RULE_TURN_RELEASE] = 25,    [RULE_TURN_ACKNOWLEDGE] = 55,
        [RULE_TURN_HOLD] = 140,
    };
    struct traffic traffic = {.now_ns = NS_PER_MS};
    for (enum rule_id rule = 0; rule <= RULE_LAST_OF_BUS; rule++)
        traffic.us[rule][ROLE_CONTROLLER] = traffic.us[rule][ROLE_DEVICE] = usual_us[rule];
    return traffic;
}

void traffic_free(struct traffic *traffic)
{
    free(traffic->moves.items);
}

static void move(struct traffic *traffic, double us, enum role who, uint32_t lines, bool pulls)
{
    traffic->now_ns += llround(us * 1000);
    ARRAY_PUSH(&traffic->moves,
               (struct traffic_move){traffic->now_ns, traffic->moves.count, who, lines, pulls});
}

void traffic_pull(struct traffic *traffic, double us, enum role who, uint32_t lines)
{
    move(traffic, us, who, lines, true);
}

void traffic_release(struct traffic *traffic, double us, enum role who, uint32_t lines)
{
    move(traffic, us, who, lines, false);
}

static void send_byte(struct traffic *traffic, double wait_us, enum role talker, uint8_t value, bool eoi)
{
    enum role listener = talker == ROLE_DEVICE ? ROLE_CONTROLLER : ROLE_DEVICE;
    double(*us)[ROLE_COUNT] = traffic->us;
    traffic_release(traffic, wait_us, talker, LINE_CLK);
    traffic_release(traffic, us[RULE_HOLD_OFF][listener], listener, LINE_DATA);
    if (eoi) {
        traffic_pull(traffic, us[RULE_EOI_RESPONSE][listener], listener, LINE_DATA);
        traffic_release(traffic, us[RULE_EOI_HOLD][listener], listener, LINE_DATA);
    }
    traffic_pull(traffic, us[eoi ? RULE_TALKER_RESPONSE : RULE_READY_RESPONSE][talker], talker, LINE_CLK);
    for (unsigned bit = 0; bit < 8; bit++) {
        double setup_us = us[bit ? RULE_SETUP : eoi ? RULE_BYTE_ACKNOWLEDGE : RULE_FIRST_SETUP][talker];
        move(traffic, setup_us - us[RULE_DATA_SETUP][talker], talker, LINE_DATA, !(value >> bit & 1));
        traffic_release(traffic, us[RULE_DATA_SETUP][talker], talker, LINE_CLK);
        traffic_pull(traffic, us[RULE_VALID][talker], talker, LINE_CLK);
        traffic_release(traffic, 0, talker, LINE_DATA);
    }
    traffic_pull(traffic, us[RULE_FRAME][listener], listener, LINE_DATA);
}

void traffic_byte(struct traffic *traffic, enum role talker, uint8_t value, bool eoi)
{
    send_byte(traffic, traffic->us[RULE_BETWEEN_BYTES][talker], talker, value, eoi);
}

void traffic_commands(struct traffic *traffic, const uint8_t *commands)
{
    double(*us)[ROLE_COUNT] = traffic->us;
    traffic_pull(traffic, 200, ROLE_CONTROLLER, LINE_ATN | LINE_CLK);
    traffic_release(traffic, 0, ROLE_CONTROLLER, LINE_DATA);
    traffic_release(traffic, 0, ROLE_DEVICE, LINE_CLK);
    traffic_pull(traffic, us[RULE_ATN_RESPONSE][ROLE_DEVICE], ROLE_DEVICE, LINE_DATA);
    send_byte(traffic, us[RULE_ATN_LEAD][ROLE_CONTROLLER] - us[RULE_ATN_RESPONSE][ROLE_DEVICE],
              ROLE_CONTROLLER, commands[0], false);
    for (const uint8_t *command = commands + 1; *command; command++)
        traffic_byte(traffic, ROLE_CONTROLLER, *command, false);
    traffic_release(traffic, us[RULE_ATN_RELEASE][ROLE_CONTROLLER], ROLE_CONTROLLER, LINE_ATN);

    if (commands[0] == IEC_UNLISTEN || commands[0] == IEC_UNTALK) {
        traffic_release(traffic, 50, ROLE_CONTROLLER, LINE_CLK);
        traffic_release(traffic, 20, ROLE_DEVICE, LINE_DATA);
    } else if (commands[0] & IEC_TALK) {
        traffic_pull(traffic, 0, ROLE_CONTROLLER, LINE_DATA);
        traffic_release(traffic, us[RULE_TURN_RELEASE][ROLE_CONTROLLER], ROLE_CONTROLLER, LINE_CLK);
        traffic_pull(traffic, us[RULE_TURN_ACKNOWLEDGE][ROLE_DEVICE], ROLE_DEVICE, LINE_CLK);
        traffic_release(traffic, 0, ROLE_DEVICE, LINE_DATA);
    }
}

void traffic_write(struct traffic *traffic, uint8_t secondary, const char *text)
{
    traffic_commands(traffic, (const uint8_t[]){IEC_LISTEN | DEVICE, secondary, 0});
    for (const char *letter = text; *letter; letter++)
        traffic_byte(traffic, ROLE_CONTROLLER, (uint8_t)*letter, !letter[1]);
    if (*text)
        traffic_release(traffic, traffic->us[RULE_EOI_ACKNOWLEDGE][ROLE_DEVICE], ROLE_DEVICE, LINE_DATA);
    traffic_commands(traffic, (const uint8_t[]){IEC_UNLISTEN, 0});
}

void traffic_read(struct traffic *traffic, uint8_t secondary, const char *text)
{
    traffic_commands(traffic, (const uint8_t[]){IEC_TALK | DEVICE, secondary, 0});
    for (const char *letter = text; *letter; letter++)
        send_byte(traffic, traffic->us[letter == text ? RULE_TURN_HOLD : RULE_BETWEEN_BYTES][ROLE_DEVICE],
                  ROLE_DEVICE, (uint8_t)*letter, !letter[1]);
    traffic_release(traffic, traffic->us[RULE_EOI_ACKNOWLEDGE][ROLE_CONTROLLER], ROLE_CONTROLLER, LINE_DATA);
    traffic_commands(traffic, (const uint8_t[]){IEC_UNTALK, 0});
}

void traffic_fast_bytes(struct traffic *traffic, unsigned count, double symbol_us, uint64_t seed)
{
    struct random random = {seed};
    traffic_release(traffic, 20, ROLE_CONTROLLER, LINE_CLK | LINE_DATA);
    for (unsigned symbol = 0; symbol < count * 4; symbol++) {
        move(traffic, symbol % 4 ? symbol_us : 3 * symbol_us, ROLE_DEVICE, LINE_CLK,
             random_below(&random, 2));
        move(traffic, 0, ROLE_DEVICE, LINE_DATA, random_below(&random, 2));
    }
    traffic_release(traffic, symbol_us, ROLE_DEVICE, LINE_CLK | LINE_DATA);
}

void traffic_character(struct traffic *traffic, uint32_t line, const struct rs232_format *format,
                       uint16_t character)
{
    unsigned levels = character & RS232_BREAK ? 0 : rs232_frame_encode(format, character);
    for (unsigned bit = 0; bit < rs232_frame_bits(format); bit++) {
        move(traffic, 0, ROLE_DEVICE, line, !(levels >> bit & 1));
        traffic->now_ns += format->bit_ns;
    }
    traffic_release(traffic, 0, ROLE_DEVICE, line);
    if (character & (RS232_BREAK | RS232_FRAMING_ERROR))
        traffic->now_ns += 2 * format->bit_ns;
}

void traffic_text(struct traffic *traffic, uint32_t line, const struct rs232_format *format, const char *text)
{
    for (; *text; text++)
        traffic_character(traffic, line, format, (uint8_t)*text);
}

void traffic_pulses(struct traffic *traffic, unsigned count, double width_us)
{
    while (count--) {
        traffic_pull(traffic, width_us / 2, ROLE_CONTROLLER, LINE_TAPE_WRITE);
        traffic_release(traffic, width_us / 2, ROLE_CONTROLLER, LINE_TAPE_WRITE);
    }
}

static int compare_moves(const void *first, const void *second)
{
    const struct traffic_move *a = first, *b = second;
    if (a->time_ns != b->time_ns)
        return a->time_ns < b->time_ns ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

struct edge_list traffic_edges(const struct traffic *traffic)
{
    struct edge_list edges = {0};
    struct traffic_move *moves = traffic->moves.items;
    uint32_t pulls[ROLE_COUNT] = {0}, levels = LINES_ALL;
    if (traffic->moves.count)
        qsort(moves, traffic->moves.count, sizeof *moves, compare_moves);
    ARRAY_PUSH(&edges, (struct edge){0, levels, 0});
    for (size_t i = 0; i < traffic->moves.count; i++) {
        uint32_t *own = &pulls[moves[i].who];
        *own = moves[i].pulls ? *own | moves[i].lines : *own & ~moves[i].lines;
        uint32_t now = LINES_ALL & ~pulls[ROLE_CONTROLLER] & ~pulls[ROLE_DEVICE];
        if (now != levels && (i + 1 == traffic->moves.count || moves[i + 1].time_ns != moves[i].time_ns))
            ARRAY_PUSH(&edges,
                       (struct edge){(uint64_t)moves[i].time_ns, levels = now, pulls[ROLE_CONTROLLER]});
    }
    ARRAY_PUSH(&edges, (struct edge){(uint64_t)traffic->now_ns + 2 * NS_PER_MS, levels,
                                     edges.items[edges.count - 1].pulls});
    return edges;
}

struct buffer edges_to_vcd(const struct edge_list *edges, uint32_t sample_ps)
{
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    struct vcd_writer writer;
    vcd_writer_start(&writer, stream, "test", sample_ps, LINES_ALL, VCD_HOST_LINES);
    for (size_t i = 0; i < edges->count; i++)
        vcd_writer_edge(&writer, &edges->items[i]);
    vcd_writer_finish(&writer);
    fclose(stream);
    struct buffer vcd = {0};
    buffer_append(&vcd, text, size);
    free(text);
    return vcd;
}

struct analysis *analyse_text(const void *text, size_t size, const struct analysis_options *options,
                              struct error *error)
{
    struct analysis_options chosen =
        options ? *options : (struct analysis_options){.glitch_ns = ANALYSIS_DEFAULT_GLITCH_NS};
    chosen.keeps_events = chosen.keeps_edges = true;
    void *copy = mem_copy(text, size);
    FILE *stream = size ? fmemopen(copy, size, "r") : fopen("/dev/null", "r");
    struct analysis *trace = analysis_of_stream(stream, "trace", &chosen, error);
    fclose(stream);
    free(copy);
    return trace;
}

struct analysis *analyse_edges(const struct edge_list *edges, uint32_t sample_ps,
                               const struct analysis_options *options)
{
    struct buffer vcd = edges_to_vcd(edges, sample_ps);
    struct error error;
    struct analysis *trace = analyse_text(vcd.bytes, vcd.size, options, &error);
    CHECK_OK(trace, error);
    buffer_free(&vcd);
    return trace;
}

struct analysis *analyse_traffic(struct traffic *traffic)
{
    struct edge_list edges = traffic_edges(traffic);
    struct analysis *trace = analyse_edges(&edges, 0, NULL);
    free(edges.items);
    traffic_free(traffic);
    return trace;
}

char *transcript_line(const struct analysis *trace)
{
    struct transcript transcript = transcript_make(&trace->observations.events);
    struct buffer text = {0};
    for (size_t i = 0; i < transcript.count; i++) {
        buffer_printf(&text, "%s", i ? "; " : "");
        transaction_describe(&text, &transcript.items[i], &trace->observations.events);
    }
    char *line = mem_format("%s", buffer_text(&text));
    buffer_free(&text);
    transcript_free(&transcript);
    return line;
}
