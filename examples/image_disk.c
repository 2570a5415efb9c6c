/*
 * Reads the disk in drive 8 into the image that the argument names, through a running cbmbridged.
 *
 *     cc image_disk.c $(pkg-config --cflags --libs cbmbridge) -o image_disk
 */
#include <cbmbridge/disk.h>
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

int main(int argc, char **argv)
{
    struct cbmbridge *bridge;
    if (cbmbridge_connect(&bridge, NULL)) {
        note(NULL, cbmbridge_message(bridge));
        cbmbridge_close(bridge);
        return 1;
    }
    struct cbmbridge_callbacks callbacks = {.size = sizeof callbacks, .print = print, .note = note};
    struct cbmbridge_disk_read_options options = {.size = sizeof options, .device = 8, .resume = 1};
    struct cbmbridge_task *task = cbmbridge_task_new(bridge, &callbacks, 0);

    if (cbmbridge_disk_read(task, argc > 1 ? argv[1] : "disk.d64", &options))
        note(NULL, cbmbridge_task_message(task));
    int is_good = cbmbridge_task_verdict(task) == CBMBRIDGE_GOOD;

    cbmbridge_task_free(task);
    cbmbridge_close(bridge);
    return !is_good;
}
