#include "lib/timing/trace_reader.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "lib/timing/import/importer.h"
#include "lib/timing/vcd_writer.h"

enum {
    PS_PER_NS = 1000,

    /* The spacing of this many edges suggests a sample period, if it is one that could catch the bus. */
    GRID_FEWEST_EDGES = 32,
    GRID_MOST_EDGES = 1 << 16,
    GRID_COARSEST_NS = 2000,
};

double trace_parse_rate(const char *text)
{
    char *rest;
    double rate = strtod(text, &rest);
    rest += strspn(rest, " ");
    switch (tolower((unsigned char)*rest)) {
    case 'k': rate *= 1e3; break;
    case 'm': rate *= 1e6; break;
    case 'g': rate *= 1e9; break;
    default:
        if (*rest && !strchr("hHsS,;\"\t", *rest))
            return 0;
    }
    return rate >= TRACE_SLOWEST_HZ && rate <= TRACE_FASTEST_HZ ? rate : 0;
}

double trace_parse_unit(const char *text)
{
    static const struct {
        const char *symbol, *word;
        double ns;
    } units[] = {
        {"s", "seconds", 1e9},       {"sec", "second", 1e9},       {"ms", "milliseconds", 1e6},
        {"us", "microseconds", 1e3}, {"\u00b5s", "\u03bcs", 1e3},  {"ns", "nanoseconds", 1},
        {"ps", "picoseconds", 1e-3}, {"fs", "femtoseconds", 1e-6},
    };
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (!strcasecmp(text, units[i].symbol) || !strcasecmp(text, units[i].word))
            return units[i].ns;
    return 0;
}

double importer_state_rate(struct importer *importer, double sample_hz)
{
    if (importer->options->sample_hz && importer_obeys(importer))
        sample_hz = importer->options->sample_hz;
    if (sample_hz) {
        importer->info->sample_ps = (uint64_t)llround(1e12 / sample_hz);
        importer->rate_stated = true;
    }
    return sample_hz;
}

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b) {
        uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/* Narrows a batch to the part that was asked for. The state before that part becomes its first edge. */
static struct edge *apply_window(struct importer *importer, size_t *count)
{
    const struct trace_options *options = importer->options;
    struct edge *edges = importer->batch;
    while (options->to_ns && *count && edges[*count - 1].time_ns > options->to_ns) {
        importer->done = true;
        --*count;
    }
    if (importer->has_begun || !*count)
        return edges;
    importer->info->is_excerpt |= edges[0].time_ns < options->from_ns;
    while (*count > 1 && edges[1].time_ns <= options->from_ns) {
        edges++;
        --*count;
    }
    edges[0].time_ns = MAX(edges[0].time_ns, options->from_ns);
    edges[0].pulls &= ~EDGE_AFTER_LOSS;
    return edges;
}

static void deliver(struct importer *importer, const struct edge *edges, size_t count)
{
    struct trace_info *info = importer->info;
    size_t first_change = !importer->has_begun;
    if (!importer->has_begun) {
        importer->has_begun = true;
        info->start_ns = edges[0].time_ns;
        importer->sink->begin(importer->sink, info);
    }
    if (!importer->rate_stated && info->edges < GRID_MOST_EDGES)
        for (size_t i = first_change + 1; i < count; i++)
            importer->common_step_ns =
                common_divisor(edges[i].time_ns - edges[i - 1].time_ns, importer->common_step_ns);
    info->edges += count - first_change;
    importer->sink->edges(importer->sink, edges, count);
}

void importer_flush(struct importer *importer)
{
    bool is_full = importer->count == IMPORTER_BATCH;
    size_t count = importer->count;
    const struct edge *edges = apply_window(importer, &count);
    importer->count = 0;
    if (!importer->has_begun && count == 1 && is_full && !importer->done)
        importer->batch[importer->count++] = *edges; /* a later edge may still come before the window */
    else if (count)
        deliver(importer, edges, count);
}

static bool finish(struct importer *importer, struct error *error)
{
    struct trace_info *info = importer->info;
    const struct trace_options *options = importer->options;
    if (!importer->has_state)
        return FAIL(error, ERROR_INPUT, "it has a header but no samples.");
    importer_flush(importer);
    if (!importer->has_begun || options->from_ns > importer->last.time_ns)
        return FAIL(error, ERROR_INPUT, "it has nothing between --from and --to.");

    info->end_ns = options->to_ns ? MIN(options->to_ns, importer->last.time_ns) : importer->last.time_ns;
    info->is_excerpt |= info->end_ns < importer->last.time_ns;
    info->grid_ps = info->sample_ps;
    uint64_t step_ns = info->edges >= GRID_FEWEST_EDGES ? importer->common_step_ns : 0;
    if (step_ns <= GRID_COARSEST_NS)
        info->grid_ps = MAX(info->grid_ps, step_ns * PS_PER_NS);
    else if (!info->sample_ps)
        info->rounded_ns = step_ns;
    return true;
}

/* A VCD file's first word is a keyword, though some tools print a line or two before it. */
static bool is_vcd(const struct source *source)
{
    static const char *const keywords[] = {"$timescale", "$var", "$scope", "$date", "$version", "$comment"};
    for (size_t i = 0; i < COUNT_OF(keywords); i++) {
        const char *found = memmem(source->at, source->end - source->at, keywords[i], strlen(keywords[i]));
        if (found && (found == source->at || isspace((unsigned char)found[-1])))
            return true;
    }
    return false;
}

static bool import(struct importer *importer, struct source *source, struct error *error)
{
    if (source->is_session) {
        importer->info->format = "sigrok";
        return sigrok_import(importer, &source->unpacker, error);
    }
    if (is_vcd(source)) {
        importer->info->format = "vcd";
        return vcd_import(importer, source, error);
    }
    importer->info->format = "csv";
    return csv_import(importer, source, error);
}

bool trace_read_stream(FILE *stream, const struct trace_options *options, struct trace_sink *sink,
                       struct trace_info *info, struct error *error)
{
    *info = (struct trace_info){0};
    struct importer *importer = mem_alloc(1, sizeof *importer);
    importer->options = options;
    importer->sink = sink;
    importer->info = info;

    struct source source;
    bool ok =
        source_open(&source, stream, error) && import(importer, &source, error) && finish(importer, error);
    source_close(&source);
    free(importer);
    return ok;
}

bool trace_read(const char *path, const struct trace_options *options, struct trace_sink *sink,
                struct trace_info *info, struct error *error)
{
    bool is_stdin = !strcmp(path, "-");
    FILE *stream = is_stdin ? stdin : fopen(path, "rb");
    if (!stream)
        return FAIL(error, ERROR_INPUT, "cannot open %s: %s.", path, strerror(errno));

    struct stat status;
    bool ok = fstat(fileno(stream), &status) || !S_ISDIR(status.st_mode)
                  ? trace_read_stream(stream, options, sink, info, error)
                  : FAIL(error, ERROR_INPUT, "it is a folder. Name a .vcd, .sr or .csv file in it.");
    if (!ok)
        error_prefix(error, "%s: ", is_stdin ? "standard input" : path);
    if (!is_stdin)
        fclose(stream);
    return ok;
}

bool trace_is_our_recording(const struct trace_info *info)
{
    return info->backend[0] && strcmp(info->backend, VCD_IMPORTED) != 0;
}
