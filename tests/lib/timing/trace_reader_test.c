#include "lib/timing/line_names.h"
#include "lib/timing/vcd_writer.h"
#include "tests/lib/base/archives.h"
#include "tests/lib/timing/captures.h"
#include "tests/support/suite.h"

#define VARIABLES "$var wire 1 ! ATN $end $var wire 1 \" CLK $end $var wire 1 # DATA $end\n"
#define BODY "$enddefinitions $end\n"
#define VCD_HEAD "$timescale 1us $end\n" VARIABLES BODY
#define VCD_ROW "#%t\n%a!\n%c\"\n%d#\n"

struct spelling {
    const char *head, *row;
    double scale;
    int decimals;
    struct trace_options options;
    const char *message; /* if it must be refused */
};

/* It must give the very same edges. Frees the file. */
static void check_reads_alike(struct buffer *file, const struct trace_options *options, const char *what)
{
    struct edge_list edges = capture_edges();
    struct error error;
    struct analysis *trace =
        analyse_text(file->bytes, file->size, &(struct analysis_options){.reading = *options}, &error);
    CHECK_THAT(trace, "%s: %s", what, error.text);
    CHECK_THAT(trace->edges.count == edges.count - 1, "%s: %zu edges", what, trace->edges.count);
    for (size_t i = 0; i < trace->edges.count; i++)
        CHECK_THAT(trace->edges.items[i].time_ns == edges.items[i].time_ns &&
                       trace->edges.items[i].levels == edges.items[i].levels,
                   "%s: edge %zu is wrong", what, i);
    CHECK_TRANSCRIPT(trace, CAPTURE_TRANSCRIPT);
    analysis_free(trace);
    free(edges.items);
    buffer_free(file);
}

static void check_refused(struct buffer *file, const struct trace_options *options, const char *message)
{
    struct error error;
    CHECK_THAT(
        !analyse_text(file->bytes, file->size, &(struct analysis_options){.reading = *options}, &error),
        "no \"%s\"", message);
    CHECK_CONTAINS(error.text, message);
    CHECK_EQUAL(error.kind, ERROR_INPUT);
    buffer_free(file);
}

static struct buffer spelled(const char *head, const char *row, double scale, int decimals)
{
    struct edge_list edges = capture_edges();
    struct buffer file = capture_text(&edges, head, row, scale, decimals);
    free(edges.items);
    return file;
}

static void check_spellings(const struct spelling *spellings, size_t count)
{
    for (const struct spelling *one = spellings; one < spellings + count; one++) {
        struct buffer file = spelled(one->head, one->row, one->scale, one->decimals);
        if (one->message)
            check_refused(&file, &one->options, one->message);
        else
            check_reads_alike(&file, &one->options, one->head);
    }
}

TEST(vcd_is_read_as_simulators_and_analysers_write_it)
{
    static const struct spelling spellings[] = {
        {VCD_HEAD, VCD_ROW, .scale = 1},
        {"\xef\xbb\xbf$timescale\r\n\t100 ps\r\n$end\r\n" VARIABLES BODY, "#%t %a! %c\" %d#\r\n",
         .scale = 1e4},
        {"META samplerate: 1\n$timescale 1 fs $end\r" VARIABLES BODY, "#%t\r%a!\r%c\"\r%d#\r", .scale = 1e9},
        {"$timescale 2.5ns $end " VARIABLES BODY "$comment #5 $end $dumpvars x! z\" U# $end\n", VCD_ROW,
         .scale = 400},
        {"$timescale 1ns $end $scope module top $end $var reg 1 k clk $end $var real 64 r data $end\n"
         "$scope module iec $end $var wire 1 a1 atn_n $end $var wire 1 c1 Clock $end $var wire 1 d1 DAT "
         "$end\n"
         "$upscope $end $var wire 1 d1 iec_data $end $upscope $end " BODY,
         "#%t\n%Ck\nr1.5 r\nb%a a1\n%cc1\n%dd1\n", .scale = 1000},
        {"$timescale 1us $end $var wire 4 ! port [7:4] $end " BODY, "#%t\nb%D%C%A !\n", .scale = 1,
         .options = {.map = "ATN=port[4],CLK=PORT[5],port[6]=data", .inverted = LINES_IEC}},
        {VARIABLES BODY, VCD_ROW, .scale = 1, .options.time_unit_ns = 1000},
    };
    check_spellings(spellings, COUNT_OF(spellings));
}

