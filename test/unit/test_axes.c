/* Coordinates: pieces give back exactly what they were given, and cost what their number does. */
#include <float.h>

#include "core/ops/change/change.h"
#include "core/ops/combine_axes.h"
#include "core/ops/compare.h"
#include "core/store/axes/builder.h"
#include "fuzz/fuzz.h"

enum {
    LENGTH = 900,
    FIRST = -70,
};

static void expect_codes(const sc_axis *axis, const int64_t *codes, int64_t first, int64_t last)
{
    for (int64_t index = FIRST - 1; index <= FIRST + LENGTH; index++) {
        int64_t code = MODEL_NO_CODE;

        (void)sc_axis_code(axis, index, &code);
        CHECK_EQUAL(code, index >= first && index <= last ? codes[index - FIRST] : MODEL_NO_CODE);
    }
}

/* An array without cells, of one axis. */
static sc_array *store(sc_context *ctx, const sc_axis *axis, int64_t first, int64_t last)
{
    sc_spec spec = sc_spec_plain(SC_UINT8, &(sc_box){1, {first}, {last}});
    sc_writer writer;
    sc_bytes bytes;

    CHECK_OK(ctx, sc_spec_set_axis(ctx, &spec, 0, axis));
    CHECK_OK(ctx, sc_writer_open(ctx, &writer, &spec, NULL));
    CHECK_OK(ctx, sc_writer_finish(ctx, &writer, NULL, &bytes));
    return fuzz_open_made(ctx, bytes);
}

TEST(any_part_of_an_axis_is_stored_exactly)
{
    sc_context *ctx = test_context();
    int64_t codes[LENGTH];

    for (int round = 0; round < 200; round++) {
        sc_axis axis = model_random_axis(ctx, (sc_axis_kind)(1 + round % 2), FIRST, LENGTH, codes);
        int64_t first = test_random_between(FIRST, FIRST + LENGTH - 1);
        int64_t last = test_random_between(first, FIRST + LENGTH - 1);

        expect_codes(&axis, codes, FIRST, FIRST + LENGTH - 1);
        expect_codes(&sc_array_spec(store(ctx, &axis, first, last))->axes[0], codes, first, last);
    }
}

TEST(parts_in_any_order_add_up_to_the_whole_and_a_difference_is_found)
{
    sc_context *ctx = test_context();
    int64_t codes[LENGTH], given[LENGTH];

    for (int round = 0; round < 60; round++) {
        sc_axis axis = model_random_axis(ctx, (sc_axis_kind)(1 + round % 2), FIRST, LENGTH, codes);
        sc_spec whole = sc_spec_plain(SC_UINT8, &(sc_box){1, {FIRST}, {FIRST + LENGTH - 1}});
        sc_axes_union all = {0};

        for (size_t i = 0; i < LENGTH; i++)
            given[i] = MODEL_NO_CODE;
        for (int part = 0; part < 100; part++) {
            int64_t start = test_random_between(0, LENGTH - 40);
            int64_t length = test_random_between(1, round % 3 == 0 ? 3 : 40);
            const sc_spec *spec =
                sc_array_spec(store(ctx, &axis, FIRST + start, FIRST + start + length - 1));

            CHECK_OK(ctx, sc_axes_union_add(ctx, &all, spec, &spec->bounds));
            memcpy(given + start, codes + start, (size_t)length * sizeof *given);
        }
        CHECK_OK(ctx, sc_axes_union_finish(ctx, &all, &whole));
        expect_codes(&whole.axes[0], given, FIRST, FIRST + LENGTH - 1);

        sc_axis_builder builder = sc_axis_builder_open(ctx, &axis);
        int64_t index = test_random_between(FIRST, 0);
        sc_spec other = whole;

        CHECK(sc_axis_next(&whole.axes[0], &index));
        sc_axis_builder_add(ctx, &builder, index, given[index - FIRST] + 1);
        other.axes[0] = sc_axis_builder_finish(ctx, &builder);
        CHECK_FAILS(ctx, sc_axes_check_agreement(ctx, &whole, &other), SC_INVALID_ARGUMENT,
                    "differ in coordinates");
    }
}

static int polls;

static void count_poll(void)
{
    polls++;
}

