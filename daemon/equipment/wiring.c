/* Faults in the bench's wiring, to see what `doctor` and other programs make of them. */
#include "daemon/backend/backend.h"
#include "lib/bench/wire_faults.h"
#include "lib/timing/line_names.h"

static const struct option_spec settings[] = {
    {"fault-stuck", "LINES", "hold these lines low; a drive that is off holds atn,clk,data,reset", 0},
    {"fault-open", "LINES", "disconnect our drivers from these lines", 0},
    {"fault-short", "LINES", "join these lines to each other", 0},
    {0},
};

static bool read_lines(const struct options *given, const char *key, uint32_t *lines, struct error *error)
{
    size_t cursor = 0;
    for (const char *list; (list = options_next(given, key, &cursor));)
        if (!lines_from_list(list, lines, error))
            return false;
    return true;
}

static bool open_wiring(struct backend *backend, void **state, struct error *error)
{
    struct wire_faults faults = {0};
    uint32_t open_lines = 0;
    if (!read_lines(backend->settings, "fault-stuck", &faults.stuck, error) ||
        !read_lines(backend->settings, "fault-open", &open_lines, error) ||
        !read_lines(backend->settings, "fault-short", &faults.shorted, error))
        return false;
    if (open_lines)
        backend->bench->open_lines = open_lines;
    if (faults.stuck || faults.shorted) {
        *state = mem_copy(&faults, sizeof faults);
        wire_faults_attach(*state, backend->bench);
    }
    return true;
}

static void close_wiring(struct backend *backend, void *state)
{
    struct wire_faults *faults = state;
    bench_detach(backend->bench, &faults->device);
    free(faults);
}

const struct equipment wiring_equipment = {
    .settings = settings,
    .open = open_wiring,
    .close = close_wiring,
};
