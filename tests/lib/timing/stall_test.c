#include <string.h>

#include "lib/port/iec_port.h"
#include "lib/timing/report/report.h"
#include "tests/lib/timing/traffic.h"
#include "tests/support/suite.h"

#define US_PER_S 1e6

/* Ends the trace after `seconds` of rest. `expected` is part of the only finding, or "" if there is none. */
static void check_rest(struct traffic *traffic, double seconds, const char *verdict, const char *expected)
{
    traffic->now_ns += (int64_t)(seconds * 1e9);
    struct analysis *trace = analyse_traffic(traffic);
    json_t *report = report_check(trace), *findings = json_object_get(report, "findings");
    CHECK_CONTAINS(json_string_at(json_array_get(findings, 0), "text"), expected);
    CHECK_THAT(json_array_size(findings) == (*expected != 0), "there is \"%s\"",
               json_string_at(json_array_get(findings, json_array_size(findings) - 1), "text"));
    CHECK_TEXT(json_string_at(report, "verdict"), verdict);
    json_decref(report);
    analysis_free(trace);
}

static void take_back(struct traffic *traffic, size_t moves)
{
    traffic->moves.count -= moves;
    traffic->now_ns = traffic->moves.items[traffic->moves.count - 1].time_ns;
}

static struct traffic addressed(uint8_t command)
{
    struct traffic traffic = traffic_new();
    traffic_commands(&traffic, (const uint8_t[]){command | 8, IEC_REOPEN | 2, 0});
    return traffic;
}

static struct traffic after_order(const char *order)
{
    struct traffic traffic = traffic_new();
    traffic_write(&traffic, IEC_REOPEN | 15, order);
    return traffic;
}

TEST(a_stall_at_any_edge_of_a_byte_is_an_error_whether_or_not_it_ends)
{
    for (enum role talker = ROLE_CONTROLLER; talker <= ROLE_DEVICE; talker++) {
        struct traffic traffic = addressed(talker == ROLE_DEVICE ? IEC_TALK : IEC_LISTEN);
        int64_t start_ns = traffic.now_ns;
        traffic_byte(&traffic, talker, 0xa5, false);
        struct edge_list edges = traffic_edges(&traffic);
        size_t ready = 0;
        while ((int64_t)edges.items[ready].time_ns <= start_ns || !(edges.items[ready].levels & LINE_DATA))
            ready++;
        for (size_t last = ready; last + 2 < edges.count; last++) {
            for (int ends = 0; ends < 2; ends++) {
                struct edge_list stalled = {0};
                for (size_t i = 0; i < (ends ? edges.count : last + 2); i++) {
                    struct edge edge = edges.items[i > last && !ends ? last : i];
                    edge.time_ns += i > last ? 1100 * NS_PER_MS : 0;
                    ARRAY_PUSH(&stalled, edge);
                }
                struct analysis *trace = analyse_edges(&stalled, 0, NULL);
                enum role awaited = last == ready || last + 3 == edges.count ? !talker : talker;
                CHECK_THAT(trace->observations.tallies[RULE_STALL][awaited].findings[SEVERITY_ERROR] == 1,
                           "no stall after edge %zu of the %s's byte", last - ready, role_names[talker]);
                analysis_free(trace);
                free(stalled.items);
            }
        }
        free(edges.items);
        traffic_free(&traffic);
    }
}

TEST(a_stall_at_the_turn_around_names_who_is_awaited)
{
    struct traffic traffic = addressed(IEC_TALK);
    take_back(&traffic, 2);
    check_rest(&traffic, 5, "fail",
               "the controller waits for the device to take CLK at the turn-around, for 5.0");

    traffic = addressed(IEC_TALK);
    take_back(&traffic, 3);
    check_rest(&traffic, 5, "fail", "the device waits for the controller to release CLK at the turn-around");

    traffic = traffic_new();
    traffic.us[RULE_TURN_ACKNOWLEDGE][ROLE_DEVICE] = 0.2 * US_PER_S;
    traffic_read(&traffic, IEC_REOPEN, "AB");
    check_rest(&traffic, 0, "fail", "for 0.200 s (the limit is 0.1 s)");
}