/* A loop over the indexes would poll thousands of times. */
TEST(the_longest_regular_axis_is_never_walked)
{
    sc_context *ctx = test_context();
    sc_axis_builder builder = sc_axis_builder_open(ctx, &(sc_axis){.kind = SC_AXIS_TIMES});
    sc_bytes later, appended;
    int64_t first, last;
    bool equal;

    builder.coordinates->unit = SC_SECOND;
    sc_axis_builder_put(
        ctx, &builder, &(sc_piece){1, SC_MAX_COORDINATES + 1, 1, SC_RULE_STEPS, .time = {0, 7, 0}});
    ctx->poll = count_poll;

    sc_axis axis = sc_axis_builder_finish(ctx, &builder);
    sc_array *whole = store(ctx, &axis, 1, SC_MAX_COORDINATES);
    CHECK_OK(ctx,
             sc_renumber(ctx, store(ctx, &axis, 1001, SC_MAX_COORDINATES), (int64_t[]){1}, &later));
    CHECK_OK(ctx, sc_append(ctx, store(ctx, &axis, 1, 1000), model_open(ctx, later), 0, &appended));
    CHECK_OK(ctx, sc_equal(ctx, whole, model_open(ctx, appended), &equal));
    CHECK(equal && appended.size < 100);
    CHECK(sc_axis_find_times(&axis, 70, 7000001, &first, &last) && first == 11 && last == 1000001);
    CHECK(polls < 100);
    CHECK_FAILS(ctx, sc_axis_check(ctx, &axis), SC_TOO_LARGE, "67108865");
}

TEST(the_largest_header_fits)
{
    sc_header header = {
        .spec = {.format = {SC_FLOAT64, 0.1, 0.1},
                 .bounds.ndims = SC_MAX_DIMS,
                 .georeference = {.present = true, .srid = INT32_MAX}},
        .summary = {.count = 3, .nans = 1, .min = 1, .max = 9, .sum = 0.1, .m2 = 0.1},
        .coordinates.size = UINT32_MAX,
        .times = {true, INT64_MAX / 2, INT64_MAX - 1}};
    sc_spec *spec = &header.spec;
    uint8_t bytes[2 * SC_MAX_HEADER_BYTES];

    CHECK_OK(test_context(),
             sc_options_parse(test_context(),
                              "codec=binned, block=2x2x2x2x2x2, chunk=4x4x4x4x4x4, levels=9, "
                              "bins=4096, binning=depth, bins_per_chunk=4096, prefix_sums=on",
                              &spec->options));
    for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
        spec->bounds.lower[axis] = INT32_MIN;
        spec->bounds.upper[axis] = INT32_MIN + (axis < 2 ? 1 << 14 : 1 << 8);
        header.grid.origin[axis] = (int64_t)INT32_MIN - 255;
        spec->axes[axis].kind = axis == 0 ? SC_AXIS_TIMES : SC_AXIS_NUMBERS;
        memset(spec->axes[axis].name, 'x', SC_MAX_ALL_NAMES_BYTES / SC_MAX_DIMS);
    }
    memset(header.parameters, 0xff, sizeof header.parameters);
    memset(header.sections, 0xff, sizeof header.sections);
    CHECK(sc_header_write(&header, bytes) <= SC_MAX_HEADER_BYTES);
}

TEST(labels_are_utf8)
{
    static const char *const broken[] = {"\x80",
                                         "a\xc3",
                                         "\xc0\xaf",
                                         "\xe0\x9f\xbf",
                                         "\xed\xa0\x80",
                                         "\xf4\x90\x80\x80",
                                         "\xf8\x88\x80\x80\x80",
                                         "\xff"};
    sc_context *ctx = test_context();

    CHECK_OK(ctx, sc_label_check(ctx, "name", "a\x7f\xc2\x80\xe0\xa0\x80\xf4\x8f\xbf\xbf", 11));
    for (size_t i = 0; i < SC_LENGTH(broken); i++)
        CHECK_FAILS(ctx, sc_label_check(ctx, "name", broken[i], 9), SC_INVALID_ARGUMENT, "UTF-8");
}

TEST(the_mean_of_the_greatest_numbers_is_finite)
{
    sc_context *ctx = test_context();
    double mean = 0;
    sc_axis axis;

    CHECK_OK(ctx, sc_axis_of_numbers(ctx, "", NULL, 1, (double[]){DBL_MAX, DBL_MAX / 2}, 2, &axis));
    axis = sc_axis_coarsen(ctx, &axis, 2);
    CHECK(sc_axis_number(&axis, 1, &mean));
    CHECK_NEAR(mean / DBL_MAX, 0.75, 1e-15);
}
