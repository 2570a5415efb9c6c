/* task.h: a task's life, and what it tells the user. */
#include "client/lib/task.h"

#include <stdarg.h>
#include <string.h>

#include "client/lib/rpc.h"
#include "lib/base/text.h"

/* Returns false if no struct has that size, or if the caller's is a later one and uses a member that ours
 * lacks. */
static bool copy_sized(void *ours, size_t size, const void *given)
{
    size_t given_size = given ? *(const size_t *)given : 0;
    memset(ours, 0, size);
    if (given && (!given_size || given_size % sizeof(size_t)))
        return false;
    if (given_size)
        memcpy(ours, given, MIN(size, given_size));
    for (size_t at = size; at < given_size; at++)
        if (((const uint8_t *)given)[at])
            return false;
    return true;
}

struct cbmbridge_task *cbmbridge_task_new(struct cbmbridge *bridge,
                                          const struct cbmbridge_callbacks *callbacks, unsigned flags)
{
    struct cbmbridge_task *task = mem_alloc(1, sizeof *task);
    task->asks_too_much =
        !copy_sized(&task->callbacks, sizeof task->callbacks, callbacks) || flags & ~CBMBRIDGE_FORCE;
    task->force = flags & CBMBRIDGE_FORCE;
    task->report = json_object();
    task->bridge = bridge;
    for (size_t i = 0; bridge && i < bridge->files.count; i++)
        task_add_input(task, bridge->files.items[i]);
    return task;
}

void cbmbridge_task_free(struct cbmbridge_task *task)
{
    if (!task)
        return;
    json_decref(task->report);
    buffer_free(&task->report_text);
    free(task->files.items);
    free(task);
}

bool task_options(struct cbmbridge_task *task, void *ours, size_t size, const void *given)
{
    /* Our files and reports have decimal points, whatever the program's language. */
    task->callers_locale = uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
    if (!copy_sized(ours, size, given) || task->asks_too_much)
        return FAIL(
            &task->error, ERROR_UNSUPPORTED,
            "a struct has a wrong `size`, or there is a member or a flag that libcbmbridge " CBMBRIDGE_VERSION
            " does not know.");
    return !task->is_done ||
           FAIL(&task->error, ERROR_INPUT, "this task has been used. Make one for each operation.");
}

enum cbmbridge_code task_finish(struct cbmbridge_task *task, bool ok)
{
    struct error late;
    if (!task_disconnect(task, ok ? &task->error : &late)) {
        if (!ok && late.kind != ERROR_ADAPTER)
            task_note(task, "%s", late.text);
        ok = false;
    }
    if (ok)
        task->error = (struct error){0};
    if (task->callers_locale)
        uselocale(task->callers_locale);
    task->callers_locale = (locale_t)0;
    task->is_done = true;
    task->bridge = NULL;
    task->files.count = 0;
    return (enum cbmbridge_code)task->error.kind;
}

enum cbmbridge_verdict cbmbridge_task_verdict(const struct cbmbridge_task *task)
{
    if (!task->is_done || task->error.kind)
        return CBMBRIDGE_FAILED;
    if (task->flawed)
        return CBMBRIDGE_FLAWED;
    return json_is_false(json_object_get(task->report, "complete")) ? CBMBRIDGE_INCOMPLETE : CBMBRIDGE_GOOD;
}

const char *cbmbridge_task_message(const struct cbmbridge_task *task)
{
    return task->error.text;
}

const char *cbmbridge_task_report(struct cbmbridge_task *task)
{
    if (!json_object_get(task->report, "backend"))
        json_object_set_new(task->report, "backend", json_string("none"));
    if (task->error.kind)
        json_object_set_new(
            task->report, "error",
            json_pack("{s:i, s:o}", "code", (int)task->error.kind, "message", json_text(task->error.text)));
    buffer_truncate(&task->report_text, 0);
    json_to_buffer(&task->report_text, task->report, true);
    return buffer_text(&task->report_text);
}

static void tell(const struct cbmbridge_task *task, void (*callback)(void *, const char *), const char *text)
{
    struct buffer safe = {0};
    if (callback && text)
        text_printable(&safe, text);
    if (callback)
        callback(task->callbacks.context, text ? buffer_text(&safe) : NULL);
    buffer_free(&safe);
}

__attribute__((format(printf, 3, 0))) static void tell_formatted(const struct cbmbridge_task *task,
                                                                 void (*callback)(void *, const char *),
                                                                 const char *format, va_list arguments)
{
    char *text;
    if (!callback || vasprintf(&text, format, arguments) < 0)
        return;
    tell(task, callback, text);
    free(text);
}

void task_print(struct cbmbridge_task *task, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tell_formatted(task, task->callbacks.print, format, arguments);
    va_end(arguments);
}

void task_note(struct cbmbridge_task *task, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tell_formatted(task, task->callbacks.note, format, arguments);
    va_end(arguments);
}

void task_progress(struct cbmbridge_task *task, const char *what, uint64_t done, uint64_t total)
{
    if (!task->callbacks.progress)
        return;
    struct buffer safe = {0};
    text_printable(&safe, what);
    task->callbacks.progress(task->callbacks.context, buffer_text(&safe), done, total);
    buffer_free(&safe);
}

void task_display(struct cbmbridge_task *task, const char *lines)
{
    tell(task, task->callbacks.display, lines);
}

bool task_confirm(struct cbmbridge_task *task, const char *question, struct error *error)
{
    if (task->force)
        return true;
    if (!task->callbacks.confirm)
        return FAIL(error, ERROR_INPUT, "%s There is no terminal to ask on: give --force to go ahead.",
                    question);
    return task->callbacks.confirm(task->callbacks.context, question) ||
           (task_carry_on(task, error) &&
            FAIL(error, ERROR_INPUT, "nothing was changed. Answer y, or give --force, to go ahead."));
}

void task_interrupt(struct cbmbridge_task *task)
{
    struct cbmbridge *bridge = task->bridge;
    task->cancelled = true;
    if (bridge)
        cbmbridge_cancel(bridge);
}

void cbmbridge_task_cancel(struct cbmbridge_task *task)
{
    task->cancelled = true;
    if (!atomic_exchange(&task->has_cancelled_call, true))
        task_interrupt(task);
}

bool task_carry_on(const struct cbmbridge_task *task, struct error *error)
{
    return !task->cancelled || FAIL(error, ERROR_CANCELLED, "cancelled");
}
