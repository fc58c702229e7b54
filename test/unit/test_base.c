/* The checksum and the sort. */
#include "core/base/checksum.h"
#include "core/base/sort.h"
#include "unit/harness.h"

TEST(checksums_are_crc32c)
{
    uint8_t bytes[3001];

    CHECK_EQUAL(sc_checksum(0, (const uint8_t *)"123456789", 9), 0xe3069283);
    CHECK_EQUAL(sc_checksum_portable(0, (const uint8_t *)"123456789", 9), 0xe3069283);
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)test_random();
    CHECK_EQUAL(sc_checksum(sc_checksum(0, bytes, 5), bytes + 5, sizeof bytes - 5),
                sc_checksum_portable(0, bytes, sizeof bytes));
}

static int polls;

static void count_poll(void)
{
    polls++;
}

static bool high_half_precedes(const void *item, const void *other)
{
    return *(const uint64_t *)item >> 32 < *(const uint64_t *)other >> 32;
}

TEST(the_sort_is_stable_and_polls)
{
    sc_context ctx = *test_context();

    ctx.poll = count_poll;
    for (size_t count = 0; count < 100000; count = count * 3 + 1) {
        uint64_t *items = sc_allocate(&ctx, (2 * count + 1) * sizeof *items), sum = 0;

        for (size_t i = 0; i < count; i++)
            sum += items[i] = test_random() % 50 << 32 | i;
        polls = 0;
        sc_sort(&ctx, items, items + count, count, sizeof *items, high_half_precedes);
        for (size_t i = 0; i < count; sum -= items[i++])
            CHECK(i == 0 || items[i - 1] < items[i]);
        CHECK_EQUAL(sum, 0);
    }
    CHECK(polls > 17); /* more than one for each pass over the last 88,573 */
}
