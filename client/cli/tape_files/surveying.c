#include "client/cli/tape_files/surveying.h"

#include <string.h>

#include "lib/base/endian.h"
#include "lib/base/output.h"
#include "lib/tape/report/picture.h"
#include "lib/tape/report/summary.h"

/* Shorter noise and tones count in the totals, and are listed only by --json. */
#define LISTED_NOISE_SECONDS 1.0
enum {
    LISTED_DATA_PULSES = 256
};

static bool write_page(const struct surveying *surveying, const char *path, struct error *error)
{
    struct buffer page = {0};
    tape_picture_html(&page, &surveying->contents);
    bool ok = output_write(path, page.bytes, page.size, surveying->cli->task->force, error);
    buffer_free(&page);
    return ok;
}

static bool has_data(const struct tape_findings *findings)
{
    for (size_t i = 0; i < findings->unknown.count; i++)
        if (findings->unknown.items[i].kind == TAPE_STRETCH_DATA &&
            findings->unknown.items[i].pulse_count >= LISTED_DATA_PULSES)
            return true;
    return findings->files.count > 0;
}

bool surveying_start(struct surveying *surveying, const struct cli *cli, size_t input_count,
                     enum surveying_goal goal, struct error *error)
{
    *surveying =
        (struct surveying){.cli = cli, .input_count = input_count, .loaders = turbo_built_in_loaders()};
    const char *page_path = options_value(&cli->options, "html"), *path;
    for (size_t cursor = 0; (path = options_next(&cli->options, "loaders", &cursor));)
        if (!turbo_loaders_read(&surveying->loaders, path, error))
            return false;

    struct tape_contents *contents = &surveying->contents;
    struct tape_decode_settings settings = {.loaders = &surveying->loaders,
                                            .wants_ideal = goal == SURVEYING_IDEAL_PULSES};
    bool ok = tape_contents_read(contents, cli->operands, input_count, &settings, error);
    if (ok && !has_data(&contents->findings))
        tape_note(
            &contents->notes,
            "%s has no Commodore data in it, only silence, tones or noise. If it is a recording, check the "
            "cable, the level and the head's azimuth.",
            cli->operands[0]);
    else if (ok && !contents->findings.files.count)
        tape_note(&contents->notes,
                  "no file was found: the data on %s is in no known format. --loaders can describe one.",
                  cli->operands[0]);
    for (size_t i = 0; i < contents->notes.count; i++)
        task_note(cli->task, "%s", contents->notes.items[i]);
    if (!ok)
        return false;
    surveying->summary = tape_summary_json(contents);
    cli->task->flawed = tape_is_damaged(&contents->findings) || !has_data(&contents->findings) ||
                        (!contents->findings.files.count && goal == SURVEYING_FILES);
    return !page_path || write_page(surveying, page_path, error);
}

static double start_of(const json_t *item)
{
    return json_number_value(json_object_get(item, "start_seconds"));
}

static void print_stretch(struct buffer *out, const json_t *stretch)
{
    double seconds = json_number_value(json_object_get(stretch, "end_seconds")) - start_of(stretch);
    bool is_data = strcmp(json_string_at(stretch, "kind"), "data") == 0;
    if (seconds < LISTED_NOISE_SECONDS &&
        !(is_data && json_integer_at(stretch, "pulses") >= LISTED_DATA_PULSES))
        return;
    tape_print_time(out, start_of(stretch));
    buffer_printf(out, "  %-17s ", "unknown");
    tape_stretch_text(out, stretch);
    buffer_push(out, '\n');
}

void surveying_print(const struct surveying *surveying)
{
    const json_t *files = json_object_get(surveying->summary, "files");
    const json_t *unknown = json_object_get(surveying->summary, "unknown");
    struct buffer text = {0};
    tape_file_line(&text, NULL);
    buffer_push(&text, '\n');
    for (size_t file = 0, stretch = 0; file < json_array_size(files) || stretch < json_array_size(unknown);) {
        const json_t *next_file = json_array_get(files, file),
                     *next_stretch = json_array_get(unknown, stretch);
        if (next_file && (!next_stretch || start_of(next_file) <= start_of(next_stretch))) {
            tape_file_line(&text, json_array_get(files, file++));
            buffer_push(&text, '\n');
        } else {
            print_stretch(&text, json_array_get(unknown, stretch++));
        }
    }
    tape_totals_text(&text, surveying->summary);
    task_print(surveying->cli->task, "%s\n", buffer_text(&text));
    buffer_free(&text);
    if (*json_string_at(surveying->summary, "fingerprint"))
        task_print(surveying->cli->task, "Fingerprint: %s\n",
                   json_string_at(surveying->summary, "fingerprint"));
}

bool surveying_write_manifest(const struct surveying *surveying, const char *path, struct error *error)
{
    struct buffer text = {0};
    json_to_buffer(&text, surveying->summary, true);
    bool ok = output_write(path, text.bytes, text.size, surveying->cli->task->force, error);
    buffer_free(&text);
    return ok;
}

void surveying_file_bytes(struct buffer *out, const struct tape_file *file)
{
    if (file->kind == TAPE_PROGRAM)
        le_put(buffer_extend(out, sizeof file->address), sizeof file->address, file->address);
    buffer_append(out, buffer_text(&file->bytes), file->bytes.size);
}

void surveying_end(struct surveying *surveying)
{
    if (surveying->summary)
        json_object_update_new(surveying->cli->task->report, surveying->summary);
    tape_contents_free(&surveying->contents);
    turbo_loaders_free(&surveying->loaders);
}