TEST(an_early_turn_and_a_long_wait_are_no_stall)
{
    static const enum rule_id waits[] = {RULE_TURN_HOLD, RULE_HOLD_OFF};
    for (size_t i = 0; i < COUNT_OF(waits); i++) {
        struct traffic traffic = traffic_new();
        traffic.us[RULE_TURN_ACKNOWLEDGE][ROLE_DEVICE] = -10;
        traffic.us[waits[i]][ROLE_DEVICE] = traffic.us[waits[i]][ROLE_CONTROLLER] = 5 * US_PER_S;
        traffic_read(&traffic, IEC_REOPEN, "AB");
        check_rest(&traffic, 0, "pass", "Tdc is negative");
    }
}

TEST(a_wait_between_bytes_is_an_error_only_past_the_deadline)
{
    struct traffic traffic = traffic_new();
    for (enum role role = ROLE_CONTROLLER; role <= ROLE_DEVICE; role++)
        traffic.us[RULE_HOLD_OFF][role] = traffic.us[RULE_BETWEEN_BYTES][role] =
            traffic.us[RULE_TURN_HOLD][role] = 290 * US_PER_S;
    traffic_write(&traffic, IEC_REOPEN | 15, "N:A,B");
    traffic_read(&traffic, IEC_REOPEN | 15, "00");
    check_rest(&traffic, 1000, "pass", "");

    traffic = addressed(IEC_LISTEN);
    traffic_release(&traffic, 100, ROLE_CONTROLLER, LINE_CLK);
    check_rest(&traffic, 301, "fail",
               "hangs: the controller waits for the device to release DATA and take a byte");

    traffic = addressed(IEC_TALK);
    check_rest(&traffic, 301, "fail", "hangs: the controller waits for the device to release CLK and offer");

    traffic = addressed(IEC_TALK);
    check_rest(&traffic, 5, "pass", "the recording ends in a wait: the controller waits for the device");
}

TEST(a_line_that_is_held_on_an_idle_bus_is_an_error)
{
    struct traffic traffic = after_order("I");
    take_back(&traffic, 1);
    check_rest(&traffic, 1.1, "fail", "the controller waits for the device to release DATA on an idle bus");

    traffic = after_order("U1:2 0 18 0");
    traffic_pull(&traffic, 3000, ROLE_CONTROLLER, LINE_ATN);
    traffic_pull(&traffic, 1, ROLE_DEVICE, LINE_DATA);
    traffic_release(&traffic, 300, ROLE_CONTROLLER, LINE_ATN);
    check_rest(&traffic, 1.1, "fail", "to release DATA on an idle bus");

    traffic = after_order("I");
    traffic_pull(&traffic, 3000, ROLE_DEVICE, LINE_CLK);
    check_rest(&traffic, 1.1, "fail", "to release CLK on an idle bus");

    traffic = after_order("I");
    traffic_pull(&traffic, 3000, ROLE_CONTROLLER, LINE_ATN | LINE_CLK);
    check_rest(&traffic, 1.1, "fail", "the controller waits for the device to answer ATN");
}

TEST(a_computer_may_keep_clk_on_an_idle_bus)
{
    struct traffic traffic = after_order("I");
    take_back(&traffic, 2);
    traffic_release(&traffic, 50, ROLE_DEVICE, LINE_DATA);
    check_rest(&traffic, 1000, "pass", "");

    traffic = after_order("I");
    traffic_pull(&traffic, 3000, ROLE_CONTROLLER, LINE_CLK);
    traffic.now_ns += 1000 * (int64_t)NS_PER_S;
    traffic_read(&traffic, IEC_REOPEN | 15, "00");
    check_rest(&traffic, 0, "pass", "");
}

