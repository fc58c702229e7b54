/* Summaries and statistics, against arithmetic by hand. */
#include <math.h>

#include "core/ops/stats.h"
#include "core/store/summary_code.h"
#include "unit/model.h"

#define SUMMARY(type, ...) \
    summary_of(type, (double[]){__VA_ARGS__}, SC_LENGTH(((double[]){__VA_ARGS__})))

static void add_cells(sc_cell_type type, sc_summary *summary, uint64_t key, uint64_t count)
{
    sc_summary part = sc_summary_of_constant(type, key, count);

    sc_summary_merge(type, summary, &part);
}

static sc_summary summary_of(sc_cell_type type, const double *values, size_t count)
{
    sc_summary summary = {0};

    for (size_t i = 0; i < count; i++) {
        uint64_t key = 0;

        CHECK(sc_key_from_double(type, values[i], &key) != SC_FIT_NONE);
        add_cells(type, &summary, key, 1);
    }
    sc_summary_normalize(type, &summary);
    return summary;
}

static sc_stats plain_stats(sc_cell_type type, sc_summary summary)
{
    return sc_stats_of_summary(&(sc_cell_format){type, 1, 0}, &summary);
}

static void expect_stats(sc_stats stats, double sum, double mean, double spread)
{
    sc_context *ctx = test_context();
    double found;

    CHECK_OK(ctx, sc_stats_sum(ctx, &stats, &found));
    CHECK(sc_value_compare(found, sum) == 0);
    CHECK_OK(ctx, sc_stats_mean(ctx, &stats, &found));
    CHECK(sc_value_compare(found, mean) == 0);
    CHECK_OK(ctx, sc_stats_m2(ctx, &stats, &found));
    CHECK_NEAR(found, spread, 1e-13);
}

TEST(every_type_gives_the_textbook_figures)
{
    for (sc_cell_type type = 0; type < SC_CELL_TYPES; type++) {
        sc_summary summary = SUMMARY(type, 5, 2, 4, 9, 4, 4, 5, 7);
        sc_stats stats = plain_stats(type, summary);

        CHECK(stats.count == 8 && stats.min == 2 && stats.max == 9);
        expect_stats(stats, 40, 5, 32);

        stats = sc_stats_of_summary(&(sc_cell_format){type, -0.5, 10}, &summary);
        CHECK(stats.min == 5.5 && stats.max == 9);
        expect_stats(stats, 60, 7.5, 8);
    }
}

TEST(statistics_merge_across_types)
{
    sc_stats total = {0};
    sc_stats parts[] = {plain_stats(SC_INT8, SUMMARY(SC_INT8, -3, 1)),
                        {0},
                        plain_stats(SC_FLOAT32, SUMMARY(SC_FLOAT32, 2.5, 3.5))};

    for (size_t i = 0; i < SC_LENGTH(parts); i++)
        sc_stats_merge(&total, &parts[i]);
    CHECK(total.count == 4 && total.min == -3 && total.max == 3.5);
    expect_stats(total, 4, 1, 16 + 0 + 2.25 + 6.25);
}

TEST(large_integers_keep_their_sum_and_spread)
{
    for (sc_cell_type type = SC_UINT32; type <= SC_INT64; type++) {
        uint64_t top = sc_type_last_key(type), many = UINT64_C(1) << 61;
        sc_summary summary = {0};

        add_cells(type, &summary, top, many);
        add_cells(type, &summary, top - 3, 1);
        CHECK(sc_summary_integer_sum(type, &summary) ==
              sc_key_to_integer(type, top) * (many + 1) - 3);
        CHECK_NEAR(sc_summary_m2(type, &summary), 9, 1e-12);
    }
}

TEST(float_sums_survive_cancellation)
{
    CHECK(SUMMARY(SC_FLOAT64, 1e100, 1, -1e100).sum == 1);
    CHECK(SUMMARY(SC_FLOAT64, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1, 0.1).m2 == 0);
}

