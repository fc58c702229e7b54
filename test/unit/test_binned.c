/* What codec=binned leaves unopened and unfetched, and what its check refuses. */
#include <stdlib.h>

#include "core/ops/change/change.h"
#include "core/ops/compare.h"
#include "core/ops/distribution/distribution.h"
#include "core/ops/scan/best_first.h"
#include "core/ops/scan/rows.h"
#include "core/ops/stats.h"
#include "core/store/binned/binned.h"
#include "fuzz/fuzz.h"
#include "unit/model.h"

enum {
    SIDE = 128,
    SEGMENTS = 4,
};

#define OPTIONS "codec=binned, block=16x16, chunk=64x64"

static const sc_box everywhere, most_of_it = {2, {3, 3}, {SIDE - 3, SIDE - 3}};

/* Each segment has every number from 0 to 999, so that each of 100 bins is ten wide. */
static model noise(sc_context *ctx, const char *options)
{
    model plain = model_empty(ctx, SC_UINT16, &(sc_box){2, {1, 1}, {SIDE, SIDE}}, options);

    memset(plain.valid, 1, plain.size);
    for (size_t i = 0; i < plain.size; i++)
        plain.keys[i] = (i / SIDE % 64 * 64 + i % 64) * 337 % 1000;
    return plain;
}

static sc_status list_bin(sc_context *ctx, void *state, const sc_node *node, bool whole,
                          sc_walk_step *step)
{
    sc_node **next = state;

    if (node->level == 0) {
        *(*next)++ = *node;
        *step = SC_STEP_SKIP;
    }
    return SC_OK;
}

/* Lists the bins in stored order, and returns how many there are. */
static size_t list_bins(sc_context *ctx, sc_bytes bytes, sc_node **bins)
{
    sc_array *array = model_open(ctx, bytes);
    sc_node *next = sc_allocate(ctx, array->header.parameters[SC_PARAMETER_BINS] * sizeof *next);

    *bins = next;
    CHECK_OK(ctx, sc_visit(ctx, array, &(sc_query){.always_use_tree = true},
                           &(sc_visitor){.node = list_bin, .state = &next}));
    return (size_t)(next - *bins);
}

/* Noise in which opening a bin is an error, unless it has a key from `first` to `last`. */
static sc_bytes noise_readable_in(sc_context *ctx, uint64_t first, uint64_t last)
{
    model plain = noise(ctx, OPTIONS);
    sc_bytes bytes = model_encode(ctx, &plain);
    sc_node *bins;
    sc_summary summary;

    for (size_t i = list_bins(ctx, bytes, &bins); i-- > 0;) {
        if (bins[i].summary.max < first || bins[i].summary.min > last)
            *model_content_byte(bytes, bins[i].spans[SC_SECTION_RESIDUALS].offset) = 0xff;
    }
    fuzz_seal(ctx, bytes);
    CHECK_FAILS(ctx,
                sc_summarize(ctx, model_open(ctx, bytes), &(sc_query){.region = most_of_it},
                             SC_DETAIL_SUM, &summary),
                SC_DAMAGED, "residuals");
    return bytes;
}

TEST(bins_have_equal_width_or_equal_depth)
{
    sc_context *ctx = test_context();
    model plain = noise(ctx, OPTIONS);
    sc_node *bins;

    CHECK_EQUAL(list_bins(ctx, model_encode(ctx, &plain), &bins), SEGMENTS * 100);
    for (size_t i = 0; i < (size_t)SEGMENTS * 100; i++)
        CHECK(bins[i].summary.min == i % 100 * 10 && bins[i].summary.max == i % 100 * 10 + 9);

    /* Equal widths would put nearly half of these cubes into the first bin. */
    plain = noise(ctx, "codec=binned, bins=10, binning=depth");
    for (size_t i = 0; i < plain.size; i++)
        plain.keys[i] = plain.keys[i] * plain.keys[i] * plain.keys[i] / 20000;
    CHECK_EQUAL(list_bins(ctx, model_encode(ctx, &plain), &bins), 10);
    for (size_t i = 0; i < 10; i++)
        CHECK(bins[i].summary.count > plain.size / 30 && bins[i].summary.count < plain.size / 5);
}

