/* Key sets, against a flag for each key. */
#include <math.h>

#include "core/base/key_set.h"
#include "unit/harness.h"

static bool has(const sc_key_set *set, uint64_t key)
{
    return sc_key_set_match(set, (sc_key_range){key, key}) == SC_MATCH_ALL;
}

static sc_key_range random_range(void)
{
    int64_t first = test_random_between(0, 255);

    return (sc_key_range){(uint64_t)first,
                          (uint64_t)test_random_between(first, SC_MIN(first + 30, 255))};
}

static sc_key_set random_set(sc_context *ctx, bool *flags)
{
    sc_key_set set = {0};

    memset(flags, 0, 256);
    for (int64_t ranges = test_random_between(0, 20); ranges > 0; ranges--) {
        sc_key_range range = random_range();

        sc_key_set_add(ctx, &set, range);
        memset(flags + range.first, 1, range.last - range.first + 1);
    }
    return set;
}

static void expect_flags(const sc_key_set *set, const bool *flags)
{
    sc_key_range range = random_range();
    uint64_t inside = 0;

    for (size_t i = 1; i < set->count; i++)
        CHECK(set->ranges[i - 1].last + 1 < set->ranges[i].first);
    for (uint64_t key = 0; key < 256; key++) {
        CHECK_EQUAL(has(set, key), flags[key]);
        inside += flags[key] && key >= range.first && key <= range.last;
    }
    CHECK_EQUAL(sc_key_set_match(set, range) == SC_MATCH_NONE, inside == 0);
    CHECK_EQUAL(sc_key_set_match(set, range) == SC_MATCH_ALL, inside > range.last - range.first);
}

TEST(sets_add_intersect_and_invert)
{
    sc_context *ctx = test_context();

    for (int round = 0; round < 300; round++) {
        bool flags[256], other_flags[256];
        sc_key_set set = random_set(ctx, flags), other = random_set(ctx, other_flags);

        expect_flags(&set, flags);
        sc_key_set_intersect(ctx, &set, &other);
        sc_key_set_invert(ctx, &set, SC_UINT8);
        for (int key = 0; key < 256; key++)
            flags[key] = !(flags[key] && other_flags[key]);
        expect_flags(&set, flags);
    }
}

TEST(the_ends_of_the_widest_type_do_not_wrap)
{
    sc_context *ctx = test_context();
    sc_key_set set = {0};

    sc_key_set_add(ctx, &set, (sc_key_range){UINT64_MAX, UINT64_MAX});
    sc_key_set_add(ctx, &set, (sc_key_range){0, 0});
    CHECK_EQUAL(set.count, 2);
    sc_key_set_invert(ctx, &set, SC_UINT64);
    CHECK(set.count == 1 && set.ranges[0].first == 1 && set.ranges[0].last == UINT64_MAX - 1);
}

static sc_key_set keys_of(sc_cell_format format, sc_value_bound low, sc_value_bound high)
{
    sc_key_set set = {0};

    sc_key_set_add_values(test_context(), &set, &format, &(sc_value_range){low, high, false});
    return set;
}

static sc_value_bound bound(double value, bool inclusive)
{
    return (sc_value_bound){.present = true, .inclusive = inclusive, .value = value};
}

TEST(value_ranges_follow_any_scale)
{
    static const double scales[] = {1, 0.1, -0.3, 1e-18, -1e308};

    for (int round = 0; round < 500; round++) {
        sc_cell_format format = {SC_INT8, scales[round % 5], (double)(round % 3)};
        double low = sc_key_to_value(&format, test_random() % 256);
        double high = sc_key_to_value(&format, test_random() % 256);
        bool with_low = test_random() % 2, with_high = test_random() % 2;
        sc_key_set set = keys_of(format, bound(low, with_low), bound(high, with_high));

        for (int stored = -128; stored < 128; stored++) {
            double value = stored * format.scale + format.offset;

            CHECK_EQUAL(has(&set, (uint64_t)(stored + 128)),
                        (with_low ? value >= low : value > low) &&
                            (with_high ? value <= high : value < high));
        }
    }
}

TEST(zeros_are_equal_and_nan_is_above_infinity)
{
    sc_cell_format format = sc_format_plain(SC_FLOAT32);
    sc_key_set zero = keys_of(format, bound(0, true), bound(0, true));
    sc_key_set open = keys_of(format, bound(5, true), (sc_value_bound){0});
    sc_key_set closed = keys_of(format, bound(5, true), bound(INFINITY, true));
    sc_key_set nans = keys_of(format, bound(NAN, true), bound(NAN, true));

    CHECK(zero.count == 1 && zero.ranges[0].first == sc_key_of_float32(-0.0F) &&
          zero.ranges[0].last == sc_key_of_float32(0.0F));
    CHECK(has(&open, sc_key_of_float32(NAN)) && has(&open, sc_key_of_float32(-NAN)));
    CHECK(has(&closed, sc_key_of_float32(INFINITY)) && !has(&closed, sc_key_of_float32(NAN)));
    CHECK(has(&nans, sc_key_of_float32(-NAN)) && !has(&nans, sc_key_of_float32(INFINITY)));
    CHECK_EQUAL(keys_of(format, bound(0.1, true), bound(0.1, true)).count, 0);
}

TEST(wide_integers_are_compared_exactly)
{
    uint64_t key = (UINT64_C(1) << 60) + 1;
    sc_value_bound exact = {true, true, (double)key, true, key};
    sc_key_set set = keys_of(sc_format_plain(SC_UINT64), exact, exact);

    CHECK(set.count == 1 && set.ranges[0].first == key && set.ranges[0].last == key);
}
