#include <math.h>

#include "lib/base/random.h"
#include "tests/lib/timing/traffic.h"
#include "tests/support/suite.h"

static struct rs232_format format_of(double baud, const char *name)
{
    struct rs232_format format;
    struct error error;
    CHECK_OK(rs232_format_parse(&format, 1200, name, &error), error);
    format.bit_ns = (uint32_t)lround(1e9 / baud);
    return format;
}

static struct analysis *analyse_as(struct traffic *traffic, struct rs232_format given)
{
    struct edge_list edges = traffic_edges(traffic);
    struct analysis *trace = analyse_edges(&edges, 0, &(struct analysis_options){.rs232 = given});
    free(edges.items);
    traffic_free(traffic);
    return trace;
}

/* Sends random characters back to back, and checks that exactly those are found. */
static void check_round_trip(struct rs232_format sent, struct rs232_format given, uint64_t seed,
                             unsigned count)
{
    struct traffic traffic = traffic_new();
    struct random random = {seed};
    for (unsigned i = 0; i < count; i++)
        traffic_character(&traffic, LINE_RXD, &sent, (uint16_t)random_below(&random, 1u << sent.data_bits));
    struct analysis *trace = analyse_as(&traffic, given);
    const struct event_list *events = &trace->observations.events;
    CHECK_THAT(events->count == count + 1, "%zu events at %u ns, seed %ju", events->count, sent.bit_ns,
               (uintmax_t)seed);
    random.state = seed;
    for (unsigned i = 1; i <= count; i++)
        CHECK_EQUAL(events->items[i].value, random_below(&random, 1u << sent.data_bits));
    CHECK_EQUAL(trace->observations.findings.count, 0);
    analysis_free(trace);
}

TEST(every_format_is_read_when_it_is_given_with_the_sender_3_percent_off)
{
    for (unsigned choice = 0; choice < 4 * 5 * 2; choice++) {
        char name[] = {(char)('5' + choice % 4), "NOEMS"[choice / 4 % 5], (char)('1' + choice / 20), 0};
        check_round_trip(format_of(choice % 3 ? 2472 : 2328, name), format_of(2400, name), choice, 40);
    }
}

TEST(rate_and_frame_are_guessed)
{
    static const double rates[] = {50, 110, 134.5, 150, 300, 1000, 1164, 1236, 2400, 31250, 115200};
    static const char *const names[] = {"8N1", "8N2", "8E1", "8O2", "7N1", "5N1"};
    for (size_t i = 0; i < COUNT_OF(rates) * COUNT_OF(names); i++)
        check_round_trip(format_of(rates[i / COUNT_OF(names)], names[i % COUNT_OF(names)]),
                         (struct rs232_format){0}, i, i % 7 ? 40 : 400);
}

TEST(a_change_of_rate_is_followed)
{
    struct traffic traffic = traffic_new();
    struct rs232_format slow = format_of(300, "8N1"), fast = format_of(2400, "8N1");
    traffic_text(&traffic, LINE_TXD, &slow, "first at three hundred");
    traffic.now_ns += 10 * NS_PER_MS;
    traffic_text(&traffic, LINE_TXD, &fast, "then eight times as fast");
    struct analysis *trace = analyse_traffic(&traffic);
    CHECK_TRANSCRIPT(trace, "TXD at 300 baud, 8N1; TXD \"first at three hundred\"; "
                            "TXD at 2400 baud, 8N1; TXD \"then eight times as fast\"");
    analysis_free(trace);
}

