#include "lib/base/input.h"
#include "lib/base/output.h"
#include "tests/lib/base/archives.h"
#include "tests/support/suite.h"

#define MEMBERS(...) ((const char *const[]){__VA_ARGS__, NULL})

static bool is_disk(const uint8_t *head, size_t head_size, uint64_t size)
{
    return size == head_size && size >= 4 && !memcmp(head, "disk", 4);
}

/* Frees `file`. `expected` is the contents, or part of the error. */
static void check_reads(struct buffer *file, size_t limit, bool succeeds, const char *expected)
{
    struct buffer out = {0};
    struct error error;
    CHECK_OK(output_write(scratch_path("input"), file->bytes, file->size, true, &error), error);
    CHECK_EQUAL(input_read(scratch_path("input"), limit, is_disk, &out, NULL, &error), succeeds);
    if (succeeds)
        CHECK_TEXT(buffer_text(&out), expected);
    else
        CHECK_CONTAINS(error.text, expected);
    buffer_free(&out);
    buffer_free(file);
}

TEST(gzip_is_unpacked_and_checked)
{
    struct buffer file = {0};
    make_gzip(&file, "disk one");
    make_gzip(&file, " and two");
    check_reads(&file, 100, true, "disk one and two");
    make_gzip(&file, "disk one");
    file.bytes[file.size - 5] ^= 1;
    check_reads(&file, 100, false, "damaged");
    make_gzip(&file, "disk one");
    buffer_truncate(&file, file.size - 9);
    check_reads(&file, 100, false, "cut short");
}

TEST(the_wanted_member_of_a_zip_is_found_by_content)
{
    struct buffer file = {0};
    make_zip(&file, MEMBERS("README", "hello", "__MACOSX/._a", "disk junk", "x/A.BIN", "disk a"));
    check_reads(&file, 100, true, "disk a");
    make_zip(&file, MEMBERS("only", "something else"));
    check_reads(&file, 100, true, "something else");
}

TEST(a_zip_with_no_clear_choice_is_refused)
{
    struct buffer file = {0};
    make_zip(&file, MEMBERS("a.d64", "disk a", "b.d64", "disk b"));
    check_reads(&file, 100, false, "(a.d64, b.d64)");
    make_zip(&file, MEMBERS("a", "x", "b", "y"));
    check_reads(&file, 100, false, "none of the 2 files");
}

TEST(the_limit_holds_for_what_is_unpacked)
{
    struct buffer file = {0};
    buffer_printf(&file, "disk 123");
    check_reads(&file, 7, false, "larger than 7 bytes");
    make_gzip(&file, "disk 123");
    check_reads(&file, 7, false, "larger than 7 bytes");
    make_zip(&file, MEMBERS("a", "disk 123"));
    check_reads(&file, 7, false, "larger than 7 bytes");
    make_zip(&file, MEMBERS("a", "disk 123"));
    check_reads(&file, 8, true, "disk 123");
}

TEST(a_missing_file_and_a_folder_are_named)
{
    struct buffer out = {0};
    struct error error;
    CHECK(!input_read(scratch_path("absent"), 100, NULL, &out, NULL, &error));
    CHECK_CONTAINS(error.text, "absent: No such file");
    CHECK(!input_read(scratch_path("."), 100, NULL, &out, NULL, &error));
    CHECK_CONTAINS(error.text, "is a folder");
}