TEST(csv_is_read_as_analysers_and_spreadsheets_write_it)
{
    static const struct spelling spellings[] = {
        {"Time [s],ATN,CLK,DATA\n", "%t,%a,%c,%d\n", .scale = 1e-6, .decimals = 9},
        {"Time[s], ATN, Clock, Data\r\n", "%T, %a, %c, %d\r\n", .scale = 1e-6, .decimals = 15},
        {"sep=;\nMy capture;;;\n;;;\nZeit [ms];DATA;CLK;ATN;\n", "%T;%d;%c;%a;\n;;;\n", .scale = 1e-3,
         .decimals = 3},
        {"\"ATN\",\"CLK\",\"DATA\",\"Time (s)\"\n", "\"%a\",\"%c\",\"%d\",\"%T\"\n", .scale = 1e-6,
         .decimals = 6},
        {"Time [\u00b5s]\tatn\tclk\tdat\tnote\n", "%t\t%a.0\t%c.0\t%d.0\tfine\n", .scale = 1},
        {"Time [\xb5s],ATN,CLK,DATA\n", "%t,%a,%c,%d\n", .scale = 1, .message = "--time-unit"},
        {"Time [\xb5s],ATN,CLK,DATA\n", "%t,%a,%c,%d\n", .scale = 1, .options.time_unit_ns = 1000},
        {"time_ns atn clk data\n", "  %tE+3  %a %c %d\n", .scale = 1},
        {"Time [s],Channel 0,Channel 1,Channel 2\n", "%t,%D,%c,%a\n", .scale = 1e-6, .decimals = 9,
         .options = {.map = "ATN=Channel 2, CLK=#2,DATA=channel 0", .inverted = LINE_DATA}},
        {"Sample,ATN,CLK,DATA\n", "%t,%a,%c,%d\n", .scale = 2, .options.sample_hz = 2e6},
        {"", "%t,%a,%c,%d\n", .scale = 1, .options = {.map = "ATN=#1,CLK=#2,DATA=#3", .time_unit_ns = 1000}},
        {"Time [s],ATN,CLK,DATA\n", "2024-02-29T23:59:5%t+00:00,%a,%c,%d\n", .scale = 1e-6, .decimals = 9},
        {"; Channels (3/8): ATN, CLK, DATA\n; Samplerate: 1 MHz\nZeit,ATN,CLK,DATA\n", "%t,%a,%c,%d\n",
         .scale = 1},
        {"Zeit,ATN,CLK,DATA\n", "%t,%a,%c,%d\n", .scale = 1, .options.time_unit_ns = 1000},
        {"; Channels (3/8): ATN, CLK, DATA\n; Samplerate: 1 MHz\nLOGIC,MICROSECONDS,LOGIC,LOGIC\n",
         "%a,%t,%c,%d\n", .scale = 1},
        {"# probes 0,1,1\n#by hand\nTime [us],ATN,CLK,DATA\n", "%t,%a,%c,%d\n# 1,1,1\n", .scale = 1},
        /* This version takes a sample at 24 MHz for 41 ns. */
        {"; CSV generated by libsigrok 0.5.2\n; Channels (3/8): ATN, CLK, DATA\n; Samplerate: 24 MHz\n"
         "nanoseconds,logic,logic,logic\n",
         "%t,%a,%c,%d\n", .scale = 24 * 41},
        {"; CSV generated by libsigrok 0.6.0\n; Channels (3/8): ATN, CLK, DATA\n; Samplerate: 24 "
         "MHz\nTime,ATN,CLK,DATA\n",
         "%t,%a,%c,%d\n", .scale = 1000},
    };
    check_spellings(spellings, COUNT_OF(spellings));
}

