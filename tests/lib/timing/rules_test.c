#include "lib/port/iec_port.h"
#include "lib/timing/report/report.h"
#include "tests/lib/timing/traffic.h"
#include "tests/support/suite.h"

enum {
    CONTROLLER = 1 << ROLE_CONTROLLER,
    DEVICE = 1 << ROLE_DEVICE,
    BOTH = CONTROLLER | DEVICE,
};

/* The specification's table, written out again so that a slip in rules.c shows. */
static const struct limit {
    enum rule_id rule;
    unsigned roles;
    double inside_us, outside_us;
    enum severity severity;
} limits[] = {
    {RULE_ATN_RESPONSE, DEVICE, 1000, 1000.1, SEVERITY_ERROR},
    {RULE_HOLD_OFF, BOTH, 0, -0.1, SEVERITY_ERROR},
    {RULE_READY_RESPONSE, BOTH, 200, 200.1, SEVERITY_ERROR},
    {RULE_FIRST_SETUP, BOTH, 20, 19.9, SEVERITY_ERROR},
    {RULE_FIRST_SETUP, DEVICE, 60, 59.9, SEVERITY_WARNING},
    {RULE_SETUP, BOTH, 20, 19.9, SEVERITY_ERROR},
    {RULE_SETUP, DEVICE, 60, 59.9, SEVERITY_WARNING},
    {RULE_DATA_SETUP, BOTH, 0, -0.1, SEVERITY_WARNING},
    {RULE_VALID, CONTROLLER, 20, 19.9, SEVERITY_ERROR},
    {RULE_VALID, DEVICE, 60, 59.9, SEVERITY_ERROR},
    {RULE_FRAME, BOTH, 0, -0.1, SEVERITY_WARNING},
    {RULE_FRAME, BOTH, 1000, 1000.1, SEVERITY_ERROR},
    {RULE_ATN_RELEASE, CONTROLLER, 20, 19.9, SEVERITY_ERROR},
    {RULE_BETWEEN_BYTES, BOTH, 100, 99.9, SEVERITY_WARNING},
    {RULE_EOI_RESPONSE, BOTH, 200, 199.9, SEVERITY_ERROR},
    {RULE_EOI_HOLD, BOTH, 60, 59.9, SEVERITY_ERROR},
    {RULE_EOI_HOLD, DEVICE, 80, 79.9, SEVERITY_WARNING},
    {RULE_TALKER_RESPONSE, BOTH, 0, -0.1, SEVERITY_WARNING},
    {RULE_TALKER_RESPONSE, BOTH, 60, 60.1, SEVERITY_WARNING},
    {RULE_BYTE_ACKNOWLEDGE, CONTROLLER, 20, 19.9, SEVERITY_ERROR},
    {RULE_BYTE_ACKNOWLEDGE, DEVICE, 60, 59.9, SEVERITY_ERROR},
    {RULE_EOI_ACKNOWLEDGE, BOTH, 60, 59.9, SEVERITY_ERROR},
    {RULE_TURN_RELEASE, CONTROLLER, 20, 19.9, SEVERITY_WARNING},
    {RULE_TURN_RELEASE, CONTROLLER, 100, 100.1, SEVERITY_WARNING},
    {RULE_TURN_HOLD, DEVICE, 80, 79.9, SEVERITY_ERROR},
};

static struct edge_list session_edges(enum rule_id rule, enum role role, double us)
{
    struct traffic traffic = traffic_new();
    traffic.us[rule][role] = us;
    traffic_write(&traffic, IEC_OPEN | 2, "N\xc1M\xc5");
    traffic_read(&traffic, IEC_REOPEN | 2, "T\xc5X\xd4");
    struct edge_list edges = traffic_edges(&traffic);
    traffic_free(&traffic);
    return edges;
}

