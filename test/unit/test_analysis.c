/* What SQL cannot see of the analysis functions: what they read, keep, and do with indexed cells.
 */
#include <math.h>

#include "core/ops/aggregates/aggregate.h"
#include "core/ops/aggregates/coarsening.h"
#include "core/ops/approximate/estimate.h"
#include "core/ops/approximate/synopsis.h"
#include "core/ops/distribution/distribution.h"
#include "core/ops/distribution/key_counts.h"
#include "unit/model.h"

static const sc_box everything = {0};

static sc_array *open_slope(sc_context *ctx)
{
    model slope = model_slope(ctx, 2048, 256, "");

    return &model_open_counted(ctx, model_encode(ctx, &slope))->array;
}

static double share_read(const sc_array *array)
{
    return (double)array->fetcher.bytes_read / (double)array->fetcher.source.size;
}

TEST(the_synopsis_reads_under_a_tenth_and_none_of_the_body)
{
    sc_context *ctx = test_context();
    model slope = model_slope(ctx, 512, 512, "");
    counted_array *counted = model_open_counted(ctx, model_encode(ctx, &slope));
    sc_bytes result;

    CHECK_OK(ctx, sc_synopsis(ctx, &counted->array, &result));
    CHECK(share_read(&counted->array) < 0.1);
    CHECK(counted->read_end <
          counted->array.header.sections[SC_SECTION_BODY].offset + SC_FRAME_BYTES);
}

TEST(groups_of_whole_blocks_come_from_the_tree)
{
    sc_context *ctx = test_context();
    sc_array *array = open_slope(ctx);
    sc_bytes result;

    CHECK_OK(ctx, sc_regrid(ctx, array, (int64_t[]){128, 64},
                            (sc_op){.aggregate = SC_AGGREGATE_STDDEV_POP}, true, &result));
    CHECK(share_read(array) < 0.03);
}

TEST(a_histogram_opens_only_the_blocks_on_a_bucket_edge)
{
    sc_context *ctx = test_context();
    sc_array *array = open_slope(ctx);
    sc_tally histogram;

    CHECK_OK(ctx,
             sc_histogram(ctx, array, &everything, &(sc_buckets){-1, 40000, 2, false}, &histogram));
    CHECK_EQUAL(sc_tally_count(&histogram, 1) + sc_tally_count(&histogram, 2), 2048 * 256);
    CHECK(share_read(array) < 0.1);
}

/* In doubles 49 * (1 / 49) is under 1, so PostgreSQL 15 and 16 put 1 in different buckets. */
TEST(both_orders_of_arithmetic_are_followed)
{
    const sc_kernels *tables[] = {sc_kernels_portable(), sc_kernels_fastest()};
    double values[] = {-INFINITY, -0.1, 0, 1, 1.5, 48.999, 49, INFINITY, NAN};

    for (int trial = 0; trial < 4; trial++) {
        bool divides_first = trial % 2;
        uint32_t expected[] = {0, 0, 1, divides_first ? 1 : 2, 2, 49, 50, 50, 50};
        uint32_t numbers[SC_LENGTH(values)];

        tables[trial / 2]->grouping->find_buckets(&(sc_buckets){0, 49, 49, divides_first}, values,
                                                  SC_LENGTH(values), numbers);
        for (size_t i = 0; i < SC_LENGTH(values); i++)
            CHECK_EQUAL(numbers[i], expected[i]);
    }
}

TEST(a_quantile_opens_only_the_blocks_that_may_hold_it)
{
    sc_context *ctx = test_context();
    model slope = model_slope(ctx, 2048, 256, "");
    counted_array *counted = model_open_counted(ctx, model_encode(ctx, &slope));
    sc_array_list list = model_list_of(&counted->array);
    double quantile;
    bool found;

    /* Rows are stored in order, and rise. */
    CHECK_OK(ctx, sc_quantile(ctx, &list, &everything, 0.1, &found, &quantile));
    CHECK(found && counted->read_end < counted->bytes.size / 4);
}

TEST(the_first_estimates_read_only_the_tree)
{
    sc_context *ctx = test_context();
    sc_array *array = open_slope(ctx);
    sc_value_range range = {.low = {.present = true, .value = 5000}};
    sc_estimator *estimator;
    sc_estimate step;

    CHECK_OK(ctx, sc_estimator_open(ctx, array, SC_AGGREGATE_SUM, &everything, &range, &estimator));
    CHECK_OK(ctx, sc_estimator_next(ctx, estimator, &step));
    CHECK_OK(ctx, sc_estimator_next(ctx, estimator, &step));
    CHECK(!step.exact && step.high < 1.1 * step.low);
    CHECK(share_read(array) < 0.03);
}