TEST(what_is_ambiguous_or_wrong_is_refused_with_its_cause)
{
    static const struct spelling spellings[] = {
        {VARIABLES BODY, VCD_ROW, .scale = 1, .message = "no $timescale"},
        {"$timescale 1 week $end", "", .message = "\"1 week\" is not a time scale"},
        {"$timescale 1us $end $var wire 1 ! ATN", "", .message = "cut short"},
        {"$comment cbmbridge-trace 2 backend=sim $end " VCD_HEAD, VCD_ROW, .scale = 1,
         .message = "newer cbmbridge"},
        {"$var wire 1 k clock $end " VCD_HEAD, VCD_ROW, .scale = 1,
         .message = "both \"clock\" (channel #1) and \"CLK\" (#3) could be CLK"},
        {VCD_HEAD "#99999\n", VCD_ROW, .scale = 1, .message = "line 5: \"#0\" is earlier"},
        {VCD_HEAD "#12x\n", VCD_ROW, .scale = 1, .message = "line 4: \"#12x\" is not a time stamp"},
        {VCD_HEAD, "", .message = "no samples"},
        {VCD_HEAD, "#%t\n%A!\n%C\"\n%D#\n", .scale = 1, .message = "--invert iec"},
        {VCD_HEAD, VCD_ROW, .scale = 1, .options.map = "CLK=D7",
         .message = "no such channel. It has the channels \"ATN\", \"CLK\""},
        {VCD_HEAD, VCD_ROW, .scale = 1, .options.map = "CLK=ATN,DATA=#1", .message = "to both CLK and DATA"},
        {VCD_HEAD, VCD_ROW, .scale = 1, .options.map = "D0=D1", .message = "not a line"},
        {VCD_HEAD, VCD_ROW, .scale = 1, .options.from_ns = NS_PER_S, .message = "nothing between"},
        {"Time [s],D0,CLK,D2\n", "%t,%a,%c,%d\n", .scale = 1e-6, .decimals = 6,
         .message = "no channel is named ATN or DATA"},
        {"Time,ATN,CLK,DATA\n", "%t,%a,%c,%d\n", .scale = 1, .message = "--time-unit"},
        {"ATN,CLK,DATA\n", "%a,%c,%d\n", .message = "--sample-rate"},
        {"Time [us],ATN,CLK,DATA\n", "\"%T\",%a,%c,%d\n", .scale = 1e-3, .decimals = 3,
         .message = "mark between thousands"},
        {"Time [s],ATN,CLK,DATA\n0,1,1,1\n", "%t,%a,4.8,%d\n", .scale = 1,
         .message = "line 3: CLK is \"4.8\", not 0 or 1"},
        {"Time [s],ATN,CLK,DATA\n9,0,1,1\n", "%t,%a,%c,%d\n", .scale = 1,
         .message = "line 3: the time \"0\" is earlier"},
        {"Zeit,ATN,CLK,DATA\n", "%t,%a,%c,%d\n", .scale = 1, .options.sample_hz = 1e6,
         .message = "If that is a time"},
        {"Time [s],ATN,CLK,DATA\n0,1,1,1\n#VALUE!,0,1,1\n", "%t,%a,%c,%d\n", .scale = 1,
         .message = "line 3: the time \"#VALUE!\" is not a plain number"},
        {"Time [s];ATN;CLK;DATA\n#####;1;1;1\n", "%t;%a;%c;%d\n", .scale = 1,
         .message = "line 2: the time \"#####\""},
        {"Dear reader,\n", "this is a letter.\n", .message = "not a trace"},
        {"", "", .message = "empty"},
    };
    check_spellings(spellings, COUNT_OF(spellings));
}

TEST(sigrok_csv_without_times_has_a_row_for_each_sample)
{
    struct edge_list edges = capture_edges(), samples = {0};
    for (size_t i = 0; i + 1 < edges.count; i++)
        while (samples.count < edges.items[i + 1].time_ns / NS_PER_US)
            ARRAY_PUSH(&samples, edges.items[i]);
    struct buffer file =
        capture_text(&samples, "; Channels (3/8): DATA, CLK, ATN\n; Samplerate: 1 MHz\nlogic,logic,logic\n",
                     "%d,%c,%a\n", 0, 0);
    check_reads_alike(&file, &(struct trace_options){0}, "dense");
    free(edges.items);
    free(samples.items);
}

