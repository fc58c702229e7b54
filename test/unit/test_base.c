/* The checksum and the sort. */
#include "core/base/checksum.h"
#include "core/base/sort.h"
#include "unit/harness.h"

static uint32_t checksum_by_bits(uint32_t checksum, const uint8_t *bytes, size_t size)
{
    uint32_t state = ~checksum;

    for (size_t bit = 0; bit < size * 8; bit++)
        state = state >> 1 ^ ((state ^ bytes[bit / 8] >> bit % 8) & 1 ? 0x82f63b78 : 0);
    return ~state;
}

TEST(checksums_are_crc32c)
{
    uint8_t bytes[30001];
    const uint8_t *starts[] = {bytes, bytes + 3, bytes + 3, bytes + 1000};
    uint32_t together[] = {0, 1, 2, 3};

    CHECK_EQUAL(sc_checksum(0, (const uint8_t *)"123456789", 9), 0xe3069283);
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)test_random();

    uint32_t whole = checksum_by_bits(0, bytes, sizeof bytes);
    CHECK_EQUAL(sc_checksum_portable(0, bytes, sizeof bytes), whole);
    CHECK_EQUAL(sc_checksum(sc_checksum(0, bytes, 5), bytes + 5, sizeof bytes - 5), whole);

    sc_checksums(together, starts, 1995);
    for (uint32_t lane = 0; lane < SC_CHECKSUM_LANES; lane++)
        CHECK_EQUAL(together[lane], checksum_by_bits(lane, starts[lane], 1995));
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
