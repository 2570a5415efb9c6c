#include "lib/port/rs232_format.h"

#include <math.h>

#include "lib/port/rs232_queue.h"
#include "tests/support/suite.h"

static struct rs232_format format_of(const char *name)
{
    struct rs232_format format;
    struct error error;
    CHECK_OK(rs232_format_parse(&format, 1200, name, &error), error);
    return format;
}

static void check_levels(const char *name, uint16_t character, const char *expected)
{
    struct rs232_format format = format_of(name);
    char levels[16] = "";
    for (unsigned i = 0; i < rs232_frame_bits(&format); i++)
        levels[i] = rs232_frame_encode(&format, character) >> i & 1 ? '1' : '0';
    CHECK_TEXT(levels, expected);
}

TEST(characters_lie_on_the_wire_lowest_bit_first)
{
    check_levels("8N1", 'A', "0100000101");
    check_levels("7E1", 'A', "0100000101");
    check_levels("7e1", 'C', "0110000111");
    check_levels("7O2", 'C', "01100001011");
    check_levels("5M1", 0xe0, "00000011");
    check_levels("6S2", 0xff, "0111111011");
    check_levels("7E1", 'A' | RS232_PARITY_ERROR, "0100000111");
    check_levels("8N2", 'A' | RS232_FRAMING_ERROR, "01000001001");
}

TEST(decoding_finds_each_fault)
{
    struct rs232_format format = format_of("7E1");
    for (unsigned faults = 0; faults <= (RS232_PARITY_ERROR | RS232_FRAMING_ERROR);
         faults += RS232_PARITY_ERROR)
        for (uint16_t data = 1; data < 128; data++)
            CHECK_EQUAL(rs232_frame_decode(&format, rs232_frame_encode(&format, data | faults)),
                        data | faults);
    CHECK_EQUAL(rs232_frame_decode(&format, 0), RS232_BREAK);
}

TEST(impossible_rates_and_formats_are_refused)
{
    struct rs232_format format;
    struct error error;
    const char *const names[] = {"", "8N", "9N1", "4N1", "8X1", "8N3", "8N0", "8N1.5", "8-N-1"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        CHECK(!rs232_format_parse(&format, 1200, names[i], &error));
        CHECK_CONTAINS(error.text, "as in 8N1");
    }
    const double rates[] = {0, -300, 49.9, 115201, NAN, INFINITY};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        CHECK(!rs232_format_parse(&format, rates[i], "8N1", &error));
        CHECK_CONTAINS(error.text, "from 50 to 115200");
    }
}

TEST(a_full_queue_marks_what_it_drops)
{
    struct rs232_queue queue = {0};
    uint16_t character;
    for (size_t i = 0; i < RS232_QUEUE_LIMIT + 5; i++)
        rs232_queue_receive(&queue, (uint8_t)i);
    size_t wrong = 0;
    for (size_t i = 0; i < RS232_QUEUE_LIMIT; i++)
        wrong += !rs232_queue_take(&queue, &character, 1) || character != (uint8_t)i;
    CHECK_EQUAL(wrong, 0);
    rs232_queue_receive(&queue, 'x');
    CHECK_EQUAL(rs232_queue_take(&queue, &character, 1), 1);
    CHECK_EQUAL(character, 'x' | RS232_AFTER_LOSS);
    rs232_queue_clear(&queue);
}