static struct analysis *session_with(enum rule_id rule, enum role role, double us)
{
    struct edge_list edges = session_edges(rule, role, us);
    struct analysis *trace = analyse_edges(&edges, 0, NULL);
    free(edges.items);
    CHECK_TRANSCRIPT(trace, "OPEN 8,2 \"N\\xC1M\\xC5\"; READ 8,2 \"T\\xC5X\\xD4\"");
    return trace;
}

static void check_limit(const struct limit *limit, enum role role)
{
    const char *symbol = rules[limit->rule].symbol;
    struct analysis *inside = session_with(limit->rule, role, limit->inside_us);
    struct analysis *outside = session_with(limit->rule, role, limit->outside_us);
    const struct tally *tally = &outside->observations.tallies[limit->rule][role];
    CHECK_THAT(!inside->observations.totals[limit->severity] && !inside->observations.totals[SEVERITY_ERROR],
               "the %s's %s of %g is caught", role_names[role], symbol, limit->inside_us);
    CHECK_THAT(tally->findings[limit->severity], "the %s's %s of %g is missed", role_names[role], symbol,
               limit->outside_us);
    CHECK_THAT(outside->observations.totals[limit->severity] == tally->findings[limit->severity],
               "the %s's %s of %g breaks another rule", role_names[role], symbol, limit->outside_us);

    json_t *report = report_check(outside);
    CHECK_EQUAL(report_is_flawed(report), limit->severity == SEVERITY_ERROR);
    json_decref(report);
    analysis_free(inside);
    analysis_free(outside);
}

TEST(each_limit_catches_just_outside_and_passes_just_inside)
{
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        for (enum role role = 0; role < ROLE_UNKNOWN; role++)
            if (limits[i].roles >> role & 1)
                check_limit(&limits[i], role);
}

TEST(each_interval_is_measured_as_it_was_made)
{
    struct traffic made = traffic_new();
    struct analysis *trace = session_with(RULE_VALID, ROLE_DEVICE, made.us[RULE_VALID][ROLE_DEVICE]);
    CHECK_EQUAL(trace->observations.findings.count, 0);
    for (enum rule_id rule = 0; rule <= RULE_LAST_OF_BUS; rule++) {
        uint64_t count = 0;
        for (enum role role = 0; role < ROLE_UNKNOWN; role++) {
            const struct distribution *values = &trace->observations.tallies[rule][role].values;
            count += values->count;
            if (values->count && made.us[rule][role])
                CHECK_THAT(values->least.value == made.us[rule][role] * 1000 &&
                               values->most.value == values->least.value,
                           "the %s's %s is %jd ns", role_names[role], rules[rule].symbol,
                           (intmax_t)values->least.value);
        }
        CHECK_THAT(count, "%s is never measured", rules[rule].symbol);
    }
    analysis_free(trace);
}

TEST(a_talker_that_takes_clk_before_it_is_released_is_noticed)
{
    struct analysis *early = session_with(RULE_TURN_ACKNOWLEDGE, ROLE_DEVICE, -0.1);
    struct analysis *prompt = session_with(RULE_TURN_ACKNOWLEDGE, ROLE_DEVICE, 2);
    CHECK_EQUAL(early->observations.findings.count, 1);
    CHECK_EQUAL(early->observations.findings.items[0].rule, RULE_HIDDEN_TURN);
    CHECK_EQUAL(prompt->observations.findings.count, 0);
    analysis_free(early);
    analysis_free(prompt);
}

TEST(a_far_too_quick_talker_is_an_error_and_not_an_unknown_protocol)
{
    struct traffic traffic = traffic_new();
    traffic.us[RULE_VALID][ROLE_DEVICE] = traffic.us[RULE_SETUP][ROLE_DEVICE] = 12;
    traffic_read(&traffic, IEC_REOPEN | 15, "00");
    struct analysis *trace = analyse_traffic(&traffic);
    CHECK_TRANSCRIPT(trace, "READ 8,15 \"00\"");
    CHECK_EQUAL(trace->observations.tallies[RULE_VALID][ROLE_DEVICE].findings[SEVERITY_ERROR], 16);
    analysis_free(trace);
}

