#include "lib/base/options.h"

#include <ctype.h>
#include <string.h>

#include "lib/base/text.h"

const struct option_spec *options_find(const struct option_spec *const *tables, const char *name, size_t size)
{
    for (; *tables; tables++)
        for (const struct option_spec *spec = *tables; spec->name; spec++)
            if (strlen(spec->name) == size && !memcmp(spec->name, name, size))
                return spec;
    return NULL;
}

static const struct option_spec *find_letter(const struct option_spec *const *tables, char letter)
{
    for (; *tables; tables++)
        for (const struct option_spec *spec = *tables; spec->name; spec++)
            if (spec->letter == letter)
                return spec;
    return NULL;
}

/* Takes the option at **words, and its value from the next word if need be. */
static bool take_option(struct options *options, const struct option_spec *const *tables,
                        const char *const **words, struct error *error)
{
    const char *word = **words;
    bool is_long = word[1] == '-';
    size_t size = is_long ? strcspn(word, "=") : 2;
    const struct option_spec *spec =
        is_long ? options_find(tables, word + 2, size - 2) : find_letter(tables, word[1]);
    if (!spec && is_long && isalpha((unsigned char)word[2]))
        return FAIL(error, ERROR_INPUT, "unknown option %.*s", (int)size, word);
    if (!spec)
        return FAIL(error, ERROR_INPUT, "unknown option %s (if it is a name, put -- before it)", word);

    const char *value = word[size] ? word + size + is_long : NULL;
    if (value && !spec->value)
        return FAIL(error, ERROR_INPUT, "--%s takes no value", spec->name);
    if (!value && spec->value && spec->value[0] != '[') {
        value = *++*words;
        if (!value)
            return FAIL(error, ERROR_INPUT, "--%s needs a value: %s", spec->name, spec->value);
    }
    ARRAY_PUSH(&options->given, (struct option_given){spec, value ? value : ""});
    return true;
}

bool options_parse(struct options *options, const struct option_spec *const *tables, const char *const *words,
                   struct error *error)
{
    *options = (struct options){0};
    bool only_operands = false;
    for (; *words; words++) {
        const char *word = *words;
        if (only_operands || word[0] != '-' || !word[1])
            ARRAY_PUSH(&options->operands, word);
        else if (!strcmp(word, "--"))
            only_operands = true;
        else if (!take_option(options, tables, &words, error))
            return false;
    }
    return true;
}

void options_free(struct options *options)
{
    free(options->given.items);
    free(options->operands.items);
    *options = (struct options){0};
}

void options_add(struct options *options, const struct option_spec *table, const char *name,
                 const char *value)
{
    const struct option_spec *const tables[] = {table, NULL};
    ARRAY_PUSH(&options->given, (struct option_given){options_find(tables, name, strlen(name)), value});
}

const char *options_next(const struct options *options, const char *name, size_t *cursor)
{
    while (*cursor < options->given.count) {
        const struct option_given *given = &options->given.items[(*cursor)++];
        if (!strcmp(given->spec->name, name))
            return given->value;
    }
    return NULL;
}

const char **options_list(const struct options *options, const char *name)
{
    const char **list = mem_alloc(options->given.count + 1, sizeof *list);
    for (size_t cursor = 0, count = 0; (list[count] = options_next(options, name, &cursor));)
        count++;
    return list;
}

const char *options_value(const struct options *options, const char *name)
{
    const char *last = NULL, *value;
    for (size_t cursor = 0; (value = options_next(options, name, &cursor));)
        last = value;
    return last;
}

bool options_integer(const struct options *options, const char *name, long long low, long long high,
                     long long *value, struct error *error)
{
    const char *text = options_value(options, name);
    return !text || text_integer(text, name, low, high, value, error);
}

bool options_real(const struct options *options, const char *name, double low, double high, double *value,
                  struct error *error)
{
    const char *text = options_value(options, name);
    return !text || text_real(text, name, low, high, value, error);
}

bool options_choice(const struct options *options, const char *name, const char *const *choices, int *index,
                    struct error *error)
{
    const char *text = options_value(options, name);
    return !text || text_choice(text, name, choices, index, error);
}

bool options_table_has(const struct option_spec *table, const struct option_spec *spec)
{
    while (table->name && table != spec)
        table++;
    return table->name != NULL;
}

void options_print(FILE *stream, const struct option_spec *table, const char *dashes)
{
    enum {
        HELP_COLUMN = 28
    };
    for (const struct option_spec *spec = table; spec && spec->name; spec++) {
        int width = spec->letter ? fprintf(stream, "  -%c, ", spec->letter) : fprintf(stream, "  ");
        width += fprintf(stream, "%s%s", dashes, spec->name);
        if (spec->value)
            width += fprintf(stream, "%s%s", spec->value[0] == '[' ? "" : *dashes ? " " : "=", spec->value);
        if (width > HELP_COLUMN - 2) {
            fputc('\n', stream);
            width = 0;
        }
        fprintf(stream, "%*s", HELP_COLUMN - width, "");
        text_print_wrapped(stream, spec->help, HELP_COLUMN);
    }
}
