/* Made-up traffic with any timing, on wires that a controller and a device share. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/port/rs232_format.h"
#include "lib/timing/analysis.h"

struct traffic_move {
    int64_t time_ns;
    size_t order;
    enum role who;
    uint32_t lines;
    bool pulls;
};

struct traffic {
    int64_t now_ns;
    double us[RULE_LAST_OF_BUS + 1][ROLE_COUNT]; /* each interval, by who is responsible for it */
    struct ARRAY_OF(struct traffic_move) moves;
};

/* With timing that breaks no rule. */
struct traffic traffic_new(void);
void traffic_free(struct traffic *traffic);

/* Lets `us` pass, which may be negative, then moves lines. */
void traffic_pull(struct traffic *traffic, double us, enum role who, uint32_t lines);
void traffic_release(struct traffic *traffic, double us, enum role who, uint32_t lines);

/* The talker must be holding CLK, and the listener DATA. */
void traffic_byte(struct traffic *traffic, enum role talker, uint8_t value, bool eoi);

/* ATN, the commands, which end with 0, and the turn-around or release that the first calls for. */
void traffic_commands(struct traffic *traffic, const uint8_t *commands);

/* Whole transactions with device 8. The last byte has EOI. */
void traffic_write(struct traffic *traffic, uint8_t secondary, const char *text);
void traffic_read(struct traffic *traffic, uint8_t secondary, const char *text);

/* Two bits at a time on CLK and DATA, as fast loaders send them. */
void traffic_fast_bytes(struct traffic *traffic, unsigned count, double symbol_us, uint64_t seed);

/* One character, with any enum rs232_flag, on LINE_TXD or LINE_RXD. */
void traffic_character(struct traffic *traffic, uint32_t line, const struct rs232_format *format,
                       uint16_t character);
void traffic_text(struct traffic *traffic, uint32_t line, const struct rs232_format *format,
                  const char *text);

void traffic_pulses(struct traffic *traffic, unsigned count, double width_us);

/* The wires, with a last edge that only tells the time. The caller frees `items`. */
struct edge_list traffic_edges(const struct traffic *traffic);

/* As our own VCD. */
struct buffer edges_to_vcd(const struct edge_list *edges, uint32_t sample_ps);

/* `options` may be NULL. Events and edges are kept. NULL if the text is refused. */
struct analysis *analyse_text(const void *text, size_t size, const struct analysis_options *options,
                              struct error *error);

/* These fail the test if the trace is refused. The second frees the traffic. */
struct analysis *analyse_edges(const struct edge_list *edges, uint32_t sample_ps,
                               const struct analysis_options *options);
struct analysis *analyse_traffic(struct traffic *traffic);

/* The transactions, with "; " between them. The caller frees it. */
char *transcript_line(const struct analysis *trace);

#define CHECK_TRANSCRIPT(trace, expected)                                                                    \
    do {                                                                                                     \
        char *line = transcript_line(trace);                                                                 \
        CHECK_TEXT(line, expected);                                                                          \
        free(line);                                                                                          \
    } while (0)