TEST(one_short_phase_in_a_byte_is_an_error_and_not_an_unknown_protocol)
{
    for (int high = 0; high <= 1; high++) {
        struct edge_list edges = session_edges(RULE_VALID, ROLE_DEVICE, 65);
        size_t at = edges.count * 3 / 4;
        uint32_t level = high ? LINE_CLK : 0;
        while ((edges.items[at].levels & LINE_CLK) != level ||
               (edges.items[at + 1].levels & LINE_CLK) == level ||
               edges.items[at + 1].time_ns - edges.items[at].time_ns != (high ? 65 : 70) * NS_PER_US)
            at++;
        for (size_t i = at + 1; i < edges.count; i++)
            edges.items[i].time_ns -= 60 * NS_PER_US;
        struct analysis *trace = analyse_edges(&edges, 0, NULL);
        CHECK_EQUAL(trace->observations.findings.count, 1);
        CHECK_EQUAL(
            trace->observations.tallies[high ? RULE_VALID : RULE_SETUP][ROLE_DEVICE].findings[SEVERITY_ERROR],
            1);
        analysis_free(trace);
        free(edges.items);
    }
}

TEST(what_sampling_could_explain_is_no_finding)
{
    static const struct {
        double valid_us;
        uint32_t sample_ps;
        bool is_caught;
    } cases[] = {{59, 1000000, true}, {59.5, 1000000, false}, {59, 2000000, false}, {58, 2000000, true}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct edge_list edges = session_edges(RULE_VALID, ROLE_DEVICE, cases[i].valid_us);
        struct analysis *trace = analyse_edges(&edges, cases[i].sample_ps, NULL);
        CHECK_EQUAL(trace->observations.totals[SEVERITY_ERROR] > 0, cases[i].is_caught);
        analysis_free(trace);
        free(edges.items);
    }
}

TEST(a_finding_has_its_time_byte_and_bit_and_the_rule_its_margin)
{
    struct traffic traffic = traffic_new();
    traffic_commands(&traffic, (const uint8_t[]){IEC_TALK | 8, IEC_REOPEN, 0});
    traffic_byte(&traffic, ROLE_DEVICE, 'O', false);
    double first_valid_us = (double)traffic.now_ns / 1000 + 150 + 50 + 40 + 75;
    traffic.us[RULE_VALID][ROLE_DEVICE] = 34;
    traffic_byte(&traffic, ROLE_DEVICE, 'K', false);
    struct analysis *trace = analyse_traffic(&traffic);
    json_t *report = report_check(trace);

    const json_t *finding = json_array_get(json_object_get(report, "findings"), 0);
    CHECK_TEXT(json_string_at(finding, "text"), "the device's Tv (bit valid) is 34.00 us, below 60 us, at "
                                                "bit 0 of byte 4, $4B \"K\" from the device");
    CHECK_NEAR(json_number_value(json_object_get(finding, "seconds")) * 1e6, first_valid_us, 0.001);
    struct buffer text = {0};
    report_to_text(&text, report);
    CHECK_CONTAINS(buffer_text(&text), "16     34.00     34.00     65.00     >= 60    -26.00  8 errors");
    buffer_free(&text);
    json_decref(report);
    analysis_free(trace);
}

TEST(findings_beyond_a_limit_are_counted_but_not_kept)
{
    struct traffic traffic = traffic_new();
    traffic.us[RULE_VALID][ROLE_DEVICE] = 34;
    traffic_read(&traffic, IEC_REOPEN, "twenty bytes of text");
    struct analysis *trace = analyse_traffic(&traffic);
    CHECK_EQUAL(trace->observations.totals[SEVERITY_ERROR], 160);
    CHECK_EQUAL(trace->observations.findings.count, MOST_FINDINGS_KEPT);
    analysis_free(trace);
}
