#include "lib/script/script.h"

#include "lib/base/random.h"
#include "lib/script/script_token.h"
#include "tests/lib/kernal/c64_rig.h"
#include "tests/support/suite.h"

static const char plain[] =
    "open 2,3,2,\"notes,s\"\nchkout 2\nchrout \"hi\\r\",65\nrepeat 2\npeek 1024,2\nend\n";

/* What a script means, without its spelling. */
static void describe(const void *bytes, size_t size, struct buffer *out)
{
    struct script script;
    struct error error;
    CHECK_OK(script_parse(&script, bytes, size, &error), error);
    for (size_t i = 0; i < script.count; i++) {
        const struct script_statement *statement = &script.items[i];
        buffer_printf(out, "%d %s", statement->action, statement->call ? statement->call->name : "");
        for (unsigned n = 0; n < statement->number_count; n++)
            buffer_printf(out, " %lld", (long long)statement->numbers[n]);
        script_quote(out, statement->data.bytes, statement->data.size);
    }
    script_free(&script);
}

static void check_reads_as_plain(const void *bytes, size_t size)
{
    struct buffer expected = {0}, actual = {0};
    describe(plain, strlen(plain), &expected);
    describe(bytes, size, &actual);
    CHECK_TEXT(buffer_text(&actual), buffer_text(&expected));
    buffer_free(&expected);
    buffer_free(&actual);
}

TEST(a_script_reads_the_same_however_it_was_typed)
{
    static const char *const spellings[] = {
        "\xef\xbb\xbfopen 2,3,2,\"notes,s\"\r\nchkout 2\r\nchrout \"hi\\r\",65\r\nrepeat 2\r\npeek "
        "1024,2\r\nend",
        "OPEN 2,3,2,\"NOTES,S\" # as a C64 lists it\rCHKOUT 2\rCHROUT \"HI\\R\",65\rREPEAT 2\rPEEK "
        "1024,2\rEND\r",
        "OPEN 2,3,2,\"N%4fTES,S\"\nCHKOUT 0x2\nCHROUT \"HI\",$0d,65\nREPEAT 2\nPEEK 0x400,2\nEND\n",
        "OPEN 2,3,2,\"notes,s\"\nChkOut 2\nCHROUT \"hi\\r\",65\nREPEAT 2\nPEEK 1024,2\nEND\n",
        "\n\n open $02 , $3 ,0x2, \"notes,s\" ; why\n\n\tckout 2\nrem it's \"so\nchrout \"h%49\" 13 "
        "$41\nrepeat 02\npeek $0400 2\nend\n",
        "open2,3,2,\u201cnotes,s\u201d\nchkout\u00a02\nchrout\"hi\\n\",65\nrepeat 2\npeek 1024,2,\nend\n\x1a",
    };
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        check_reads_as_plain(spellings[i], strlen(spellings[i]));
}

TEST(a_script_reads_the_same_in_utf_16_with_its_mark)
{
    for (unsigned form = 0; form < 4; form++) {
        struct buffer wide = {0};
        bool is_big = form & 1;
        if (form & 2)
            buffer_append(&wide, is_big ? "\xfe\xff" : "\xff\xfe", 2);
        for (const char *next = plain; *next; next++)
            buffer_extend(&wide, 2)[is_big] = (uint8_t)*next;
        if (form & 2) {
            check_reads_as_plain(wide.bytes, wide.size);
        } else {
            struct script script;
            struct error error;
            CHECK(!script_parse(&script, wide.bytes, wide.size, &error));
            CHECK_CONTAINS(error.text, "save it as UTF-8");
            script_free(&script);
        }
        buffer_free(&wide);
    }
}

TEST(capitals_are_shifted_unless_the_whole_script_is_in_them)
{
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){0});
    C64_RIG_RUN(rig, "chrout \"Ab 100%\"\n");
    C64_RIG_RUN(rig, "CHROUT \"AB\"\nWAIT 1ms\n");
    CHECK_TEXT(buffer_text(&rig->printed), "\xc1"
                                           "B 100%AB");
    c64_rig_close(rig);
}

TEST(the_signs_of_a_c64s_keyboard_have_their_codes)
{
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){0});
    C64_RIG_RUN(rig, "poke 2,\"\u00a3\u2191\u2190\u03c0\"\npeek 2,4\nexpect data = $5c,$5e,$5f,$ff\n");
    c64_rig_close(rig);
}

