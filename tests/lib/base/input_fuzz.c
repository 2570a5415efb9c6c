/* Users' files, as the base library reads them: archives, text, and PETSCII names. */
#include <sys/mman.h>
#include <unistd.h>

#include "lib/base/input.h"
#include "lib/base/json.h"
#include "lib/base/petscii.h"
#include "lib/base/text.h"
#include "tests/lib/base/archives.h"
#include "tests/support/fuzz.h"
#include "tests/support/suite.h"

enum {
    LIMIT = 4096
};

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    int fd = memfd_create("input", 0);
    CHECK(write(fd, bytes, size) == (ssize_t)size);
    char *path = mem_format("/proc/self/fd/%d", fd);
    struct buffer file = {0}, text = {0}, shown = {0}, petscii = {0};
    struct error error;
    if (input_read(path, LIMIT, NULL, &file, NULL, &error) &&
        text_decode(file.bytes, file.size, &text, &error)) {
        text_printable(&shown, buffer_text(&text));
        json_t *utf8 = json_string(buffer_text(&shown));
        CHECK(file.size <= LIMIT && utf8);
        json_decref(utf8);
        petscii_from_text(&petscii, buffer_text(&text), &error);
    }
    buffer_free(&file);
    buffer_free(&text);
    buffer_free(&shown);
    buffer_free(&petscii);
    free(path);
    close(fd);
    return 0;
}

bool fuzz_sample(unsigned index, struct buffer *out)
{
    switch (index) {
    case 0: make_gzip(out, "name%a0\r\n"); return true;
    case 1:
        make_zip(out, (const char *const[]){"__MACOSX/._a", "x", "a", "\xef\xbb\xbftext \xc3\xa9", NULL});
        return true;
    case 2: buffer_append(out, "\xff\xfex\0\r\0\n\0", 8); return true;
    default: return false;
    }
}
