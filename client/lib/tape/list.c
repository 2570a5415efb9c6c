#include <cbmbridge/tape.h>

#include "client/lib/tape/inputs.h"

enum cbmbridge_code cbmbridge_tape_list(struct cbmbridge_task *task, const char *const *paths,
                                        const struct cbmbridge_tape_list_options *options)
{
    struct cbmbridge_tape_list_options ours;
    bool ok = task_options(task, &ours, sizeof ours, options);
    struct tape_inputs inputs = {
        .task = task, .paths = paths, .loader_paths = ours.loaders, .html_path = ours.html_path};
    ok = ok && tape_inputs_open(&inputs, &task->error) &&
         tape_inputs_read(&inputs, TAPE_GOAL_FILES, &task->error);
    if (ok)
        tape_inputs_print(&inputs);
    tape_inputs_close(&inputs);
    return task_finish(task, ok);
}
