#include "lib/base/text.h"
#include "tests/support/suite.h"

#define CHECK_DECODES(literal, expected) check_decodes(literal, sizeof(literal) - 1, expected)

static void check_decodes(const char *bytes, size_t size, const char *expected)
{
    struct buffer text = {0};
    struct error error;
    CHECK_OK(text_decode((const uint8_t *)bytes, size, &text, &error), error);
    CHECK_TEXT(buffer_text(&text), expected);
    buffer_free(&text);
}

TEST(every_usual_encoding_and_line_end_reads_the_same)
{
    CHECK_DECODES("x\xc3\xa9\ny", "x\xc3\xa9\ny");
    CHECK_DECODES("\xef\xbb\xbfx\xc3\xa9\r\ny\x1a", "x\xc3\xa9\ny");
    CHECK_DECODES("x\xc3\xa9\ry", "x\xc3\xa9\ny");
    CHECK_DECODES("\xff\xfex\0\xe9\0\r\0\n\0y\0", "x\xc3\xa9\ny");
    CHECK_DECODES("\xfe\xff\0x\0\xe9\0\n\0y", "x\xc3\xa9\ny");
    CHECK_DECODES("\xff\xfe\0\0x\0\0\0", "x");
    CHECK_DECODES("", "");
}

TEST(no_encoding_is_guessed)
{
    struct buffer text = {0};
    struct error error;
    CHECK_DECODES("# caf\xe9\n", "# caf\xe9\n");
    CHECK(!text_decode((const uint8_t *)"x\0y\0", 4, &text, &error));
    CHECK_CONTAINS(error.text, "save it as UTF-8");
    buffer_free(&text);
}

TEST(a_character_may_be_split_between_parts)
{
    static const char wide[] = "\xff\xfex\0\x3d\xd8\xbe\xdcy";
    for (size_t first = 4; first < sizeof wide; first++) {
        struct text_decoder *decoder = text_decoder_new();
        struct buffer text = {0};
        struct error error;
        CHECK_OK(text_decoder_feed(decoder, wide, first, false, &text, &error), error);
        CHECK_OK(text_decoder_feed(decoder, wide + first, sizeof wide - first, true, &text, &error), error);
        CHECK_TEXT(buffer_text(&text), "x\U0001f4bey");
        text_decoder_free(decoder);
        buffer_free(&text);
    }
}

TEST(a_binary_file_is_not_text)
{
    struct buffer text = {0};
    struct error error;
    CHECK(!text_decode((const uint8_t *)"\x01\x08\x0b\x08\0\0", 6, &text, &error));
    CHECK_CONTAINS(error.text, "not a text file");
    buffer_free(&text);
}

TEST(no_control_code_reaches_the_terminal)
{
    struct buffer text = {0};
    text_printable(&text, "\x1b]0;x\a \xc2\x9b \x9b \xc2\xb5s\r\n");
    CHECK_TEXT(buffer_text(&text), "\\x1b]0;x\\x07 \\xc2\\x9b \\x9b \xc2\xb5s\\x0d\n");
    buffer_free(&text);
}

TEST(integers_are_whole_and_in_range)
{
    long long value;
    struct error error;
    CHECK(text_integer("$fF", "n", 0, 255, &value, &error) && value == 255);
    CHECK(text_integer("010", "n", 0, 255, &value, &error) && value == 10);
    CHECK(text_integer("-0x10", "n", -99, 0, &value, &error) && value == -16);
    static const char *const wrong[] = {
        "", "$", "256", "-1", "1x", " 1", "1.0", "0x-1", "99999999999999999999"};
    for (size_t i = 0; i < COUNT_OF(wrong); i++)
        CHECK_THAT(!text_integer(wrong[i], "n", 0, 255, &value, &error), "\"%s\" was taken", wrong[i]);
    CHECK_CONTAINS(error.text, "n must be a whole number from 0 to 255");
}

TEST(reals_are_numbers)
{
    double value;
    struct error error;
    CHECK(text_real("0.5", "x", 0, 1, &value, &error) && value == 0.5);
    CHECK(!text_real("nan", "x", 0, 1, &value, &error));
    CHECK(!text_real("0,5", "x", 0, 1, &value, &error));
    CHECK_CONTAINS(error.text, "decimal point");
}

TEST(help_is_wrapped_between_words_but_indented_lines_are_kept)
{
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    text_print_wrapped(stream, "one\ntwo:\n\n  a   b\n  c\n\nend", 0);
    text_print_wrapped(stream, "just fits. and no more", 70);
    fclose(stream);
    char *expected =
        mem_format("one two:\n\n  a   b\n  c\n\nend\njust fits.\n%70sand no\n%70smore\n", "", "");
    CHECK_TEXT(text, expected);
    free(expected);
    free(text);
}
