#include "lib/base/petscii.h"
#include "lib/base/random.h"
#include "tests/support/suite.h"

static void check_spelling(void (*spell)(struct buffer *, const uint8_t *, size_t), const char *petscii,
                           const char *expected)
{
    struct buffer text = {0};
    spell(&text, (const uint8_t *)petscii, strlen(petscii));
    CHECK_TEXT(buffer_text(&text), expected);
    buffer_free(&text);
}

TEST(unshifted_letters_are_lower_case)
{
    check_spelling(petscii_to_text, "AZ\xc1\xda 09", "azAZ 09");
}

TEST(control_codes_and_graphics_are_spelled_out)
{
    check_spelling(petscii_to_text, "\x1b[2J\x93\xa0\x61", "%1b[2j%93%a0%61");
}

TEST(a_percent_sign_is_spelled_out_only_before_hex_digits)
{
    check_spelling(petscii_to_text, "100%", "100%");
    check_spelling(petscii_to_text, "%4X%41", "%4x%2541");
}

TEST(a_file_name_cannot_leave_its_folder_or_pass_for_an_option)
{
    check_spelling(petscii_to_file_name, "../../X", "%2e.%2f..%2fx");
    check_spelling(petscii_to_file_name, "-RF", "%2drf");
}

TEST(every_name_survives_both_spellings)
{
    static const char likely[] = "%%%4A\xc1/.";
    struct random random = {1};
    for (int trial = 0; trial < 20000; trial++) {
        uint8_t name[8];
        for (size_t i = 0; i < sizeof name; i++)
            name[i] = random_below(&random, 3) ? (uint8_t)likely[random_below(&random, sizeof likely)]
                                               : random_next(&random);
        struct buffer text = {0}, back = {0};
        struct error error;
        (trial % 2 ? petscii_to_text : petscii_to_file_name)(&text, name, sizeof name);
        CHECK_OK(petscii_from_text(&back, buffer_text(&text), &error), error);
        CHECK_EQUAL(back.size, sizeof name);
        CHECK_BYTES(back.bytes, name, sizeof name);
        buffer_free(&text);
        buffer_free(&back);
    }
}

TEST(a_character_that_petscii_lacks_is_named)
{
    struct buffer out = {0};
    struct error error;
    CHECK(!petscii_from_text(&out, "caf\xc3\xa9", &error));
    CHECK_CONTAINS(error.text, "character 4");
    buffer_free(&out);
}
