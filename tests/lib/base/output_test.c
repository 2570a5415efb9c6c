#include <dirent.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/base/output.h"
#include "tests/support/suite.h"

static void check_holds(const char *path, const char *expected)
{
    struct buffer file = read_file(path);
    CHECK_TEXT(buffer_text(&file), expected);
    buffer_free(&file);
}

static int files_in(const char *path)
{
    int count = -2;
    DIR *folder = opendir(path);
    while (readdir(folder))
        count++;
    closedir(folder);
    return count;
}

TEST(an_existing_file_is_replaced_only_when_allowed)
{
    const char *path = scratch_path("kept");
    struct error error;
    CHECK_OK(output_write(path, "old", 3, false, &error), error);
    CHECK(!output_write(path, "new", 3, false, &error));
    CHECK_CONTAINS(error.text, "--force");
    check_holds(path, "old");
    CHECK_OK(output_write(path, "new", 3, true, &error), error);
    check_holds(path, "new");
}

TEST(a_read_only_file_is_never_replaced)
{
    const char *path = scratch_path("master");
    struct error error;
    CHECK(output_write(path, "old", 3, false, &error) && !chmod(path, 0444));
    CHECK(!output_write(path, "new", 3, true, &error));
    CHECK_CONTAINS(error.text, "read-only");
    check_holds(path, "old");
}

TEST(a_file_that_appears_meanwhile_is_not_replaced)
{
    const char *path = scratch_path("raced");
    struct output output;
    struct error error;
    CHECK_OK(output_open(&output, path, false, &error), error);
    CHECK_OK(output_write(path, "theirs", 6, false, &error), error);
    CHECK(!output_commit(&output, &error));
    check_holds(path, "theirs");
}

TEST(replacing_keeps_a_link_and_the_permissions)
{
    const char *real = scratch_path("real"), *link = scratch_path("link");
    struct error error;
    CHECK(output_write(real, "old", 3, false, &error) && !chmod(real, 0640) && !symlink(real, link));
    CHECK_OK(output_write(link, "new", 3, true, &error), error);
    check_holds(real, "new");
    struct stat facts;
    CHECK(!stat(real, &facts));
    CHECK_EQUAL(facts.st_mode & 0777, 0640);
}

TEST(a_full_disk_leaves_the_old_file_and_no_litter)
{
    const char *folder = scratch_path("full/deep"), *path = scratch_path("full/deep/file");
    struct error error;
    CHECK(output_folder(folder, &error) && output_write(path, "old", 3, false, &error));
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){1000, usual.rlim_max});
    static const uint8_t much[50000];
    bool written = output_write(path, much, sizeof much, true, &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    CHECK(!written);
    CHECK_CONTAINS(error.text, "File too large");
    check_holds(path, "old");
    CHECK_EQUAL(files_in(folder), 1);
}

TEST(a_file_is_no_folder_and_a_folder_no_file)
{
    struct error error;
    CHECK(output_write(scratch_path("plain"), "", 0, false, &error));
    CHECK(!output_folder(scratch_path("plain"), &error));
    CHECK(!output_check(scratch_path("."), true, &error));
    CHECK_CONTAINS(error.text, "Is a directory");
}

TEST(two_spellings_are_one_file_before_and_after_it_is_made)
{
    struct error error;
    const char *path = scratch_path("twin"), *again = scratch_path("./twin");
    CHECK_OK(output_folder(scratch_path("twins"), &error), error);
    CHECK(output_same_file(path, again));
    CHECK(!output_same_file(path, scratch_path("twins/twin")));
    CHECK(!output_same_file(path, scratch_path("other")));
    CHECK(!output_same_file("-", "-"));
    CHECK_OK(output_write(path, "x", 1, false, &error), error);
    CHECK(output_same_file(path, again));
}
