#include "lib/page/page.h"
#include "tests/support/suite.h"

static size_t count_of(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strcasestr(text, part)); text++)
        count++;
    return count;
}

TEST(no_text_can_end_its_element)
{
    const char *hostile = "</script></TITLE><!--<script>";
    json_t *data = json_pack("{s:s}", hostile, hostile);
    struct buffer out = {0};
    page_render(
        &out, &(struct page){.title = hostile, .data = data, .scripts = (const struct blob *const[]){NULL}});
    const char *html = buffer_text(&out);
    CHECK_EQUAL(count_of(html, "</script"), 3);
    CHECK_EQUAL(count_of(html, "</title"), 1);
    CHECK_EQUAL(count_of(html, "<!--"), 0);

    json_t *back =
        json_loads(strstr(html, "id=\"data\">") + strlen("id=\"data\">"), JSON_DISABLE_EOF_CHECK, NULL);
    CHECK(json_equal(back, data));
    json_decref(back);
    json_decref(data);
    buffer_free(&out);
}

TEST(escaped_text_is_safe_in_an_attribute)
{
    struct buffer out = {0};
    page_escape(&out, "a\"b'&<>\x1b\xff");
    CHECK_TEXT(buffer_text(&out), "a&quot;b&#39;&amp;&lt;&gt;\\x1b\\xff");
    buffer_free(&out);
}

TEST(a_series_is_packed_seven_bits_to_a_byte)
{
    struct page_series series = {0};
    page_series_push(&series, 0);
    page_series_push(&series, 300);
    json_t *packed = page_series_finish(&series), *empty = page_series_finish(&series);
    CHECK_TEXT(json_string_value(packed), "AKwC"); /* 00 AC 02 */
    CHECK_TEXT(json_string_value(empty), "");
    json_decref(packed);
    json_decref(empty);
}
