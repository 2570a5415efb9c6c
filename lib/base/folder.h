/* Paths for files that are saved into one folder. A second file of one name is NAME~2.EXT, and so on. */
#pragma once

#include "lib/base/json.h"
#include "lib/base/memory.h"

/* Starts as {.path = PATH}. */
struct folder {
    const char *path;
    struct ARRAY_OF(char *) given;
    json_t *uses; /* by name in lower case, because the folder's file system may ignore case */
};

/*
 * A path in the folder that has not been given before. It lasts until folder_free. `name` has an ending, and
 * no tilde, as a spelled PETSCII name never has; so NAME~2 cannot be another file's own name.
 */
const char *folder_new_path(struct folder *folder, const char *name);
void folder_free(struct folder *folder);

/* The length of the first `size` characters of a name, without any "~2" at their end. */
size_t folder_name_without_number(const char *name, size_t size);
