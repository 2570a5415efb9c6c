/* Command-line options, described by tables that also make the help. Options may stand anywhere. */
#pragma once

#include <stdio.h>

#include "lib/base/memory.h"

/* A table ends with {0}. */
struct option_spec {
    const char *name;  /* without dashes */
    const char *value; /* its name in the help: NULL for a flag, "[=NAME]" if it may be left out */
    const char *help;
    char letter; /* a short form, or 0 */
};

struct option_given {
    const struct option_spec *spec;
    const char *value; /* "" for a flag */
};

struct options {
    struct ARRAY_OF(struct option_given) given;
    struct ARRAY_OF(const char *) operands;
};

/* `tables` ends with NULL, and so does `words`, to which the result points. Free it after a failure too. */
bool options_parse(struct options *options, const struct option_spec *const *tables, const char *const *words,
                   struct error *error);
void options_free(struct options *options);
/* Makes it as if this option of `table` had been given last. */
void options_add(struct options *options, const struct option_spec *table, const char *name,
                 const char *value);

/* The last value given, or NULL. */
const char *options_value(const struct options *options, const char *name);

/* Each value of a repeated option in turn, then NULL. Start with *cursor = 0. */
const char *options_next(const struct options *options, const char *name, size_t *cursor);

/* The same as a list that ends with NULL. The caller frees it. */
const char **options_list(const struct options *options, const char *name);

/* These leave *value as it is when the option was not given. */
bool options_integer(const struct options *options, const char *name, long long low, long long high,
                     long long *value, struct error *error);
bool options_real(const struct options *options, const char *name, double low, double high, double *value,
                  struct error *error);
bool options_choice(const struct options *options, const char *name, const char *const *choices, int *index,
                    struct error *error);

/* The option whose name is the `size` characters at `name`, or NULL. */
const struct option_spec *options_find(const struct option_spec *const *tables, const char *name,
                                       size_t size);
bool options_table_has(const struct option_spec *table, const struct option_spec *spec);

/* Prints a table as help. `dashes` stands before each name. */
void options_print(FILE *stream, const struct option_spec *table, const char *dashes);
