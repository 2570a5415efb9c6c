#include "lib/drive/progress.h"

#include <stdarg.h>
#include <stdio.h>

void progress_step(struct progress progress, const char *what, uint64_t done, uint64_t total)
{
    if (progress.calls)
        progress.calls->step(progress.context, what, done, total);
}

void progress_message(struct progress progress, const char *format, ...)
{
    char text[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (progress.calls)
        progress.calls->message(progress.context, text);
}

bool progress_check_cancel(struct progress progress, struct error *error)
{
    return !progress.calls || progress.calls->check_cancel(progress.context, error);
}

void progress_hold_cancel(struct progress progress, uint64_t grace_ns)
{
    if (progress.calls)
        progress.calls->hold_cancel(progress.context, grace_ns);
}

void progress_allow_cancel(struct progress progress)
{
    if (progress.calls)
        progress.calls->allow_cancel(progress.context);
}
