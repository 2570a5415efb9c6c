#include <ctype.h>
#include <string.h>

#include "client/cli/tape_files/surveying.h"
#include "lib/base/output.h"
#include "lib/base/petscii.h"
#include "lib/base/text.h"

struct extraction {
    struct surveying surveying;
    const char *folder;
    char **paths;      /* for each file; NULL for one with nothing to save */
    json_t *name_uses; /* by name in lower case, because the folder's file system may ignore case */
};

static char *path_in(const struct extraction *extraction, const char *name)
{
    return mem_format("%s%s%s", extraction->folder, text_has_suffix(extraction->folder, "/") ? "" : "/",
                      name);
}

/* A tilde is never part of a spelled PETSCII name, so "name~2" cannot be another file's own. */
static char *path_for(struct extraction *extraction, const struct tape_file *file)
{
    const char *ending = file->kind == TAPE_PROGRAM ? "prg" : file->kind == TAPE_DATA ? "seq" : "bin";
    struct buffer name = {0};
    buffer_printf(&name, "%s", file->verdict == TAPE_DAMAGED ? "damaged/" : "");
    if (file->name_size)
        petscii_to_file_name(&name, file->name, file->name_size);
    else if (file->kind == TAPE_PROGRAM)
        buffer_printf(&name, "%s-%04x", file->loader, file->address);
    else
        buffer_printf(&name, "%s", file->kind == TAPE_DATA ? "unnamed" : "headerless");

    char *key = mem_format("%s.%s", buffer_text(&name), ending);
    for (char *at = key; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    long long uses = json_integer_at(extraction->name_uses, key) + 1;
    json_object_set_new(extraction->name_uses, key, json_integer(uses));
    free(key);
    if (uses > 1)
        buffer_printf(&name, "~%lld", uses);
    buffer_printf(&name, ".%s", ending);
    char *path = path_in(extraction, buffer_text(&name));
    buffer_free(&name);
    return path;
}

/* Settles every path before the first file is written, so that a clash changes nothing. */
static bool plan(struct extraction *extraction, const char *manifest, struct error *error)
{
    const struct surveying *surveying = &extraction->surveying;
    const struct tape_files *files = &surveying->contents.findings.files;
    char *damaged = path_in(extraction, "damaged");
    bool ok = output_folder(extraction->folder, error);
    for (size_t i = 0; ok && i < files->count; i++) {
        if (files->items[i].kind == TAPE_END_MARKER)
            continue;
        extraction->paths[i] = path_for(extraction, &files->items[i]);
        ok = (files->items[i].verdict != TAPE_DAMAGED || output_folder(damaged, error)) &&
             task_check_output(surveying->cli->task, extraction->paths[i], error);
    }
    free(damaged);
    return ok && task_check_output(surveying->cli->task, manifest, error);
}

static bool save(struct extraction *extraction, size_t index, struct error *error)
{
    const struct surveying *surveying = &extraction->surveying;
    const char *path = extraction->paths[index];
    struct buffer bytes = {0};
    surveying_file_bytes(&bytes, &surveying->contents.findings.files.items[index]);
    bool ok = output_write(path, buffer_text(&bytes), bytes.size, surveying->cli->task->force, error);
    buffer_free(&bytes);
    if (ok)
        json_object_set_new(json_array_get(json_object_get(surveying->summary, "files"), index), "path",
                            json_text(path));
    return ok;
}

static bool extract(struct extraction *extraction, struct error *error)
{
    size_t count = extraction->surveying.contents.findings.files.count, saved = 0;
    char *manifest = path_in(extraction, "manifest.json");
    extraction->paths = mem_alloc(count + 1, sizeof(char *));
    extraction->name_uses = json_object();
    bool ok = plan(extraction, manifest, error);
    for (size_t i = 0; ok && i < count; i++) {
        ok = !extraction->paths[i] || save(extraction, i, error);
        saved += extraction->paths[i] != NULL;
    }
    ok = ok && surveying_write_manifest(&extraction->surveying, manifest, error);
    if (ok) {
        surveying_print(&extraction->surveying);
        task_print(extraction->surveying.cli->task, "Wrote %zu file%s, listed in %s.\n", saved,
                   saved == 1 ? "" : "s", manifest);
    }

    for (size_t i = 0; i < count; i++)
        free(extraction->paths[i]);
    free(extraction->paths);
    json_decref(extraction->name_uses);
    free(manifest);
    return ok;
}

static bool run(const struct cli *cli, struct error *error)
{
    struct extraction extraction = {.folder = options_value(&cli->options, "output")};
    if (!extraction.folder || !*extraction.folder)
        return FAIL(error, ERROR_INPUT, "tape extract needs a folder to write to. Name one with -o DIR.");
    for (size_t i = 0; i < cli->operand_count; i++)
        task_add_input(cli->task, cli->operands[i]);
    bool ok = surveying_start(&extraction.surveying, cli, cli->operand_count, SURVEYING_FILES, error) &&
              extract(&extraction, error);
    surveying_end(&extraction.surveying);
    return ok;
}

const struct command tape_extract_command = {
    .name = "tape extract",
    .operands = "IN... -o DIR",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .group = GROUP_TAPES,
    .summary = "Save the files on a tape",
    .details =
        "Programs become *.prg with their load address, data files *.seq, and blocks whose header is lost\n"
        "*.bin. Damaged files go to DIR/damaged/. DIR/manifest.json lists them all, with the bad ranges\n"
        "and where each repaired byte came from. Several inputs are passes of one tape, and are merged.",
    .examples = "cbmbridge tape extract game.tap -o game\n"
                "cbmbridge tape extract first.tap second.wav third.tap -o rescued",
    .options =
        (const struct option_spec[]){
            {"output", "DIR", "the folder to write to; it is made if need be", 'o'}, SURVEYING_OPTIONS, {0}},
    .run = run,
};