TEST(the_rate_may_be_5_percent_off_and_no_more)
{
    static const double percents[] = {-5.1, -4.9, 4.9, 5.1};
    for (size_t i = 0; i < COUNT_OF(percents); i++) {
        struct traffic traffic = traffic_new();
        struct rs232_format format = format_of(1200 * (1 + percents[i] / 100), "8N1");
        traffic_text(&traffic, LINE_RXD, &format, "UNEVEN CLOCK");
        struct analysis *trace = analyse_traffic(&traffic);
        const struct tally *tally = &trace->observations.tallies[RULE_RATE_ERROR][ROLE_DEVICE];
        CHECK_TRANSCRIPT(trace, "RXD at 1200 baud, 8N1; RXD \"UNEVEN CLOCK\"");
        CHECK_NEAR(tally->values.least.value / 1000.0, percents[i], 0.01);
        CHECK_EQUAL(tally->findings[SEVERITY_ERROR], fabs(percents[i]) > 5 ? 12 : 0);
        analysis_free(trace);
    }
}

TEST(bad_parity_and_framing_are_errors_and_a_break_is_not)
{
    struct traffic traffic = traffic_new();
    struct rs232_format format = format_of(1200, "7E1");
    static const uint16_t sent[] = {'a', 'b' | RS232_PARITY_ERROR, 'c' | RS232_FRAMING_ERROR, RS232_BREAK,
                                    'd'};
    for (size_t i = 0; i < COUNT_OF(sent); i++)
        traffic_character(&traffic, LINE_RXD, &format, sent[i]);
    struct analysis *trace = analyse_as(&traffic, format);
    CHECK_TRANSCRIPT(trace, "RXD at 1200 baud, 7E1; RXD \"abc\"; break; RXD \"d\"");
    const struct finding *findings = trace->observations.findings.items;
    CHECK_EQUAL(trace->observations.findings.count, 2);
    CHECK(findings[0].rule == RULE_PARITY && findings[0].subject.value == 'b');
    CHECK(findings[1].rule == RULE_FRAMING && findings[1].subject.value == 'c');
    analysis_free(trace);
}

TEST(one_bad_character_does_not_change_the_guess)
{
    struct traffic traffic = traffic_new();
    struct rs232_format format = format_of(1200, "8N1");
    traffic_text(&traffic, LINE_RXD, &format, "good ");
    traffic_character(&traffic, LINE_RXD, &format, 'x' | RS232_FRAMING_ERROR);
    traffic_text(&traffic, LINE_RXD, &format, " good");
    struct analysis *trace = analyse_traffic(&traffic);
    CHECK_TRANSCRIPT(trace, "RXD at 1200 baud, 8N1; RXD \"good x good\"");
    CHECK_EQUAL(trace->observations.totals[SEVERITY_ERROR], 1);
    analysis_free(trace);
}

TEST(the_handshake_is_shown_in_order_and_checked)
{
    struct traffic traffic = traffic_new();
    struct rs232_format format = format_of(1200, "8N1");
    traffic_text(&traffic, LINE_TXD, &format, "ok");
    traffic_pull(&traffic, -100, ROLE_DEVICE, LINE_CTS);
    traffic.now_ns += 100 * NS_PER_US;
    traffic_text(&traffic, LINE_TXD, &format, "12");
    traffic_release(&traffic, 100, ROLE_DEVICE, LINE_CTS);
    traffic.now_ns += 100 * NS_PER_US;
    traffic_text(&traffic, LINE_TXD, &format, "3");
    traffic_pull(&traffic, -4000, ROLE_CONTROLLER, LINE_RTS | LINE_DTR);
    traffic.now_ns += 4000 * NS_PER_US;
    struct analysis *trace = analyse_traffic(&traffic);
    CHECK_TRANSCRIPT(
        trace,
        "TXD at 1200 baud, 8N1; TXD \"ok\"; CTS low; TXD \"12\"; CTS high; TXD \"3\"; RTS low, DTR low");
    const struct finding *findings = trace->observations.findings.items;
    CHECK_EQUAL(trace->observations.findings.count, 2);
    CHECK(findings[0].rule == RULE_CTS_IGNORED && findings[0].subject.value == '2');
    CHECK(findings[1].rule == RULE_RTS_DROPPED && findings[1].subject.value == '3');
    analysis_free(trace);
}
