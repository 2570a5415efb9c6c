#include <cbmbridge/tape.h>

#include "client/lib/tape/inputs.h"
#include "lib/base/folder.h"
#include "lib/base/output.h"

/* Settles every path before the first file is written, so that a clash changes nothing. */
static bool plan(const struct tape_inputs *inputs, struct folder *folder, const char **paths,
                 struct error *error)
{
    const struct tape_files *files = &inputs->contents.findings.files;
    const char *damaged = folder_new_path(folder, "damaged");
    bool ok = output_folder(folder->path, error);
    for (size_t i = 0; ok && i < files->count; i++) {
        if (files->items[i].kind == TAPE_END_MARKER)
            continue;
        bool is_damaged = files->items[i].verdict == TAPE_DAMAGED;
        struct buffer name = {0};
        buffer_printf(&name, "%s", is_damaged ? "damaged/" : "");
        tape_file_host_name(&name, &files->items[i]);
        paths[i] = folder_new_path(folder, buffer_text(&name));
        buffer_free(&name);
        ok = (!is_damaged || output_folder(damaged, error)) &&
             task_check_output(inputs->task, paths[i], error);
    }
    return ok;
}

static bool save(const struct tape_inputs *inputs, size_t index, const char *path, struct error *error)
{
    struct buffer bytes = {0};
    tape_file_host_bytes(&bytes, &inputs->contents.findings.files.items[index]);
    bool ok = output_write(path, buffer_text(&bytes), bytes.size, inputs->task->force, error);
    buffer_free(&bytes);
    if (ok)
        json_object_set_new(json_array_get(json_object_get(inputs->summary, "files"), index), "path",
                            json_text(path));
    return ok;
}

static bool extract(const struct tape_inputs *inputs, const char *folder_path, struct error *error)
{
    size_t count = inputs->contents.findings.files.count, saved = 0;
    struct folder folder = {.path = folder_path};
    const char *manifest = folder_new_path(&folder, "manifest.json");
    const char **paths = mem_alloc(count + 1, sizeof *paths); /* NULL for a file with nothing to save */
    bool ok = plan(inputs, &folder, paths, error) && task_check_output(inputs->task, manifest, error);
    for (size_t i = 0; ok && i < count; i++) {
        ok = !paths[i] || save(inputs, i, paths[i], error);
        saved += paths[i] != NULL;
    }
    ok = ok && json_write_file(manifest, inputs->summary, inputs->task->force, error);
    if (ok) {
        tape_inputs_print(inputs);
        task_print(inputs->task, "Wrote %zu file%s, listed in %s.\n", saved, saved == 1 ? "" : "s", manifest);
    }
    free(paths);
    folder_free(&folder);
    return ok;
}

enum cbmbridge_code cbmbridge_tape_extract(struct cbmbridge_task *task, const char *const *paths,
                                           const char *folder,
                                           const struct cbmbridge_tape_extract_options *options)
{
    struct cbmbridge_tape_extract_options ours;
    struct error *error = &task->error;
    bool ok = task_options(task, &ours, sizeof ours, options) &&
              (*folder || FAIL(error, ERROR_INPUT, "the name of the folder to write to is empty."));
    struct tape_inputs inputs = {
        .task = task, .paths = paths, .loader_paths = ours.loaders, .html_path = ours.html_path};
    ok = ok && tape_inputs_open(&inputs, error) && tape_inputs_read(&inputs, TAPE_GOAL_FILES, error) &&
         extract(&inputs, folder, error);
    tape_inputs_close(&inputs);
    return task_finish(task, ok);
}