TEST(an_aggregate_opens_two_bins_and_fetches_positions_only_for_a_region)
{
    sc_context *ctx = test_context();
    model plain = noise(ctx, OPTIONS);
    sc_bytes bytes = model_encode(ctx, &plain);
    sc_key_set keys = {0};
    uint64_t sum = 0, region_sum = 0;

    sc_key_set_add(ctx, &keys, (sc_key_range){205, 704});
    for (size_t i = 0; i < plain.size; i++) {
        uint64_t term = plain.keys[i] >= 205 && plain.keys[i] <= 704 ? plain.keys[i] : 0;
        int64_t position[SC_MAX_DIMS] = {1 + (int64_t)i / SIDE, 1 + (int64_t)i % SIDE};

        sum += term;
        region_sum += sc_box_holds(&most_of_it, position) ? term : 0;
    }
    for (int round = 0; round < 3; round++) {
        sc_array *array = &model_open_counted(ctx, bytes)->array;
        bool cut = round == 2;
        sc_block_counts counts = {0};
        sc_query query = {cut ? most_of_it : everywhere, {sc_key_filter(&keys)}, .counts = &counts};
        sc_summary summary;

        ctx->pruning = round != 1;
        CHECK_OK(ctx, sc_summarize(ctx, array, &query, SC_DETAIL_SUM, &summary));
        CHECK_EQUAL(summary.key_sum, cut ? region_sum : sum);
        CHECK_EQUAL(counts.decoded, SEGMENTS * (cut ? 51 : ctx->pruning ? 2 : 100));
        CHECK_EQUAL(array->fetcher.other[SC_SECTION_POSITIONS].data != NULL, cut);
    }
}

TEST(min_or_max_opens_one_bin)
{
    sc_context *ctx = test_context();
    model plain = noise(ctx, OPTIONS);
    sc_array *array = model_open(ctx, model_encode(ctx, &plain));
    sc_key_set keys = {0};
    sc_cursor cursor = {0};

    sc_key_set_add(ctx, &keys, (sc_key_range){200, 709});
    for (int ends = 1; ends <= 3; ends++) {
        sc_ends wanted = {ends & 1, ends & 2};
        sc_block_counts counts = {0};
        sc_selection selection = {.region = most_of_it, .keys = &keys, .counts = &counts};
        sc_summary found;

        CHECK_OK(ctx, sc_find_extremes(ctx, &cursor, array, &selection, wanted, &found));
        CHECK((!wanted.least || found.min == 200) && (!wanted.greatest || found.max == 709));
        CHECK_EQUAL(counts.decoded, wanted.least + wanted.greatest);
        CHECK_EQUAL(counts.decoded + counts.pruned, SEGMENTS * 100);
    }
}

TEST(the_top_cells_come_from_the_top_bins)
{
    sc_context *ctx = test_context();
    sc_array *array = model_open(ctx, noise_readable_in(ctx, 990, 999));
    sc_ranking ranking = {.k = 100, .largest = true, .by_position = true};

    CHECK_OK(ctx, sc_topk(ctx, array, &everywhere, &ranking));
    CHECK(ranking.count == 100 && ranking.rows[0].value == 999 && ranking.rows[99].value >= 990);
}

static int compare_keys(const void *a, const void *b)
{
    return (int)*(const uint64_t *)a - (int)*(const uint64_t *)b;
}