TEST(a_drive_may_hold_data_through_its_self_test_and_no_longer)
{
    for (int has_reset = 0; has_reset < 2; has_reset++) {
        for (int hangs = 0; hangs < 2; hangs++) {
            struct traffic traffic = after_order(has_reset ? "I" : "UJ");
            traffic_pull(&traffic, 100, ROLE_CONTROLLER, has_reset ? LINE_RESET : 0);
            traffic_pull(&traffic, 100, ROLE_DEVICE, LINE_DATA);
            traffic_release(&traffic, has_reset ? 5 * US_PER_S : 0, ROLE_CONTROLLER, LINE_RESET);
            check_rest(&traffic, hangs ? 4 : 0.9, hangs ? "fail" : "pass", hangs ? "DATA after a reset" : "");
        }
    }
    struct traffic traffic = after_order("UJ");
    traffic_pull(&traffic, 100, ROLE_DEVICE, LINE_DATA);
    traffic_release(&traffic, 1.2 * US_PER_S, ROLE_DEVICE, LINE_DATA);
    check_rest(&traffic, 10, "pass", "");
}

static void offer_last_byte(struct traffic *traffic)
{
    traffic_release(traffic, 140, ROLE_DEVICE, LINE_CLK);
    traffic_release(traffic, 50, ROLE_CONTROLLER, LINE_DATA);
    traffic_pull(traffic, 530, ROLE_CONTROLLER, LINE_DATA);
    traffic_release(traffic, 85, ROLE_CONTROLLER, LINE_DATA);
}

TEST(a_drive_with_nothing_to_send_leaves_the_bus_without_a_stall)
{
    struct traffic traffic = addressed(IEC_TALK);
    offer_last_byte(&traffic);
    check_rest(&traffic, 1000, "pass", "");
}

TEST(a_talker_that_stops_after_the_answer_to_eoi_stalls)
{
    struct traffic traffic = addressed(IEC_TALK);
    traffic_byte(&traffic, ROLE_DEVICE, 'A', false);
    offer_last_byte(&traffic);
    check_rest(&traffic, 5, "fail", "waits for the device to begin the byte that it offered");

    traffic = addressed(IEC_TALK);
    offer_last_byte(&traffic);
    traffic_pull(&traffic, 5 * US_PER_S, ROLE_DEVICE, LINE_CLK);
    check_rest(&traffic, 0, "fail", "waits for the device to begin the byte that it offered");
}

TEST(spikes_do_not_hide_a_stall)
{
    static const uint32_t lines[] = {LINE_DATA, LINE_CLK};
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        struct traffic traffic = addressed(IEC_TALK);
        traffic_byte(&traffic, ROLE_DEVICE, 0xff, false);
        traffic_release(&traffic, 140, ROLE_DEVICE, LINE_CLK);
        traffic_release(&traffic, 50, ROLE_CONTROLLER, LINE_DATA);
        traffic_pull(&traffic, 50, ROLE_DEVICE, LINE_CLK);
        traffic_release(&traffic, 70, ROLE_DEVICE, LINE_CLK);
        for (int spike = 0; spike < 6; spike++) {
            traffic_pull(&traffic, 0.5 * US_PER_S, ROLE_DEVICE, lines[i]);
            traffic_release(&traffic, 5, ROLE_DEVICE, lines[i]);
        }
        check_rest(&traffic, 0.5, "fail", "to move CLK in the middle of a byte, for 3.5");
    }
}

TEST(a_bus_that_is_stuck_from_the_start_stalls)
{
    for (uint32_t free_lines = 0; free_lines <= (LINE_ATN | LINE_CLK | LINE_DATA); free_lines++) {
        uint32_t held = (LINE_ATN | LINE_CLK | LINE_DATA) & ~free_lines;
        struct edge edges[] = {{.levels = LINES_IEC & ~held},
                               {.time_ns = 400 * NS_PER_S, .levels = LINES_IEC & ~held}};
        struct analysis *trace = analyse_edges(&(struct edge_list){edges, 2, 2}, 0, NULL);
        json_t *report = report_check(trace);
        bool fails = strcmp(json_string_at(report, "verdict"), "fail") == 0;
        CHECK_THAT(fails == (held && held != LINE_CLK), "lines %x", held); /* a C64 keeps CLK at power-on */
        json_decref(report);
        analysis_free(trace);
    }
}

TEST(code_in_the_drive_may_hold_a_line_and_that_is_not_checked)
{
    struct traffic traffic = after_order("M-E");
    take_back(&traffic, 1);
    check_rest(&traffic, 20, "pass", "another protocol was not checked");
}
