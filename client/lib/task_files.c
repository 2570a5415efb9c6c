/* task.h: no output may replace an input, or another output. */
#include <string.h>

#include "client/lib/task.h"

void task_add_input(struct cbmbridge_task *task, const char *path)
{
    if (path)
        ARRAY_PUSH(&task->files, ((struct task_file){path, NULL}));
}

bool task_add_output(struct cbmbridge_task *task, const char *option, const char *path, struct error *error)
{
    bool is_new = path;
    for (size_t i = 0; i < task->files.count; i++)
        is_new &= !task->files.items[i].option || strcmp(task->files.items[i].option, option) != 0;
    if (!is_new)
        return true;
    bool ok = task_check_output(task, path, error);
    ARRAY_PUSH(&task->files, ((struct task_file){path, option}));
    return ok;
}

bool task_check_apart(const char *path, const char *other, struct error *error)
{
    return !output_same_file(path, other) ||
           FAIL(error, ERROR_OUTPUT,
                "%s is the input or another output, and would be lost. Choose another name.", path);
}

bool task_check_not_input(const struct cbmbridge_task *task, const char *path, struct error *error)
{
    for (size_t i = 0; i < task->files.count; i++)
        if (!task->files.items[i].option && !task_check_apart(path, task->files.items[i].path, error))
            return false;
    return true;
}

bool task_check_output(struct cbmbridge_task *task, const char *path, struct error *error)
{
    for (size_t i = 0; i < task->files.count; i++) {
        const struct task_file *other = &task->files.items[i];
        if (!other->option)
            continue;
        bool share_stdout = output_is_stdout(path) && output_is_stdout(other->path);
        if (share_stdout || output_same_file(path, other->path))
            return FAIL(error, ERROR_OUTPUT, "--%s would write to %s too. Give it a file of its own.",
                        other->option, share_stdout ? "standard output" : path);
    }
    task->stdout_is_data |= output_is_stdout(path);
    return task_check_not_input(task, path, error) && output_check(path, task->force, error);
}
