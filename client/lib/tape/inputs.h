/* What listing, extracting and converting share: reading the inputs, and reporting on them. */
#pragma once

#include "client/lib/task.h"
#include "lib/tape/contents.h"

struct tape_inputs {
    struct cbmbridge_task *task;
    const char *const *paths, *const *loader_paths; /* as in tape.h */
    const char *html_path;

    size_t count; /* of paths */
    struct turbo_loaders loaders;
    struct tape_contents contents;
    json_t *summary;
};

enum tape_goal {
    TAPE_GOAL_FILES, /* so it is a flaw to find none */
    TAPE_GOAL_PULSES,
    TAPE_GOAL_IDEAL_PULSES,
};

/* Fill in the first four members, and call this before any output is checked. It reads nothing yet. */
bool tape_inputs_open(struct tape_inputs *inputs, struct error *error);

/* Decodes, gives the notes, sets the verdict and writes any page. */
bool tape_inputs_read(struct tape_inputs *inputs, enum tape_goal goal, struct error *error);
void tape_inputs_print(const struct tape_inputs *inputs);

/* Adds the summary to the task's report. Call it after a failure too. */
void tape_inputs_close(struct tape_inputs *inputs);