TEST(indexed_cells_are_gathered_by_their_offsets)
{
    sc_context *ctx = test_context();
    sc_cell_format format = sc_format_plain(SC_UINT8);
    uint8_t keys[64] = {1, 2, 4, 8, 16};
    uint64_t mask = 0x1b, offsets[64] = {0, 1, 2, 1003, 999999};
    sc_cells indexed = {SC_UINT8, {2, {1, 1}, {1000, 1000}}, 5, keys, &mask, offsets};
    sc_accumulator accumulator = sc_accumulator_open(ctx, &format, 1U << SC_AGGREGATE_SUM, 3);
    sc_gatherer gatherer = {&accumulator, sc_coarsening_uniform(2), {2, {1, 1}, {1, 3}}, 0};
    sc_cells sums = sc_cells_allocate(ctx, SC_FLOAT64, &gatherer.coarse);

    sc_gather_cells(ctx, &gatherer, &indexed);
    CHECK_OK(ctx, sc_accumulator_take(ctx, &accumulator, SC_AGGREGATE_SUM, 0, 3, &sums, 0));
    CHECK_EQUAL(sums.mask[0], 3);
    CHECK_NEAR(sc_float64_of_key(sc_cells_key(&sums, 0)), 1 + 2, 0);
    CHECK_NEAR(sc_float64_of_key(sc_cells_key(&sums, 1)), 8, 0);
}

static void count_value(void *total, double value, uint64_t count)
{
    *(uint64_t *)total += count;
}

static void count_zone(void *total, int64_t zone, const sc_stats *stats)
{
    *(uint64_t *)total += stats->count;
}

/* The property tests check the answers; this runs the same loops under the sanitizers. */
TEST(every_cell_is_counted_once)
{
    sc_context *ctx = test_context();

    for (int trial = 0; trial < 3 * SC_CELL_TYPES; trial++) {
        sc_cell_type type = (sc_cell_type)(trial % SC_CELL_TYPES);
        model plain = model_random(ctx, type, 12000, "");
        sc_array *array = model_open(ctx, model_encode(ctx, &plain));
        sc_array_list list = model_list_of(array);
        uint64_t cells = array->header.summary.count, in_buckets = 0, in_values = 0, in_zones = 0;
        int64_t factors[SC_MAX_DIMS];
        sc_tally histogram;
        sc_bytes result;
        double median;
        bool found;

        CHECK_OK(ctx, sc_histogram(ctx, array, &everything, &(sc_buckets){0, 99, 7, trial % 2},
                                   &histogram));
        for (size_t bucket = 0; bucket < histogram.bins; bucket++)
            in_buckets += sc_tally_count(&histogram, bucket);
        CHECK_EQUAL(in_buckets, cells);
        CHECK_OK(ctx, sc_value_counts(ctx, array, &everything, 1 << 16, count_value, &in_values));
        CHECK_EQUAL(in_values, cells);
        CHECK_OK(ctx, sc_quantile(ctx, &list, &everything, 0.5, &found, &median));
        CHECK_EQUAL(found, cells > 0);
        if (type < SC_UINT64) {
            CHECK_OK(ctx, sc_zonal(ctx, array, array, 1 << 18, count_zone, &in_zones));
            CHECK_EQUAL(in_zones, cells);
        }

        for (int axis = 0; axis < SC_MAX_DIMS; axis++)
            factors[axis] = test_random_between(1, 9);
        CHECK_OK(ctx, sc_regrid(ctx, array, factors, (sc_op){.aggregate = SC_AGGREGATE_COUNT}, true,
                                &result));
        CHECK_EQUAL(sc_summary_integer_sum(SC_INT64, &model_open(ctx, result)->header.summary),
                    cells);
        CHECK_OK(ctx, sc_regrid(ctx, array, factors, (sc_op){.aggregate = SC_AGGREGATE_MODE}, true,
                                &result));
        CHECK_OK(ctx, sc_synopsis(ctx, array, &result));
        CHECK_EQUAL(model_open(ctx, result)->header.summary.count > 0, cells > 0);
    }
}
