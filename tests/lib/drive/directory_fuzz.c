/* What a drive sends as its directory, in both forms. */
#include "lib/drive/files/directory.h"
#include "tests/support/fuzz.h"
#include "tests/support/suite.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct directory directory = {0};
    directory_parse_listing(bytes, size, &directory);
    for (const char *at = buffer_text(&directory.text); *at; at++)
        CHECK(*at == '\n' || (*at >= ' ' && *at <= '~'));
    directory_free(&directory);

    struct buffer pattern = {0};
    buffer_append(&pattern, bytes, MIN(size, 3));
    buffer_push(&pattern, '*');
    directory_parse_raw(bytes, size, &pattern, &directory);
    for (size_t i = 0; i < directory.entries.count; i++) {
        const struct directory_entry *entry = &directory.entries.items[i];
        CHECK(entry->name_size <= FILE_NAME_LIMIT && strlen(entry->type) == 3);
    }
    buffer_free(&pattern);
    directory_free(&directory);
    return 0;
}

bool fuzz_sample(unsigned index, struct buffer *out)
{
    static const char listing[] = "\1\4\1\1\0\0\x12\"DISK            \" AB 2A\0"
                                  "\1\1\2\0   \"ONE\"              PRG< \0"
                                  "\1\1\x96\2BLOCKS FREE.             \0\0";
    static const char entry[] =
        "\x82\x11\1ONE\xa0\xa0\xa0\xa0\xa0\xa0\xa0\xa0\xa0\xa0\xa0\xa0\xa0\0\0\0\0\0\0\0\0\0\2\0\0";
    if (index == 0)
        buffer_append(out, listing, sizeof listing);
    if (index == 1) {
        memset(buffer_extend(out, 254), '*', 3);
        for (int i = 0; i < 8; i++)
            buffer_append(out, entry, sizeof entry);
    }
    return index < 2;
}