TEST(sigrok_sessions_are_read_in_any_order_and_width)
{
    struct edge_list edges = capture_edges();
    for (size_t sample_size = 1; sample_size <= 4; sample_size++) {
        struct buffer file = capture_session(&edges, sample_size, sample_size % 2 == 0);
        check_reads_alike(&file, &(struct trace_options){0}, "session");
    }
    struct buffer file = capture_session(&edges, 1, false);
    buffer_truncate(&file, file.size - 30);
    check_refused(&file, &(struct trace_options){0}, "damaged, cut short");
    free(edges.items);
}

TEST(archives_and_wide_encodings_are_unpacked)
{
    struct buffer plain = spelled(VCD_HEAD, VCD_ROW, 1, 0);
    struct zip_member members[] = {
        {"__MACOSX/._a.vcd", "junk", 4}, {"a.vcd", plain.bytes, plain.size}, {"b", "b", 1}};
    struct buffer file = capture_zip(members, 2);
    check_reads_alike(&file, &(struct trace_options){0}, "zip");
    file = capture_zip(members, 3);
    check_refused(&file, &(struct trace_options){0}, "holds 2 files");

    for (unsigned choice = 0; choice < 8; choice++) {
        size_t width = choice & 1 ? 4 : 2, low = choice & 2 ? width - 1 : 0;
        if (choice & 4) {
            uint8_t *mark = buffer_extend(&file, width);
            mark[low] = 0xff;
            mark[low ? low - 1 : 1] = 0xfe;
        }
        for (size_t i = 0; i < plain.size; i++)
            buffer_extend(&file, width)[low] = plain.bytes[i];
        if (choice & 4)
            check_reads_alike(&file, &(struct trace_options){0}, "wide");
        else
            check_refused(&file, &(struct trace_options){0}, "save it as UTF-8");
    }
    buffer_free(&plain);
}

TEST(gzip_is_read_in_members_and_refused_if_its_crc_is_wrong)
{
    enum {
        TRAILER_SIZE = 8
    };
    struct buffer rows = spelled("", VCD_ROW, 1, 0), file = {0};
    make_gzip(&file, VCD_HEAD);
    make_gzip(&file, buffer_text(&rows));
    buffer_extend(&file, 100);
    check_reads_alike(&file, &(struct trace_options){0}, "gzip");

    for (int is_cut = 0; is_cut < 2; is_cut++) {
        make_gzip(&file, VCD_HEAD);
        make_gzip(&file, buffer_text(&rows));
        if (is_cut)
            buffer_truncate(&file, file.size - 1);
        else
            file.bytes[file.size - TRAILER_SIZE] ^= 1;
        check_refused(&file, &(struct trace_options){0}, is_cut ? "cut short" : "damaged");
    }
    buffer_free(&rows);
}

TEST(a_file_cut_off_in_its_last_line_is_read_with_a_note)
{
    struct buffer files[] = {spelled(VCD_HEAD, VCD_ROW, 1, 0),
                             spelled("Time [us],ATN,CLK,DATA\n", "%t,%a,%c,%d\n", 1, 0)};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        struct error error;
        buffer_printf(&files[i], i ? "99999,1" : "#1");
        struct analysis *trace = analyse_text(files[i].bytes, files[i].size, NULL, &error);
        CHECK_OK(trace, error);
        CHECK(trace->info.cut_short);
        CHECK_TRANSCRIPT(trace, CAPTURE_TRANSCRIPT);
        analysis_free(trace);
        buffer_free(&files[i]);
    }
}

TEST(times_before_a_trigger_are_shifted_to_start_at_zero)
{
    const char *text = "Time [s],ATN,CLK,DATA\n-0.5,1,1,1\n-0.25,0,1,1\n0.125,1,1,1\n";
    struct error error;
    struct analysis *trace = analyse_text(text, strlen(text), NULL, &error);
    CHECK_OK(trace, error);
    CHECK_EQUAL(trace->info.shift_ns, 500 * NS_PER_MS);
    CHECK_EQUAL(trace->edges.items[2].time_ns, 625 * NS_PER_MS);
    analysis_free(trace);
}