TEST(an_error_gives_its_line_and_column)
{
    static const char *const cases[][2] = {
        {"readst\n\n  opne 1,8\n", "3:3: \"opne\" is no call"},
        {"chrout \"\xa3\"\n", "1:9: \"\xa3\" is not UTF-8"},
        {"chkin\n", "1:6: something is missing. Write: chkin FILE"},
        {"chkin 256\n", "1:7: 256 is not a whole number from 0 to 255"},
        {"chkin -1\n", "1:7: -1 is not"},
        {"chkin 1.5\n", "1:7: 1.5 is not"},
        {"chkin $xy\n", "1:7: "},
        {"open 1,,2\n", "1:8: \",\" has no value before it"},
        {"open 1,8,2,notes\n", "1:12: this does not belong here"},
        {"clrchn 1\n", "1:8: this does not belong here"},
        {"chrout \"open\n", "1:8: this string has no closing quote"},
        {"chrout \u201ca\u00e9\u201d\n", "1:10: \"\u00e9\" has no PETSCII code"},
        {"chrout \"a\\t\"\n", "1:10: "},
        {"chrout \"a\";\"b\"\n", "1:11: \";\" begins a comment where a value"},
        {"chrout \"a\" #13\n", "1:12: \"#\" begins a comment where a value"},
        {"open 2,8,2,#\n", "1:12: \"#\" begins a comment where a value"},
        {"10 open 1,8\n", "1:1: a line must begin with a call"},
        {"expect q = 1\n", "1:8: "},
        {"wait 2 days\n", "1:8: "},
        {"poke $ffff,1,2\n", "1:1: these 2 bytes run past $FFFF"},
        {"readst\n end\n", "2:2: there is no repeat or while"},
        {"repeat\nend\n", "2:1: the repeat of line 1 would never finish"},
        {"while st\nuntil st\n", "2:1: the while of line 1 must finish with end"},
        {"readst\n repeat 2\nreadst\n", "2:2: this loop has no end"},
        {"version 2\nnew things\n", "1:1: the script is of version 2"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct script script;
        struct error error;
        CHECK_THAT(!script_parse(&script, (const uint8_t *)cases[i][0], strlen(cases[i][0]), &error), "%s",
                   cases[i][0]);
        CHECK_EQUAL(error.kind, ERROR_INPUT);
        CHECK_THAT(!strncmp(error.text, cases[i][1], strlen(cases[i][1])), "%s", error.text);
        script_free(&script);
    }
}

TEST(any_bytes_survive_being_quoted)
{
    struct random random = {3};
    for (unsigned trial = 0; trial < 200; trial++) {
        uint8_t bytes[24];
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] =
                trial & 1 ? (uint8_t)random_next(&random) : (uint8_t) "%\\\"4A\rR"[random_below(&random, 7)];
        struct buffer text = {0};
        struct script script;
        struct error error;
        buffer_printf(&text, "chrout ");
        script_quote(&text, bytes, sizeof bytes);
        CHECK_OK(script_parse(&script, text.bytes, text.size, &error), error);
        CHECK_EQUAL(script.items[0].data.size, sizeof bytes);
        CHECK_BYTES(script.items[0].data.bytes, bytes, sizeof bytes);
        script_free(&script);
        buffer_free(&text);
    }
}

TEST(loops_nest_and_end_by_count_or_condition)
{
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){0});
    C64_RIG_RUN(rig, "repeat 2\nchrout \"(\"\nrepeat 3\nchrout \"a\"\nend\nrepeat 0\nchrout \"x\"\nend\nend\n"
                     "type \"123\"\nrepeat\nchrout \"u\"\ngetin\nuntil a = $32\n"
                     "while a\nchrout \"w\"\ngetin\nend\n"
                     "repeat 2\nchrout \"n\"\nuntil st\n");
    CHECK_TEXT(buffer_text(&rig->printed), "(AAA(AAAUUWWNN");
    CHECK(!c64_rig_try(rig, "while st = 0\nend\n"));
    CHECK_CONTAINS(rig->error.text, "may never be met");
    c64_rig_close(rig);
}

TEST(each_kind_of_expectation_can_hold_and_can_fail)
{
    static const char *const conditions[][2] = {
        {"a = 66", "a = 65"},
        {"a 66", "a 0"},
        {"a <> 1", "a != 66"},
        {"a < 67", "a < 66"},
        {"a > 65", "a > 66"},
        {"st & $40", "st & $80"},
        {"st & 3 == 2", "st & 3 = 0"},
        {"count = 2", "count = 3"},
        {"error = 0", "error"},
        {"data = \"ab\"", "data = \"a\""},
        {"data <> \"a\"", "data <> 65,66"},
        {"data starts \"a\"", "data starts \"b\""},
        {"data contains \"b\"", "data contains \"abc\""},
    };
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){0});
    for (size_t i = 0; i < 2 * COUNT_OF(conditions); i++) {
        char *script =
            mem_format("type \"ab\"\ngetin 2\npoke $90,$42\nexpect %s\n", conditions[i / 2][i % 2]);
        CHECK_THAT(c64_rig_try(rig, script) == !(i % 2), "%s", script);
        CHECK(i % 2 == 0 || rig->error.kind == ERROR_NONE);
        free(script);
    }
    c64_rig_close(rig);
}

TEST(an_unmet_expectation_ends_the_script_and_says_what_was_seen)
{
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){0});
    CHECK(!c64_rig_try(rig, "chkin 4\nexpect carry = 0\nchrout \"too far\"\n"));
    CHECK_TEXT(rig->error.text, "line 2: expect carry = 0, but carry is 1 ($01)");
    CHECK_TEXT(buffer_text(&rig->results),
               "chkin 4                          a=$03 carry=1 st=$00 error 3: file not open\n");
    CHECK_EQUAL(rig->printed.size, 0);
    c64_rig_close(rig);
}

TEST(waits_pass_on_the_back_ends_clock)
{
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){0});
    C64_RIG_RUN(rig, "wait 1.5s\nwait 20\nwait 3 ms\nwait 40us\n");
    CHECK_EQUAL(rig->bench.now_ns, 1523040 * NS_PER_US);
    c64_rig_close(rig);
}

TEST(reset_restarts_the_drive)
{
    struct c64_rig *rig = c64_rig_open((struct c64_rig_config){.drive_count = 1});
    C64_RIG_RUN(rig, "open 1,8,15,\"x\"\nchkin 1\nchrin 2\nexpect data = \"31\"\nreset\nwait 2s\n"
                     "chkin 1\nchrin 2\nexpect data = \"73\"\n");
    c64_rig_close(rig);
}
