#include "lib/base/folder.h"

#include <ctype.h>
#include <string.h>

#include "lib/base/text.h"

static long long count_use(struct folder *folder, const char *name)
{
    char *key = mem_format("%s", name);
    for (char *at = key; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    folder->uses = folder->uses ? folder->uses : json_object();
    long long uses = json_integer_at(folder->uses, key) + 1;
    json_object_set_new_nocheck(folder->uses, key, json_integer(uses));
    free(key);
    return uses;
}

const char *folder_new_path(struct folder *folder, const char *name)
{
    const char *slash = text_has_suffix(folder->path, "/") ? "" : "/", *ending = strrchr(name, '.');
    long long uses = count_use(folder, name);
    char *path = uses > 1 ? mem_format("%s%s%.*s~%lld%s", folder->path, slash, (int)(ending - name), name,
                                       uses, ending)
                          : mem_format("%s%s%s", folder->path, slash, name);
    ARRAY_PUSH(&folder->given, path);
    return path;
}

void folder_free(struct folder *folder)
{
    for (size_t i = 0; i < folder->given.count; i++)
        free(folder->given.items[i]);
    free(folder->given.items);
    json_decref(folder->uses);
}

size_t folder_name_without_number(const char *name, size_t size)
{
    const char *tilde = memrchr(name, '~', size);
    size_t digits = tilde ? strspn(tilde + 1, "0123456789") : 0;
    return digits && tilde + 1 + digits == name + size ? (size_t)(tilde - name) : size;
}
