/* Any file, through every importer, decoder and report. */
#include "lib/timing/report/report.h"
#include "tests/lib/timing/captures.h"
#include "tests/support/fuzz.h"

static void make_reports(const struct analysis *trace)
{
    struct comparison comparison = comparison_make(trace, trace, &(struct tolerances){0});
    json_t *reports[] = {report_check(trace), report_diff(&comparison, NULL), report_decode(trace)};
    if (report_is_flawed(reports[1]))
        abort();
    struct buffer out = {0};
    report_to_text(&out, reports[0]);
    report_to_junit(&out, reports[0]);
    report_diff_to_html(&out, reports[1], &comparison);
    buffer_free(&out);
    for (size_t i = 0; i < COUNT_OF(reports); i++)
        json_decref(reports[i]);
    comparison_free(&comparison);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct error error;
    struct analysis *trace = analyse_text(bytes, size, NULL, &error);
    if (trace)
        make_reports(trace);
    analysis_free(trace);
    return 0;
}

static struct edge_list other_ports(void)
{
    struct traffic traffic = traffic_new();
    traffic_text(&traffic, LINE_TXD, &(struct rs232_format){.bit_ns = 416667, .data_bits = 8, .stop_bits = 1},
                 "fuzz me");
    traffic_pull(&traffic, 10, ROLE_CONTROLLER, LINE_RTS | LINE_TAPE_MOTOR_N);
    traffic_pulses(&traffic, 8, 374);
    struct edge_list edges = traffic_edges(&traffic);
    traffic_free(&traffic);
    return edges;
}

bool fuzz_sample(unsigned index, struct buffer *out)
{
    struct edge_list edges = index ? capture_edges() : other_ports();
    switch (index) {
    case 0:
    case 1: *out = edges_to_vcd(&edges, 83333); break;
    case 2:
        *out = capture_text(
            &edges,
            "$timescale 100ps $end $scope module iec $end $var wire 1 aa ATN $end $var wire 1 c CLK $end\n"
            "$var wire 1 d DATA $end $var reg 2 v port [1:0] $end $upscope $end $enddefinitions $end\n",
            "#%t %aaa b%c c %dd b%c%d v\n", 1e4, 0);
        break;
    case 3: *out = capture_text(&edges, "Time [s];\"ATN\";CLK;DATA\r\n", "%T;%a;%c;%d\r\n", 1e-6, 6); break;
    case 4:
        *out = capture_text(
            &edges, "; Channels (3/8): ATN, CLK, DATA\n; Samplerate: 1 MHz\nmicroseconds,logic,logic,logic\n",
            "%t,%a,%c,%d\n", 1, 0);
        break;
    case 5: *out = capture_session(&edges, 2, false); break;
    default: break;
    }
    free(edges.items);
    return out->size;
}