TEST(nans_and_infinities_spread_as_in_sql)
{
    sc_cell_type type = SC_FLOAT64;
    sc_summary with_nan = SUMMARY(type, NAN, 1, 3);

    CHECK(with_nan.count == 3 && with_nan.nans == 1 && with_nan.sum == 4 && with_nan.m2 == 2);
    CHECK(plain_stats(type, with_nan).min == 1 && isnan(plain_stats(type, with_nan).max));
    CHECK(isnan(plain_stats(type, SUMMARY(type, NAN)).min));
    expect_stats(plain_stats(type, with_nan), NAN, NAN, NAN);
    expect_stats(plain_stats(type, SUMMARY(type, 1, -INFINITY)), -INFINITY, -INFINITY, NAN);
    expect_stats(plain_stats(type, SUMMARY(type, INFINITY, -INFINITY)), NAN, NAN, NAN);
}

TEST(overflow_is_an_error)
{
    sc_context *ctx = test_context();
    sc_stats huge = plain_stats(SC_FLOAT64, SUMMARY(SC_FLOAT64, 1.7e308, 1.6e308));
    sc_stats wide = plain_stats(SC_FLOAT64, SUMMARY(SC_FLOAT64, 1e200, -1e200));
    double found;

    CHECK_FAILS(ctx, sc_stats_sum(ctx, &huge, &found), SC_OUT_OF_RANGE, "overflow");
    CHECK_OK(ctx, sc_stats_sum(ctx, &wide, &found));
    CHECK_FAILS(ctx, sc_stats_m2(ctx, &wide, &found), SC_OUT_OF_RANGE, "overflow");
}

TEST(a_nan_keeps_a_node_from_being_pruned)
{
    sc_context *ctx = test_context();
    sc_summary summary = SUMMARY(SC_FLOAT32, 3, NAN, 3), nans = SUMMARY(SC_FLOAT32, NAN);
    sc_key_set keys = {0};

    sc_key_set_add(ctx, &keys, (sc_key_range){summary.min, summary.min});
    CHECK_EQUAL(sc_summary_match(SC_FLOAT32, &summary, &keys), SC_MATCH_SOME);
    CHECK_EQUAL(sc_summary_match(SC_FLOAT32, &nans, &keys), SC_MATCH_NONE);
    sc_key_set_invert(ctx, &keys, SC_FLOAT32);
    CHECK_EQUAL(sc_summary_match(SC_FLOAT32, &summary, &keys), SC_MATCH_SOME);
    CHECK_EQUAL(sc_summary_match(SC_FLOAT32, &nans, &keys), SC_MATCH_ALL);
}

static void round_trip_siblings(sc_cell_type type)
{
    uint8_t bytes[4 * SC_MAX_SUMMARY_BYTES + SC_FIELD_SLACK] = {0};
    uint64_t room = UINT64_C(1) << test_random_between(1, 60);
    size_t count = (size_t)test_random_between(1, 4);
    sc_summary parent = {0}, children[4] = {0}, read;

    for (size_t i = 0; i < count; i++) {
        for (int part = 0; part < 2; part++)
            add_cells(type, &children[i], test_random() & sc_type_last_key(type),
                      test_random() % (room / 2) + 1);
        sc_summary_normalize(type, &children[i]);
        sc_summary_merge(type, &parent, &children[i]);
    }
    sc_summary_normalize(type, &parent);

    sc_field_writer out = {.bytes = bytes};
    sc_siblings siblings = sc_siblings_under(type, &parent, count, false);
    for (size_t i = 0; i < count; i++)
        sc_summary_write(&out, &siblings, room, &children[i]);

    sc_field_reader in = sc_fields_in(bytes, sc_field_bytes(out.position));
    siblings = sc_siblings_under(type, &parent, count, false);
    for (size_t i = 0; i < count; i++) {
        sc_summary_read(&in, &siblings, room, &read);
        CHECK(model_summaries_equal(&read, &children[i]));
    }
    CHECK(!in.failed && in.position == out.position);
}

TEST(stored_summaries_come_back_at_any_size)
{
    for (int round = 0; round < 5000; round++)
        round_trip_siblings((sc_cell_type)(round % SC_CELL_TYPES));
}
