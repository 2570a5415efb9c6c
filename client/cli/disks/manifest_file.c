#include "client/cli/disks/manifest_file.h"

#include <string.h>
#include <sys/stat.h>

#include "client/cli/disks/disk_report.h"
#include "lib/base/output.h"

static bool is_regular(const char *path)
{
    struct stat facts;
    return !stat(path, &facts) && S_ISREG(facts.st_mode);
}

static json_t *load(const char *path)
{
    json_t *manifest = is_regular(path) ? json_load_file(path, 0, NULL) : NULL;
    if (!strcmp(json_string_at(manifest, "format"), DISK_MANIFEST_FORMAT))
        return manifest;
    json_decref(manifest);
    return NULL;
}

static bool is_a_manifest(const char *path)
{
    json_t *old = load(path);
    bool is_one = old;
    json_decref(old);
    return is_one;
}

json_t *manifest_file_find_beside(const char *image_path, bool *is_there)
{
    char *path = mem_format("%s.json", image_path);
    json_t *manifest = load(path);
    *is_there = is_regular(path);
    free(path);
    return manifest;
}

void manifest_file_put_beside(const struct cli *cli, const char *image_path, const struct buffer *text)
{
    if (output_is_stream(image_path))
        return;
    char *path = mem_format("%s.json", image_path);
    struct error error;
    if (!lstat(path, &(struct stat){0}) && !(cli->task->force && is_a_manifest(path)))
        task_note(cli->task,
                  "no manifest was written: %s exists already, and does not describe this reading.", path);
    else if (!output_write(path, text->bytes, text->size, cli->task->force, &error))
        task_note(cli->task, "no manifest was written: %s", error.text);
    free(path);
}
