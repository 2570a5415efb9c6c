#include "lib/tape/load.h"

#include "lib/tape/read_mode.h"
#include "lib/tape/writer.h"

static bool choose_mode(struct tape_source *source, struct tape_read_mode *mode, struct tape_clock *clock,
                        bool *is_damaged, struct error *error)
{
    struct turbo_loaders loaders = turbo_built_in_loaders();
    struct tape_pass pass = {0};
    struct tape_findings findings = {0};
    bool ok = tape_read_in_best_mode(source, &(struct tape_decode_settings){.loaders = &loaders}, &pass, mode,
                                     &findings, error);
    *clock = tape_clock_for(source, &findings);
    *is_damaged = tape_is_damaged(&findings);
    tape_findings_free(&findings);
    tape_pass_free(&pass);
    turbo_loaders_free(&loaders);
    return ok;
}

bool tape_load_with_faults(const char *path, struct tape_signal *signal, struct tape_faults *faults,
                           struct tape_notes *notes, struct error *error)
{
    *faults = (struct tape_faults){0};
    struct tape_source source;
    struct tape_read_mode mode = {0};
    struct tape_collector collector = tape_collector_start();
    bool ok = tape_source_open(&source, path, notes, error) &&
              (!source.container->play ||
               choose_mode(&source, &mode, &collector.signal.clock, &faults->is_damaged, error)) &&
              tape_source_play(&source, mode, &collector.sink, error);
    for (size_t i = 0; i < source.files.count; i++)
        faults->lacks_files |= source.files.items[i].verdict == TAPE_DAMAGED;
    faults->is_partial = source.is_cut_short || source.has_unread_data;
    tape_source_close(&source);
    *signal = collector.signal;
    return ok;
}

bool tape_load(const char *path, struct tape_signal *signal, struct tape_notes *notes, struct error *error)
{
    return tape_load_with_faults(path, signal, &(struct tape_faults){0}, notes, error);
}

bool tape_save(const char *path, const struct tape_signal *signal, bool replace, struct error *error)
{
    struct tape_writer_settings settings = {.tap = {signal->clock, signal->clock.platform == TAPE_C16},
                                            .replace = replace};
    struct tape_writer *writer = tape_writer_open(path, &settings, error);
    if (!writer)
        return false;
    struct tape_sink *sink = tape_writer_sink(writer);
    sink->put(sink, signal->half_waves_ns.items, signal->half_waves_ns.count);
    return tape_writer_commit(writer, error);
}
