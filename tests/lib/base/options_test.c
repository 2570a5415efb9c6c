#include "lib/base/options.h"
#include "tests/support/suite.h"

static const struct option_spec table[] = {
    {"flag", NULL, "", 0}, {"out", "DIR", "", 'o'}, {"maybe", "[=X]", "", 0}, {0}};
static const struct option_spec *const tables[] = {table, NULL};

#define WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

TEST(options_stand_anywhere_until_two_dashes)
{
    struct options options;
    struct error error;
    CHECK_OK(options_parse(&options, tables,
                           WORDS("a", "--maybe", "-", "-o", "x", "--out=y=z", "--", "--flag"), &error),
             error);
    CHECK_EQUAL(options.operands.count, 3);
    CHECK_TEXT(options.operands.items[1], "-");
    CHECK_TEXT(options.operands.items[2], "--flag");
    CHECK_TEXT(options_value(&options, "maybe"), "");
    CHECK_TEXT(options_value(&options, "out"), "y=z");
    CHECK_TEXT(options_next(&options, "out", &(size_t){0}), "x");
    CHECK(!options_value(&options, "flag"));
    options_free(&options);
}

TEST(a_wrong_option_is_named)
{
    static const char *const cases[][2] = {
        {"--fla", "unknown option --fla"},
        {"-=name=-", "unknown option -=name=- (if it is a name, put -- before it)"},
        {"--flag=1", "--flag takes no value"},
        {"-o", "--out needs a value: DIR"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct options options;
        struct error error;
        CHECK(!options_parse(&options, tables, WORDS(cases[i][0]), &error));
        CHECK_TEXT(error.text, cases[i][1]);
        options_free(&options);
    }
}
