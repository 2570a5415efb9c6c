#include "client/cli/timing/trace_options.h"

#include <math.h>
#include <string.h>

#include "lib/base/text.h"
#include "lib/port/rs232_format.h"
#include "lib/timing/line_names.h"

static const double latest_seconds = 1e9, widest_glitch_us = 1e4;

/* Joins with commas all values of the side's own form of an option, or failing that of its common form. */
static bool gather(const struct options *options, const char *name, char side, struct buffer *list)
{
    char *own_name = mem_format("%s-%c", name, side ? side : 'x');
    bool has_own = options_value(options, own_name);
    const char *value;
    for (size_t cursor = 0; (value = options_next(options, has_own ? own_name : name, &cursor));)
        buffer_printf(list, "%s%s", list->size ? "," : "", value);
    free(own_name);
    return has_own;
}

static bool get_channels(const struct options *given, char side, struct trace_options *options,
                         struct buffer *map, struct error *error)
{
    struct buffer inverted = {0};
    bool has_own = gather(given, "map", side, map);
    has_own |= gather(given, "invert", side, &inverted);
    options->map = buffer_text(map);
    options->foreign_only = side && !has_own;
    bool ok = !inverted.size || lines_from_list(buffer_text(&inverted), &options->inverted, error);
    buffer_free(&inverted);
    return ok;
}

static bool get_times(const struct options *given, struct trace_options *options, struct error *error)
{
    const char *rate = options_value(given, "sample-rate"), *unit = options_value(given, "time-unit");
    options->sample_hz = rate && !strchr(rate, ',') ? trace_parse_rate(rate) : 0;
    options->time_unit_ns = unit ? trace_parse_unit(unit) : 0;
    if (rate && !options->sample_hz)
        return FAIL(error, ERROR_INPUT, "--sample-rate wants a rate such as 1MHz or 12.5MHz, not \"%s\".",
                    rate);
    if (unit && !options->time_unit_ns)
        return FAIL(error, ERROR_INPUT, "--time-unit wants s, ms, us, ns or ps, not \"%s\".", unit);

    double from = 0, to = 0;
    if (!options_real(given, "from", 0, latest_seconds, &from, error) ||
        !options_real(given, "to", 0, latest_seconds, &to, error))
        return false;
    options->from_ns = (uint64_t)llround(from * NS_PER_S);
    options->to_ns = (uint64_t)llround(to * NS_PER_S);
    return !options_value(given, "to") || options->to_ns > options->from_ns ||
           FAIL(error, ERROR_INPUT, "--to must be later than --from.");
}

static bool get_rs232(const struct options *given, struct rs232_format *format, struct error *error)
{
    const char *name = options_value(given, "format");
    double baud = RS232_DEFAULT_BAUD;
    if (!options_real(given, "baud", RS232_MIN_BAUD, RS232_MAX_BAUD, &baud, error) ||
        !rs232_format_parse(format, baud, name ? name : RS232_DEFAULT_FORMAT, error))
        return false;
    if (!options_value(given, "baud"))
        format->bit_ns = 0;
    if (!name)
        format->data_bits = 0;
    return true;
}

bool trace_get_options(const struct cli *cli, char side, struct analysis_options *options, struct buffer *map,
                       struct error *error)
{
    const struct options *given = &cli->options;
    bool has_page = options_value(given, "html");
    double glitch_us = (double)ANALYSIS_DEFAULT_GLITCH_NS / NS_PER_US;
    if (!options_real(given, "glitch", 0, widest_glitch_us, &glitch_us, error))
        return false;
    *options = (struct analysis_options){.glitch_ns = (uint64_t)llround(glitch_us * NS_PER_US),
                                         .keeps_events = has_page,
                                         .keeps_edges = has_page};
    return get_channels(given, side, &options->reading, map, error) &&
           get_times(given, &options->reading, error) && get_rs232(given, &options->rs232, error);
}

struct analysis *trace_open(const struct cli *cli, const char *path, char side, bool keeps_events,
                            struct error *error)
{
    struct analysis_options options;
    struct buffer map = {0};
    struct analysis *trace = NULL;
    if (trace_get_options(cli, side, &options, &map, error)) {
        options.keeps_events |= keeps_events;
        trace = analysis_of_file(path, &options, error);
    }
    buffer_free(&map);
    if (trace && trace->info.backend[0] && side != 'b')
        json_object_set_new(cli->task->report, "backend", json_text(trace->info.backend));
    return trace;
}

bool trace_get_tolerances(const struct cli *cli, struct tolerances *tolerances, struct error *error)
{
    *tolerances = (struct tolerances){0};
    const char *value;
    for (size_t cursor = 0; (value = options_next(&cli->options, "tolerance", &cursor));)
        if (!tolerances_parse(tolerances, value, error))
            return false;
    return true;
}

bool trace_check_vcd_name(const char *path, struct error *error)
{
    static const char *const others[] = {".sr", ".csv", ".gz", ".zip"};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        if (text_has_suffix(path, others[i]))
            return FAIL(error, ERROR_INPUT, "traces are written as plain VCD. Name the file *.vcd, not *%s.",
                        others[i]);
    return true;
}
