/* include/cbmbridge/trace.h, as a program uses it. */
#include <cbmbridge/trace.h>
#include <locale.h>
#include <math.h>

#include "lib/base/json.h"
#include "lib/base/output.h"
#include "lib/port/iec_port.h"
#include "tests/lib/timing/captures.h"
#include "tests/support/suite.h"

#define OPTIONS(...) (&(struct cbmbridge_trace_options){sizeof(struct cbmbridge_trace_options), __VA_ARGS__})

/* Frees `contents`. */
static const char *saved(const char *name, struct buffer contents)
{
    const char *path = scratch_path(name);
    struct error error;
    CHECK_OK(output_write(path, contents.bytes, contents.size, true, &error), error);
    buffer_free(&contents);
    return path;
}

/* A status read in which the device holds each bit valid for so long. */
static const char *status_read(const char *name, double valid_us)
{
    struct traffic traffic = traffic_new();
    traffic.us[RULE_VALID][ROLE_DEVICE] = valid_us;
    traffic_read(&traffic, IEC_REOPEN | 15, "00, OK\r");
    struct edge_list edges = traffic_edges(&traffic);
    const char *path = saved(name, edges_to_vcd(&edges, 0));
    free(edges.items);
    traffic_free(&traffic);
    return path;
}

/* Its channels have no names, its times no unit, and the probe on ATN is behind an inverter. */
static const char *bare_capture(void)
{
    struct edge_list edges = capture_edges();
    const char *path = saved("bare.csv", capture_text(&edges, "Time,D0,D1,D2\n", "%t,%A,%c,%d\n", 1, 0));
    free(edges.items);
    return path;
}

static void collect(void *text, const char *part)
{
    buffer_printf(text, "%s", part);
}

/* Checks `a`, or compares it with `b`. `words` is part of what is printed, or of the error. */
static void check_verdict(const char *a, const char *b, const struct cbmbridge_trace_options *options,
                          enum cbmbridge_verdict verdict, const char *words)
{
    struct buffer text = {0};
    struct cbmbridge_callbacks callbacks = {.size = sizeof callbacks, .context = &text, .print = collect};
    struct cbmbridge_task *task = cbmbridge_task_new(NULL, &callbacks, 0);
    enum cbmbridge_code code =
        b ? cbmbridge_trace_diff(task, a, b, options) : cbmbridge_trace_check(task, a, options);
    CHECK_CONTAINS(code ? cbmbridge_task_message(task) : buffer_text(&text), words);
    CHECK_EQUAL(cbmbridge_task_verdict(task), verdict);
    CHECK_EQUAL(code != CBMBRIDGE_OK, verdict == CBMBRIDGE_FAILED);
    json_t *report = json_loads(cbmbridge_task_report(task), 0, NULL);
    CHECK(json_object_get(report, code ? "error" : "findings"));
    json_decref(report);
    cbmbridge_task_free(task);
    buffer_free(&text);
}

TEST(a_check_needs_no_options_and_gives_its_verdict)
{
    check_verdict(status_read("good.vcd", 70), NULL, NULL, CBMBRIDGE_GOOD, "good.vcd");
    check_verdict(status_read("hasty.vcd", 20), NULL, NULL, CBMBRIDGE_FLAWED, "Tv");
    check_verdict(scratch_path("absent.vcd"), NULL, NULL, CBMBRIDGE_FAILED, "cannot open");
}

TEST(a_rule_that_the_samples_are_too_coarse_for_is_left_out)
{
    const char *good = status_read("good.vcd", 60), *hasty = status_read("hasty.vcd", 20);
    check_verdict(hasty, NULL, OPTIONS(.sample_hz = 20000), CBMBRIDGE_INCOMPLETE, "50 us is too coarse");
    check_verdict(good, NULL, OPTIONS(.sample_hz = 1000), CBMBRIDGE_INCOMPLETE, "too coarse");
    check_verdict(good, NULL, OPTIONS(.sample_hz = 500000), CBMBRIDGE_GOOD, "Passed");
}

TEST(a_trace_that_from_or_to_cut_is_not_complete)
{
    const char *path = status_read("good.vcd", 70);
    check_verdict(path, NULL, OPTIONS(.from_seconds = 1e-6), CBMBRIDGE_INCOMPLETE, "--from or --to");
    check_verdict(path, path, OPTIONS(.to_seconds = 0.005), CBMBRIDGE_INCOMPLETE, "--to cut off in B");
    check_verdict(path, NULL, OPTIONS(.to_seconds = 100), CBMBRIDGE_GOOD, "Passed");
}

TEST(a_trace_that_ends_inside_a_turn_around_or_a_byte_is_not_complete)
{
    for (int is_turn = 0; is_turn < 2; is_turn++) {
        struct traffic traffic = traffic_new();
        traffic_pull(&traffic, 100, ROLE_CONTROLLER, LINE_ATN | LINE_CLK);
        traffic_pull(&traffic, 100, ROLE_DEVICE, LINE_DATA);
        traffic_byte(&traffic, ROLE_CONTROLLER, IEC_TALK | 8, false);
        if (is_turn)
            traffic_release(&traffic, 100, ROLE_CONTROLLER, LINE_ATN);
        traffic_release(&traffic, is_turn ? 40 : 200, ROLE_CONTROLLER, LINE_CLK);
        if (!is_turn)
            traffic_release(&traffic, 40, ROLE_DEVICE, LINE_DATA);
        struct edge_list edges = traffic_edges(&traffic);
        check_verdict(saved("ends.vcd", edges_to_vcd(&edges, 0)), NULL, NULL, CBMBRIDGE_INCOMPLETE,
                      "does not end");
        free(edges.items);
        traffic_free(&traffic);
    }
}

