/*
 * Saves the files on a tape into a folder, and holds a trace of the bus to the timing rules. It needs no
 * daemon. The exit status is 0 only if both are good.
 *
 *     cc check_files.c $(pkg-config --cflags --libs cbmbridge) -o check_files
 *     ./check_files game.tap game emulator.vcd
 */
#include <cbmbridge/tape.h>
#include <cbmbridge/trace.h>
#include <stdio.h>

static void print(void *context, const char *text)
{
    (void)context;
    fputs(text, stdout);
}

static void note(void *context, const char *sentence)
{
    (void)context;
    fprintf(stderr, "%s\n", sentence);
}

/* Frees the task. */
static int was_good(struct cbmbridge_task *task)
{
    enum cbmbridge_verdict verdict = cbmbridge_task_verdict(task);
    if (verdict == CBMBRIDGE_FAILED)
        note(NULL, cbmbridge_task_message(task));
    cbmbridge_task_free(task);
    return verdict == CBMBRIDGE_GOOD;
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        note(NULL, "Usage: check_files TAPE FOLDER TRACE");
        return 2;
    }
    struct cbmbridge_callbacks callbacks = {.size = sizeof callbacks, .print = print, .note = note};
    const char *passes[] = {argv[1], NULL};

    struct cbmbridge_task *task = cbmbridge_task_new(NULL, &callbacks, 0);
    cbmbridge_tape_extract(task, passes, argv[2], NULL);
    int tape_is_good = was_good(task);

    task = cbmbridge_task_new(NULL, &callbacks, 0);
    cbmbridge_trace_check(task, argv[3], NULL);
    int trace_is_good = was_good(task);

    return !(tape_is_good && trace_is_good);
}
