#include "lib/base/bitset.h"
#include "tests/support/suite.h"

TEST(a_set_holds_a_1581s_tracks)
{
    struct bitset all = bitset_range(1, 80), some = bitset_range(40, 70), rest = bitset_without(all, some);
    CHECK_EQUAL(bitset_count(rest), 49);
    CHECK(bitset_has(rest, 39) && !bitset_has(rest, 64) && bitset_has(rest, 71) && !bitset_has(rest, 129));
    CHECK_EQUAL(bitset_count(bitset_or(rest, some)), 80);
    CHECK_EQUAL(bitset_first(bitset_and(rest, bitset_range(64, 127))), 71);
    bitset_put(&rest, 80, false);
    bitset_put(&rest, 80, false);
    CHECK_EQUAL(bitset_last(rest), 79);
}

TEST(a_backward_range_is_empty)
{
    CHECK_EQUAL(bitset_first(bitset_range(36, 35)), BITSET_SIZE);
    CHECK_EQUAL(bitset_last(bitset_range(36, 35)), 0);
}