TEST(the_options_say_how_to_read_a_capture)
{
    const char *path = bare_capture(), *map = "ATN=D0,CLK=D1,DATA=D2";
    check_verdict(path, NULL, OPTIONS(.time_unit = "us"), CBMBRIDGE_FAILED, "--map");
    check_verdict(path, NULL, OPTIONS(.map = map), CBMBRIDGE_FAILED, "--time-unit");
    check_verdict(path, NULL, OPTIONS(.map = map, .invert = "ATN", .time_unit = "us", .sample_hz = 1e6),
                  CBMBRIDGE_GOOD, "bare.csv");
    check_verdict(status_read("good.vcd", 70), NULL, OPTIONS(.from_seconds = 100), CBMBRIDGE_FAILED,
                  "nothing between");
}

TEST(a_diff_has_tolerances_and_options_for_each_side)
{
    const char *a = status_read("a.vcd", 70), *b = status_read("b.vcd", 80), *bare = bare_capture();
    check_verdict(a, a, NULL, CBMBRIDGE_GOOD, "a.vcd");
    check_verdict(a, b, NULL, CBMBRIDGE_FLAWED, "Tv");
    check_verdict(a, b, OPTIONS(.tolerances = (const char *[]){"1", "Tv=11", NULL}), CBMBRIDGE_GOOD, "b.vcd");
    check_verdict(bare, bare,
                  OPTIONS(.map_a = "ATN=D0,CLK=D1,DATA=D2", .map_b = "ATN=#1,CLK=#2,DATA=#3", .invert = "ATN",
                          .time_unit = "us"),
                  CBMBRIDGE_GOOD, "bare.csv");
    check_verdict(bare, bare, OPTIONS(.map_a = "ATN=D0,CLK=D1,DATA=D2", .time_unit = "us"), CBMBRIDGE_FAILED,
                  "--map");
}

TEST(reports_are_written_but_replace_nothing)
{
    const char *path = status_read("good.vcd", 70), *page = scratch_path("page.html"),
               *junit = scratch_path("junit.xml");
    check_verdict(path, NULL, OPTIONS(.html_path = page, .junit_path = junit), CBMBRIDGE_GOOD, "good.vcd");
    struct buffer html = read_file(page), xml = read_file(junit);
    CHECK_CONTAINS(buffer_text(&html), "<html");
    CHECK_CONTAINS(buffer_text(&xml), "<testsuite");
    buffer_free(&html);
    buffer_free(&xml);
    check_verdict(path, path, OPTIONS(.html_path = page), CBMBRIDGE_FAILED, "exists");

    struct cbmbridge_task *task = cbmbridge_task_new(NULL, NULL, CBMBRIDGE_FORCE);
    CHECK(cbmbridge_trace_check(task, path, OPTIONS(.junit_path = path)));
    CHECK_CONTAINS(cbmbridge_task_message(task), "would be lost");
    cbmbridge_task_free(task);
}

TEST(a_value_out_of_range_is_refused_by_name)
{
    const char *path = status_read("good.vcd", 70);
    check_verdict(path, NULL, OPTIONS(.sample_hz = -1), CBMBRIDGE_FAILED, "sample_hz");
    check_verdict(path, NULL, OPTIONS(.to_seconds = INFINITY), CBMBRIDGE_FAILED, "to_seconds");
    check_verdict(path, NULL, OPTIONS(.from_seconds = 2, .to_seconds = 1), CBMBRIDGE_FAILED, "later");
    check_verdict(path, NULL, OPTIONS(.glitch_us = NAN), CBMBRIDGE_FAILED, "glitch_us");
    check_verdict(path, NULL, OPTIONS(.glitch_us = 1e6), CBMBRIDGE_FAILED, "or negative");
    check_verdict(path, NULL, OPTIONS(.glitch_us = -1), CBMBRIDGE_GOOD, "Passed");
    check_verdict(path, NULL, OPTIONS(.baud = 1), CBMBRIDGE_FAILED, "baud");
    check_verdict(path, NULL, OPTIONS(.rs232_format = "9N1"), CBMBRIDGE_FAILED, "9N1");
    check_verdict(path, NULL, &(struct cbmbridge_trace_options){0}, CBMBRIDGE_FAILED, "size");
}

TEST(a_program_with_decimal_commas_gets_the_same_results_and_keeps_its_locale)
{
    const char *words[] = {"localedef", "-i", "de_DE", "-f", "ISO-8859-1", scratch_path("commas"), NULL};
    const char *a = status_read("a.vcd", 75), *b = status_read("b.vcd", 78);
    CHECK(measure_command(words, &(struct usage){0}));
    setenv("LOCPATH", scratch_path(""), true);
    CHECK(setlocale(LC_NUMERIC, "commas"));
    check_verdict(a, b, OPTIONS(.tolerances = (const char *[]){"3.5", NULL}), CBMBRIDGE_GOOD, "75.00");
    CHECK_TEXT(localeconv()->decimal_point, ",");
    setlocale(LC_NUMERIC, "C");
}