TEST(our_own_traces_keep_pulls_losses_and_each_tick)
{
    struct edge_list edges = {0};
    for (uint32_t tick = 0; tick < 50000; tick++)
        ARRAY_PUSH(&edges,
                   (struct edge){NS_PER_S + tick * 250 / 3, tick * 40503 & LINES_ALL,
                                 (tick * 77 & VCD_HOST_LINES) | (tick % 1000 == 999 ? EDGE_AFTER_LOSS : 0)});
    struct analysis *trace = analyse_edges(&edges, 83333, NULL);
    CHECK_TEXT(trace->info.backend, "test");
    CHECK_EQUAL(trace->info.sample_ps, 83333);
    CHECK_EQUAL(trace->edges.count, edges.count);
    for (size_t i = 0; i < edges.count; i++) {
        const struct edge *read = &trace->edges.items[i], *written = &edges.items[i];
        CHECK(read->levels == written->levels && read->pulls == written->pulls);
        CHECK_NEAR(read->time_ns, written->time_ns - NS_PER_S, 5);
    }
    analysis_free(trace);
    free(edges.items);
}

TEST(a_part_starts_with_the_state_at_its_start)
{
    struct edge_list edges = {0};
    for (uint32_t i = 0; i < 10000; i++)
        ARRAY_PUSH(&edges, (struct edge){i * NS_PER_MS, LINES_ALL ^ (i % 2 ? LINE_RI : 0), 0});
    for (uint64_t first = 2040; first < 2055; first++) {
        struct analysis_options options = {
            .reading = {.from_ns = first * NS_PER_MS + 500, .to_ns = 7000 * NS_PER_MS}};
        struct analysis *trace = analyse_edges(&edges, 0, &options);
        CHECK_EQUAL(trace->edges.count, 7001 - first);
        CHECK_EQUAL(trace->edges.items[0].time_ns, options.reading.from_ns);
        CHECK_EQUAL(trace->edges.items[0].levels, edges.items[first].levels);
        CHECK_EQUAL(trace->info.end_ns, options.reading.to_ns);
        analysis_free(trace);
    }
    free(edges.items);
}

TEST(the_sample_period_is_inferred_where_none_is_stated)
{
    struct edge_list edges = capture_edges();
    edges.items[5].time_ns += NS_PER_US;
    struct buffer file = capture_text(&edges, "Time [s],ATN,CLK,DATA\n", "%t,%a,%c,%d\n", 1e-6, 9);
    struct error error;
    struct analysis *trace = analyse_text(file.bytes, file.size, NULL, &error);
    CHECK_OK(trace, error);
    CHECK_EQUAL(trace->info.grid_ps, 1000000);
    analysis_free(trace);
    buffer_free(&file);
    free(edges.items);
}

TEST(times_that_a_spreadsheet_rounded_are_noticed)
{
    struct buffer file = spelled("Time [s],ATN,CLK,DATA\n", "%t,%a,%c,%d\n", 1e-6, 4);
    struct error error;
    struct analysis *trace = analyse_text(file.bytes, file.size, NULL, &error);
    CHECK_OK(trace, error);
    CHECK_EQUAL(trace->info.rounded_ns, 100 * NS_PER_US);
    analysis_free(trace);
    buffer_free(&file);
}

TEST(lines_are_known_by_their_usual_names)
{
    for (unsigned index = 0; index < LINE_COUNT; index++)
        CHECK_EQUAL(line_from_name(line_name(index), NULL), 1u << index);
    CHECK_EQUAL(line_from_name("/ATN", NULL), LINE_ATN);
    CHECK_EQUAL(line_from_name("tb/dut/serial_clk_n", NULL), LINE_CLK);
    CHECK_EQUAL(line_from_name("CLK_PULLED", NULL) | line_from_name("rts_n", NULL) | line_from_name("", NULL),
                0);
}