TEST(a_quantile_opens_the_bins_that_have_its_rank)
{
    sc_context *ctx = test_context();
    model plain = noise(ctx, OPTIONS);
    size_t rank = plain.size / 3;
    double quantile;
    bool found;

    qsort(plain.keys, plain.size, sizeof *plain.keys, compare_keys);

    sc_bytes bytes = noise_readable_in(ctx, plain.keys[rank], plain.keys[rank]);
    sc_array_list arrays = model_list_of(model_open(ctx, bytes));
    CHECK_OK(ctx, sc_quantile(ctx, &arrays, &everywhere, (double)rank / (double)(plain.size - 1),
                              &found, &quantile));
    CHECK_NEAR(quantile, (double)plain.keys[rank], 1e-9);
}

/* With a source that is read anew each time, the bytes read tell how often a segment is decoded. */
TEST(reading_by_position_decodes_each_segment_once)
{
    sc_context *ctx = test_context();
    model plain = noise(ctx, OPTIONS);
    sc_bytes bytes = model_encode(ctx, &plain), result;
    sc_options options;
    bool equal;

    CHECK_OK(ctx, sc_options_parse(ctx, "block=2x128", &options));
    for (int operation = 0; operation < 4; operation++) {
        sc_array *array = &model_open_counted(ctx, bytes)->array;
        sc_array *other = model_open(ctx, bytes);

        if (operation == 0)
            CHECK_OK(ctx, sc_recode(ctx, array, &options, &result));
        else if (operation == 1)
            CHECK_OK(ctx,
                     sc_window(ctx, array, &(sc_box){2, {20, 20}, {SIDE, SIDE}}, NULL, &result));
        else
            CHECK_OK(ctx, sc_equal(ctx, operation == 2 ? array : other,
                                   operation == 2 ? other : array, &equal));

        /* A frame on the border of two segments may be read for each. */
        CHECK(array->fetcher.bytes_read < bytes.size + bytes.size / 2);
    }
}

TEST(one_point_fetches_the_residuals_of_one_bin)
{
    sc_context *ctx = test_context();
    model plain = noise(ctx, OPTIONS);
    uint64_t expected = plain.keys[70 * SIDE + 9], key;
    sc_reader reader = {0};
    bool found;

    sc_reader_start(&reader, model_open(ctx, noise_readable_in(ctx, expected, expected)));
    CHECK_OK(ctx, sc_reader_cell(ctx, &reader, (int64_t[]){71, 10}, &found, &key));
    CHECK(found && key == expected);
}

TEST(blocks_and_indexed_cells_give_the_same_bytes)
{
    sc_context *ctx = test_context();
    model plain = noise(ctx, OPTIONS);
    sc_bytes bytes = model_encode(ctx, &plain), again;
    sc_writer writer;

    CHECK_OK(ctx, sc_writer_open(ctx, &writer, &plain.spec, NULL));
    CHECK_OK(ctx, sc_cell_list_add_array(ctx, &writer.cells, model_open(ctx, bytes), false));
    CHECK_OK(ctx, sc_writer_finish(ctx, &writer, NULL, &again));
    CHECK(model_same_bytes(again, bytes));
}

/* Every summary stays true when one bin gets the positions of another with as many cells. */
TEST(a_position_that_occurs_twice_is_refused)
{
    sc_context *ctx = test_context();
    model plain = model_empty(ctx, SC_UINT8, &(sc_box){1, {1}, {64}}, "codec=binned");
    sc_node *bins;

    for (size_t i = 0; i < plain.size; i++) {
        plain.valid[i] = 1;
        plain.keys[i] = i % 2 * 100;
    }

    sc_bytes bytes = model_encode(ctx, &plain);
    CHECK_EQUAL(list_bins(ctx, bytes, &bins), 2);

    sc_span from = bins[0].spans[SC_SECTION_POSITIONS], to = bins[1].spans[SC_SECTION_POSITIONS];
    CHECK_EQUAL(from.size, to.size);
    for (uint32_t i = 0; i < from.size; i++)
        *model_content_byte(bytes, to.offset + i) = *model_content_byte(bytes, from.offset + i);
    fuzz_seal(ctx, bytes);
    CHECK_FAILS(ctx, sc_array_check(ctx, model_open(ctx, bytes)), SC_DAMAGED, "occurs twice");
}
