/* Order statistics of lists, against sorting them. */
#include <math.h>
#include <stdlib.h>

#include "core/ops/aggregates/order.h"
#include "harness.h"

enum {
    LONGEST = 700
};

static int compare_values(const void *one, const void *other)
{
    double a = *(const double *)one, b = *(const double *)other;

    return (a > b) - (a < b);
}

static double statistic(sc_op op, const sc_cell_format *format, const uint64_t *keys,
                        uint32_t length)
{
    uint64_t copy[LONGEST], result[64], mask = 0;
    sc_cell_format given = sc_aggregate_format(op.aggregate, format);
    sc_cells cells = {.type = given.type, .slots = 1, .keys = result, .mask = &mask};

    memcpy(copy, keys, length * sizeof *keys);
    sc_order_statistics(test_context(), op, format, &(sc_key_lists){copy, &length, 1, 0}, &cells,
                        0);
    CHECK_EQUAL(mask, 1);
    return sc_key_to_value(&given, sc_cells_key(&cells, 0));
}

static double first_longest_run(const double *sorted, size_t count)
{
    size_t best = 0, longest = 0;

    for (size_t start = 0, end = 0; start < count; start = end) {
        while (end < count && sorted[end] == sorted[start])
            end++;
        if (end - start > longest) {
            best = start;
            longest = end - start;
        }
    }
    return sorted[best];
}

TEST(order_statistics_are_those_of_the_sorted_list)
{
    for (int trial = 0; trial < 1500; trial++) {
        sc_cell_format format = {SC_UINT32, trial % 2 ? 0.5 : -2, 3};
        uint32_t length = (uint32_t)test_random_between(1, trial % 3 ? 40 : LONGEST);
        int64_t greatest = (INT64_C(1) << test_random_between(0, 20)) - 1;
        uint64_t keys[LONGEST];
        double sorted[LONGEST], fraction = (double)test_random_between(0, 40) / 40;

        for (uint32_t i = 0; i < length; i++) {
            keys[i] = trial % 7 == 0 ? i : (uint64_t)test_random_between(0, greatest);
            sorted[i] = (double)keys[i] * format.scale + format.offset;
        }
        qsort(sorted, length, sizeof *sorted, compare_values);

        double place = fraction * (length - 1);
        double lower = sorted[(size_t)floor(place)], upper = sorted[(size_t)ceil(place)];
        CHECK_NEAR(statistic((sc_op){SC_AGGREGATE_PERCENTILE, fraction}, &format, keys, length),
                   lower + (place - floor(place)) * (upper - lower), 0);
        CHECK_NEAR(statistic((sc_op){.aggregate = SC_AGGREGATE_MODE}, &format, keys, length),
                   first_longest_run(sorted, length), 0);
    }
}

TEST(percentiles_are_read_as_their_decimal_fractions)
{
    sc_context *ctx = test_context();
    sc_op op;

    CHECK_OK(ctx, sc_op_parse(ctx, " P99.9 ", SC_AGGREGATE_PERCENTILE, &op));
    CHECK(op.aggregate == SC_AGGREGATE_PERCENTILE && op.fraction == 0.999);
    CHECK_OK(ctx, sc_op_parse(ctx, "median", SC_AGGREGATE_TREND, &op));
    CHECK(op.aggregate == SC_AGGREGATE_PERCENTILE && op.fraction == 0.5);
    CHECK_FAILS(ctx, sc_op_parse(ctx, "p100.1", SC_AGGREGATE_TREND, &op), SC_INVALID_ARGUMENT,
                "between p0 and p100");
    CHECK_FAILS(ctx, sc_op_parse(ctx, "p9.", SC_AGGREGATE_TREND, &op), SC_INVALID_ARGUMENT,
                "op must be");
    CHECK_FAILS(ctx, sc_op_parse(ctx, "p9", SC_AGGREGATE_MODE, &op), SC_INVALID_ARGUMENT,
                "or 'mode'");
}
