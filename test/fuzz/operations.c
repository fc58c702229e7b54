/* Calls each operation of the core with a question's arguments, and notes what it answers. */
#include <math.h>

#include "core/ops/aggregates/partial.h"
#include "core/ops/approximate/estimate.h"
#include "core/ops/approximate/picture.h"
#include "core/ops/approximate/synopsis.h"
#include "core/ops/change/change.h"
#include "core/ops/compare.h"
#include "core/ops/convert/convert.h"
#include "core/ops/convert/npy.h"
#include "core/ops/distribution/distribution.h"
#include "core/ops/distribution/key_counts.h"
#include "core/ops/focal/focal.h"
#include "core/ops/geography/resample.h"
#include "core/ops/geography/sample.h"
#include "core/ops/map/statistics.h"
#include "core/ops/periods.h"
#include "core/ops/scan/groups.h"
#include "core/ops/scan/rows.h"
#include "core/ops/shapes/polygon_mask.h"
#include "core/ops/shapes/raster.h"
#include "core/ops/warp/warp.h"
#include "core/ops/zip/rows.h"
#include "fuzz/questions.h"

enum {
    MEMORY = 1 << 16, /* for the operations that take a limit */
    MOST_PIXELS = 10000,
};

static int choose(fuzz_question *question, int count)
{
    return fuzz_choose(&question->more, count);
}

/* Operations that read */

static void note_summary(fuzz_question *question, sc_summary summary)
{
    fuzz_note(question, summary.count, summary.nans);
    fuzz_note(question, summary.min, summary.max);
    fuzz_note(question, (uint64_t)summary.key_sum, (uint64_t)summary.key_squares);
    question->answer.rounded += sc_canonical_key(summary.sum) + sc_canonical_key(summary.m2);
}

static sc_status ask_summary(sc_context *ctx, fuzz_question *q)
{
    sc_summary summary = {0};
    bool found;

    SC_TRY(sc_summarize(ctx, q->array,
                        &(sc_query){.region = q->region, .filters = {sc_key_filter(q->keys)}},
                        SC_DETAIL_M2, &summary));
    SC_TRY(sc_any(ctx, q->array, &q->region, q->keys, &found));
    CHECK(q->damaged || found == (summary.count > 0));
    note_summary(q, summary);
    return SC_OK;
}

/* Without a condition on values, prefix sums may answer. */
static sc_status ask_sum(sc_context *ctx, fuzz_question *q)
{
    sc_summary summary = {0};

    SC_TRY(sc_summarize(ctx, q->array, &(sc_query){.region = q->region}, SC_DETAIL_SUM, &summary));
    fuzz_note(q, summary.count, (uint64_t)summary.key_sum);
    q->answer.rounded += sc_canonical_key(summary.sum);
    return SC_OK;
}

/* The rows that a scan gives are the cells that are read by address. */
static sc_status ask_rows(sc_context *ctx, fuzz_question *q)
{
    sc_selection selection = {.region = q->region, .keys = q->keys, .nulls = choose(q, 2)};
    sc_reader reader = {0};
    sc_rows rows = {0};
    bool found = true, present;

    sc_reader_start(&reader, q->array);
    SC_TRY(sc_rows_start(ctx, &rows, q->array, &selection, NULL, true));
    for (int count = 0;; count++) {
        int64_t position[SC_MAX_DIMS];
        uint64_t key = 0;
        sc_row row;

        SC_TRY(sc_rows_next(ctx, &rows, &row, &found));
        if (!found)
            return SC_OK;
        for (int axis = 0; axis < q->region.ndims; axis++)
            position[axis] = row.position[axis];
        CHECK(sc_box_holds(&q->region, position));
        fuzz_note(q, sc_box_offset(&q->region, position),
                  row.is_null ? 0 : sc_canonical_key(row.value));
        if (count % 61 != 0)
            continue;
        sc_poll(ctx);
        SC_TRY(sc_reader_cell(ctx, &reader, position, &present, &key));
        CHECK(q->damaged || present != row.is_null);
        CHECK(q->damaged || !present ||
              sc_value_compare(sc_key_to_value(&q->spec->format, key), row.value) == 0);
    }
}

/* The region without its second index along the axis, as in `pos[1] <> 2`. */
static bool select_scattered(sc_context *ctx, const fuzz_question *q, sc_selection *selection)
{
    sc_key_set *indexes = sc_allocate_zeroed(ctx, sizeof *indexes);
    uint64_t key = (uint32_t)(q->region.lower[q->axis] + 1 - INT32_MIN);

    sc_key_set_add(ctx, indexes, (sc_key_range){key, key});
    sc_key_set_invert(ctx, indexes, SC_INDEX_TYPE);
    return sc_selection_keep_indexes(ctx, selection, q->axis, indexes);
}

/* A group may come in parts, so only what adds up is noted. */
static sc_status ask_grouped_scan(sc_context *ctx, fuzz_question *q)
{
    sc_selection selection = {.region = q->region, .keys = q->keys};
    int by = SC_GROUP_ALL + choose(q, q->region.ndims + 2);
    unsigned extremes = 1U << SC_AGGREGATE_MIN | 1U << SC_AGGREGATE_MAX;
    sc_groups groups = {0};
    sc_group group;

    if (choose(q, 2))
        CHECK(select_scattered(ctx, q, &selection));
    SC_TRY(
        sc_groups_start(ctx, &groups, q->array, &selection, by,
                        by == SC_GROUP_ALL ? extremes : extremes | 1U << SC_AGGREGATE_STDDEV_POP));
    for (;;) {
        SC_TRY(sc_groups_next(ctx, &groups, &group));
        if (group.stats.count == 0)
            return SC_OK;

        uint64_t name = by >= 0 ? (uint64_t)group.index : sc_canonical_key(group.stats.min);
        if (by == SC_GROUP_ALL)
            fuzz_note(q, sc_canonical_key(group.stats.min), sc_canonical_key(group.stats.max));
        else
            q->answer.exact += (name | 1) * group.stats.count;
    }
}

static sc_status ask_cell(sc_context *ctx, fuzz_question *q)
{
    sc_reader reader = {0};
    bool found, may_hold;
    uint64_t key = 0;

    sc_reader_start(&reader, q->array);
    SC_TRY(sc_reader_cell(ctx, &reader, q->region.lower, &found, &key));
    SC_TRY(sc_reader_may_hold(ctx, &reader, &q->region, NULL, &may_hold));
    CHECK(q->damaged || may_hold || !found);
    fuzz_note(q, found, found ? key : 0);
    return SC_OK;
}

static sc_status ask_topk(sc_context *ctx, fuzz_question *q)
{
    int choice = choose(q, 256);
    sc_ranking ranking = {.k = (size_t)choice / 2, .largest = choice % 2, .by_position = true};

    SC_TRY(sc_topk(ctx, q->array, &q->region, &ranking));
    for (size_t i = 0; i < ranking.count; i++)
        fuzz_note(q, i + (uint64_t)ranking.rows[i].position[q->axis] * 256,
                  sc_canonical_key(ranking.rows[i].value));
    return SC_OK;
}

static sc_status ask_histogram(sc_context *ctx, fuzz_question *q)
{
    sc_buckets buckets = {q->range.low.value, q->range.high.value, 1 + choose(q, 256), q->axis % 2};
    sc_tally histogram;

    if (!isfinite(buckets.high - buckets.low) || buckets.high == buckets.low)
        buckets = (sc_buckets){0, 100, buckets.bins, false};
    SC_TRY(sc_histogram(ctx, q->array, &q->region, &buckets, &histogram));
    for (size_t bucket = 0; bucket < histogram.bins; bucket++)
        fuzz_note(q, bucket, sc_tally_count(&histogram, bucket));
    return SC_OK;
}

static void note_value_count(void *question, double value, uint64_t count)
{
    fuzz_note(question, sc_canonical_key(value), count);
}

static sc_status ask_value_counts(sc_context *ctx, fuzz_question *q)
{
    return sc_value_counts(ctx, q->array, &q->region, MEMORY, note_value_count, q);
}

static sc_status ask_quantile(sc_context *ctx, fuzz_question *q)
{
    sc_array_list list = model_list_of(q->array);
    double quantile = 0;
    bool found;

    SC_TRY(sc_quantile(ctx, &list, &q->region, choose(q, 101) / 100.0, &found, &quantile));
    fuzz_note(q, found, found ? sc_canonical_key(quantile) : 0);
    return SC_OK;
}

static void note_zone(void *question, int64_t zone, const sc_stats *stats)
{
    fuzz_note(question, (uint64_t)zone, stats->count);
}

static sc_status ask_zonal(sc_context *ctx, fuzz_question *q)
{
    return sc_zonal(ctx, q->array, q->array, MEMORY, note_zone, q);
}

static sc_status ask_estimate(sc_context *ctx, fuzz_question *q)
{
    sc_aggregate aggregate = (sc_aggregate)choose(q, SC_AGGREGATE_MEAN + 1);
    sc_estimator *estimator;
    sc_estimate step = {0};

    SC_TRY(sc_estimator_open(ctx, q->array, aggregate, &q->region, &q->range, &estimator));
    while (!step.exact)
        SC_TRY(sc_estimator_next(ctx, estimator, &step));
    fuzz_note(q, step.has_value, aggregate == SC_AGGREGATE_COUNT ? (uint64_t)step.estimate : 0);
    return SC_OK;
}

static sc_status ask_picture(sc_context *ctx, fuzz_question *q)
{
    sc_text_picture picture;

    SC_TRY(sc_picture_text(ctx, q->array, 1 + choose(q, 40), &picture));
    for (int i = 0; i < picture.width * picture.height; i++)
        fuzz_note(q, (uint64_t)i, (uint8_t)picture.text[i]);
    return SC_OK;
}

static sc_status ask_file(sc_context *ctx, fuzz_question *q)
{
    sc_number fill = sc_number_of_double(0);
    sc_raster_band band = sc_raster_band_widened(&q->spec->format);
    sc_bytes file;

    if (sc_box_cells(&q->spec->bounds) <= MOST_PIXELS && choose(q, 2))
        SC_TRY(sc_raster_from_array(ctx, q->array, &band, &file));
    else
        SC_TRY(sc_npy_decode(ctx, q->array, &fill, MEMORY, &file));
    for (size_t i = 0; i < file.size; i++)
        fuzz_note(q, i, file.data[i]);
    return SC_OK;
}

/* Each period has the index that it was found from, and so does the period of that one time. */
static sc_status ask_coordinates(sc_context *ctx, fuzz_question *q)
{
    sc_period_unit unit = (sc_period_unit)choose(q, SC_PERIOD_YEAR + 1);
    char units[SC_MAX_UNITS_BYTES + 1];
    double number = 0;
    sc_moment start;
    sc_box region;
    sc_spec spec;
    int axis;

    SC_TRY(sc_array_full_spec(ctx, q->array, &spec));
    if (sc_coordinate_at(&spec, q->axis, q->region.lower[q->axis], &number))
        fuzz_note(q, strlen(sc_axis_units(&spec.axes[q->axis], units)), sc_canonical_key(number));
    SC_TRY(sc_time_axis_require(ctx, &spec, &axis));

    const sc_axis *times = &spec.axes[axis];
    for (int64_t index = q->region.lower[axis], time = 0; sc_axis_next(times, &index);) {
        sc_poll(ctx);
        CHECK(sc_axis_code(times, index, &time));
        CHECK(sc_during(&spec, axis, sc_period_end_before(times->calendar, time),
                        sc_period_end_after(times->calendar, time), &region));
        CHECK(region.lower[axis] <= index && index <= region.upper[axis]);
        CHECK(sc_period_from(&spec, axis, unit, index, &start, &region));
        CHECK(region.lower[axis] <= index && index <= region.upper[axis]);
        index = region.upper[axis] + 1;
    }
    return SC_OK;
}

/* Operations that make an array */

static sc_status ask_window(sc_context *ctx, fuzz_question *q)
{
    sc_bytes made;

    if (q->region.ndims > 1 && choose(q, 2))
        SC_TRY(sc_slice(ctx, q->array, q->axis, q->region.lower[q->axis], &made));
    else
        SC_TRY(sc_window(ctx, q->array, &q->region, q->keys, &made));
    return fuzz_note_array(ctx, q, made, false);
}

static sc_status ask_recode(sc_context *ctx, fuzz_question *q)
{
    sc_options options = sc_options_default();
    sc_bytes made;
    int order;

    options.codec = (sc_codec)choose(q, SC_CODECS);
    SC_TRY(sc_recode(ctx, q->array, &options, &made));
    SC_TRY(sc_compare(ctx, q->array, model_open(ctx, made), &order));
    CHECK(q->damaged || order == 0);
    return fuzz_note_array(ctx, q, made, false);
}

static sc_status ask_convert(sc_context *ctx, fuzz_question *q)
{
    sc_bytes made;

    SC_TRY(
        sc_convert(ctx, q->array, (sc_cell_type)choose(q, SC_CELL_TYPES), SC_ROUND_NEAREST, &made));
    return fuzz_note_array(ctx, q, made, false);
}

static sc_status ask_quantize(sc_context *ctx, fuzz_question *q)
{
    static const double errors[] = {0.5, 0.003, 40, 1e-9, 1e-300, 1e307};
    sc_bytes made;

    SC_TRY(sc_quantize(ctx, q->array, errors[choose(q, SC_LENGTH(errors))], &made));
    return fuzz_note_array(ctx, q, made, false);
}

static sc_status ask_change(sc_context *ctx, fuzz_question *q)
{
    const double *value = q->range.low.present ? &q->range.low.value : NULL;
    int choice = choose(q, 3);
    sc_bytes made;

    if (choice == 0 && q->region.ndims < SC_MAX_DIMS)
        SC_TRY(sc_array_add_axis(ctx, q->array, q->axis, &made));
    else if (choice == 1)
        SC_TRY((choose(q, 2) ? sc_renumber : sc_shift)(ctx, q->array, q->region.upper, &made));
    else
        SC_TRY(sc_set_cell(ctx, q->array, q->region.lower, value, &made));
    return fuzz_note_array(ctx, q, made, false);
}

static sc_status ask_growth(sc_context *ctx, fuzz_question *q)
{
    int margin_log2 = choose(q, 32);
    sc_box bounds = q->region;
    sc_bytes made;

    bounds.upper[q->axis] = SC_MIN(bounds.upper[q->axis] + (1 << margin_log2 % 31), INT32_MAX);
    if (margin_log2 % 2 == 0)
        SC_TRY(sc_resize(ctx, q->array, &bounds, &made));
    else
        SC_TRY(sc_append(ctx, q->array, q->array, q->axis, &made));
    return fuzz_note_array(ctx, q, made, false);
}

static bool is_rounded(sc_aggregate aggregate)
{
    return aggregate == SC_AGGREGATE_SUM || aggregate == SC_AGGREGATE_MEAN ||
           aggregate == SC_AGGREGATE_STDDEV_POP || aggregate == SC_AGGREGATE_TREND;
}

static sc_status ask_regrid(sc_context *ctx, fuzz_question *q)
{
    sc_op op = {(sc_aggregate)choose(q, SC_AGGREGATE_MODE + 1), 0};
    int64_t factors[SC_MAX_DIMS];
    sc_bytes made;

    for (int axis = 0; axis < q->region.ndims; axis++)
        factors[axis] = SC_MIN(sc_box_extent(&q->region, axis), INT32_MAX);
    if (q->region.ndims > 1 && choose(q, 2))
        SC_TRY(sc_reduce(ctx, q->array, (sc_reduction){op, q->axis}, &made));
    else
        SC_TRY(sc_regrid(ctx, q->array, factors, op, true, &made));
    return fuzz_note_array(ctx, q, made, is_rounded(op.aggregate));
}

/* Along an axis, through the array twice over, or from its partial result. */
static sc_status ask_reduction(sc_context *ctx, fuzz_question *q)
{
    sc_reduction reduction = {{(sc_aggregate)choose(q, SC_AGGREGATE_TREND + 1), 0.9}, q->axis};
    sc_source twice[] = {q->array->fetcher.source, q->array->fetcher.source};
    sc_source sources[SC_MAX_PARTIAL_PIECES];
    sc_array_list partial = {sc_partial_pieces(reduction.op), sources};
    sc_bytes pieces[SC_MAX_PARTIAL_PIECES], made;

    if (q->region.ndims == 1)
        return SC_OK;
    if (partial.count == 0 || choose(q, 2)) {
        SC_TRY(sc_reduce_tiles(ctx, &(sc_array_list){2, twice}, reduction, &made));
    } else {
        SC_TRY(sc_reduce_partly(ctx, &(sc_array_list){1, twice}, reduction, pieces));
        for (size_t i = 0; i < partial.count; i++)
            sources[i] = sc_source_in_memory(pieces[i].data, pieces[i].size);
        SC_TRY(sc_merge_partials(ctx, &partial, reduction, &made));
    }
    return fuzz_note_array(ctx, q, made, is_rounded(reduction.op.aggregate));
}

static sc_status ask_synopsis(sc_context *ctx, fuzz_question *q)
{
    sc_bytes made;

    SC_TRY(sc_synopsis(ctx, q->array, &made));
    return fuzz_note_array(ctx, q, made, false);
}

/* With a copy of the array that starts at the region. */
static sc_status ask_combination(sc_context *ctx, fuzz_question *q)
{
    sc_spec spec;
    sc_expression expression;
    sc_bytes made;
    int choice = choose(q, 4), position;

    SC_TRY(sc_array_full_spec(ctx, q->array, &spec));
    for (int axis = 0; axis < spec.bounds.ndims; axis++) {
        int64_t move = q->region.lower[axis] - spec.bounds.lower[axis];

        move = spec.bounds.upper[axis] + move > INT32_MAX ? 0 : move;
        spec.bounds.lower[axis] += move;
        spec.bounds.upper[axis] += move;
    }
    SC_TRY(sc_array_relabel(ctx, q->array, &spec, &made));

    sc_array *arrays[] = {q->array, model_open(ctx, made)};
    sc_array_list list = {2, (sc_source[]){arrays[0]->fetcher.source, arrays[1]->fetcher.source}};
    CHECK_OK(ctx, sc_expression_parse(ctx, "least(a, -b) + sign(a)", 2, &expression, &position));
    SC_TRY(choice == 0   ? sc_map(ctx, &expression, arrays, 2, &made)
           : choice == 1 ? sc_overlay(ctx, arrays[0], arrays[1], &made)
           : choice == 2
               ? sc_mosaic(ctx, &list, SC_OVERLAP_FIRST, &made)
               : sc_reduce_tiles(ctx, &list, (sc_reduction){{SC_AGGREGATE_MAX, 0}, SC_NO_AXIS},
                                 &made));
    return fuzz_note_array(ctx, q, made, false);
}

/* Operations on a map */

static sc_status ask_clip(sc_context *ctx, fuzz_question *q)
{
    const sc_georeference *georeference = &q->spec->georeference;
    bool all_touched = choose(q, 2);
    sc_summary summary = {0};
    sc_geometry geometry;
    sc_bytes made;

    SC_TRY(sc_georeference_require(ctx, q->spec));

    sc_area area = sc_extent(georeference, &q->region);
    sc_bytes wkb = sc_area_to_wkb(ctx, &area, georeference->srid);
    SC_TRY(sc_geometry_from_wkb(ctx, wkb.data, wkb.size, &geometry));
    geometry.points[1] = geometry.points[0]; /* leaves a triangle */
    SC_TRY(sc_clip_summarize(ctx, q->array, &geometry, all_touched, q->keys, &summary));
    note_summary(q, summary);
    SC_TRY(sc_clip(ctx, q->array, &geometry, all_touched, &made));
    return fuzz_note_array(ctx, q, made, false);
}

static sc_status ask_resample(sc_context *ctx, fuzz_question *q)
{
    sc_spec reference = *q->spec;
    int factor = 1 + choose(q, 3);
    sc_bytes made;

    SC_TRY(sc_georeference_require(ctx, q->spec));
    reference.bounds = q->region;
    reference.georeference = sc_georeference_coarsen(&reference.georeference, factor, 1);
    SC_TRY(sc_spec_check(ctx, &reference));
    SC_TRY((factor == 1 ? sc_align : sc_resample)(ctx, q->array, &reference, &made));
    return fuzz_note_array(ctx, q, made, false);
}

static sc_status ask_focal(sc_context *ctx, fuzz_question *q)
{
    sc_op op = {(sc_aggregate)choose(q, SC_AGGREGATE_MODE + 1), 0};
    sc_terrain_options terrain = {(sc_terrain_measure)choose(q, 3), 1, 315, 45};
    int choice = choose(q, 3), before = choose(q, 4);
    sc_box offsets = {1, {-before}, {choose(q, 4)}};
    sc_tiles tiles;
    sc_bytes made;

    SC_TRY(sc_array_load_axes(ctx, q->array));
    SC_TRY(sc_tiles_open_array(ctx, &tiles, q->array));
    SC_TRY(choice == 0   ? sc_focal(ctx, &tiles, q->array, &offsets, op, 1, &made)
           : choice == 1 ? sc_convolve(ctx, &tiles, q->array, &(sc_box){1, {1}, {3}},
                                       (double[]){1, 0, -0.5}, &made)
                         : sc_terrain(ctx, &tiles, q->array, &terrain, &made));
    return fuzz_note_array(ctx, q, made, false);
}

static void note_sample(void *question, const int64_t *position, const double *value)
{
    if (value != NULL)
        fuzz_note(question, (uint64_t)position[0], sc_canonical_key(*value));
}

static sc_status ask_sample(sc_context *ctx, fuzz_question *q)
{
    sc_sample_method method = (sc_sample_method)(1 << choose(q, 3));
    sc_sampler sampler;
    sc_tiles tiles;

    SC_TRY(sc_array_load_axes(ctx, q->array));
    SC_TRY(sc_tiles_open_array(ctx, &tiles, q->array));
    SC_TRY(sc_sampler_open(ctx, &sampler, &tiles));

    sc_grid_point place = {(double)q->region.lower[sampler.y_axis] - choose(q, 8) / 7.0,
                           (double)q->region.upper[sampler.x_axis] - choose(q, 8) / 7.0};
    return sc_sample(ctx, &sampler, sc_grid_to_map(&sampler.map.georeference, place), method,
                     &q->region, note_sample, q);
}

static sc_status ask_warp(sc_context *ctx, fuzz_question *q)
{
    sc_warp_method method = (sc_warp_method)choose(q, SC_WARP_MAX + 1);
    sc_spec reference = sc_spec_plain(SC_UINT8, &q->spec->bounds);
    int ndims = q->spec->bounds.ndims, factor = 1 + choose(q, 8);
    sc_tiles tiles;
    sc_bytes made;

    SC_TRY(sc_georeference_require(ctx, q->spec));

    /* The reference has one index on each other axis, since the array may have billions. */
    reference.bounds = sc_box_of_position(ndims, q->spec->bounds.lower);
    for (int axis = ndims - 2; axis < ndims; axis++) {
        reference.bounds.lower[axis] = 0;
        reference.bounds.upper[axis] = 5;
    }
    reference.georeference =
        sc_georeference_renumber(&q->spec->georeference, -q->spec->bounds.lower[ndims - 2],
                                 -q->spec->bounds.lower[ndims - 1]);
    reference.georeference.transform[1] *= factor;
    reference.georeference.transform[2] += choose(q, 2) * reference.georeference.transform[5];
    SC_TRY(sc_array_load_axes(ctx, q->array));
    SC_TRY(sc_tiles_open_array(ctx, &tiles, q->array));
    SC_TRY(sc_warp(ctx, &tiles, &reference, (sc_projection){0}, method, INFINITY, &made));
    return fuzz_note_array(ctx, q, made, false);
}

/* Notes the rows of the two arrays side by side, and counts those in which both have a cell. */
static sc_status note_zip(sc_context *ctx, fuzz_question *q, sc_array *const *arrays,
                          uint64_t *pairs)
{
    sc_zip_query query = {
        .arrays = arrays, .array_count = 2, .bounds = q->region, .selection.region = q->region};
    sc_zip_rows *rows = sc_zip_rows_open(ctx);
    const sc_zip_row *row;

    SC_TRY(sc_zip_rows_start(ctx, rows, &query, NULL, true));
    for (*pairs = 0;; *pairs += !row->nulls[0] && !row->nulls[1]) {
        int64_t position[SC_MAX_DIMS];

        SC_TRY(sc_zip_rows_next(ctx, rows, &row));
        if (row == NULL)
            return SC_OK;
        for (int axis = 0; axis < q->region.ndims; axis++)
            position[axis] = row->position[axis];
        CHECK(sc_box_holds(&q->region, position) && !(row->nulls[0] && row->nulls[1]));
        for (int i = 0; i < 2; i++)
            fuzz_note(q, 2 * sc_box_offset(&q->region, position) + (uint64_t)i,
                      row->nulls[i] ? 0 : sc_canonical_key(row->values[i]));
    }
}

/* Combines the array with one of its slices, which is repeated along the first axis. */
static sc_status ask_broadcast(sc_context *ctx, fuzz_question *q)
{
    sc_expression expression;
    sc_summary both = {0};
    sc_bytes made;
    uint64_t pairs;
    int position;

    if (q->region.ndims == 1)
        return SC_OK;
    SC_TRY(sc_slice(ctx, q->array, 0, q->region.lower[0], &made));

    sc_array *arrays[] = {model_open(ctx, made), q->array};
    if (choose(q, 3) == 0)
        return sc_zonal(ctx, arrays[1], arrays[0], MEMORY, note_zone, q);
    CHECK_OK(ctx, sc_expression_parse(ctx, "(a < b) # pos[1] & 3", 2, &expression, &position));
    SC_TRY(sc_map(ctx, &expression, arrays, 2, &made));
    SC_TRY(note_zip(ctx, q, arrays, &pairs));
    SC_TRY(sc_summarize(ctx, model_open(ctx, made), &(sc_query){.region = q->region},
                        SC_DETAIL_COUNT, &both));
    CHECK(q->damaged || both.count == pairs);
    return fuzz_note_array(ctx, q, made, false);
}

/* The statistics of a map, taken without its array, must be those of the array. */
static sc_status ask_map_statistics(sc_context *ctx, fuzz_question *q)
{
    static const char *const texts[] = {"a * 0.5 - 3", "CASE WHEN a > b / 2 THEN sign(a) END::int8",
                                        "least(sqrt(abs(a)), pos[1])"};
    sc_array *arrays[] = {q->array, q->array};
    sc_cell_format format;
    sc_expression expression;
    sc_key_set keys = {0};
    sc_summary summary;
    sc_stats stats;
    sc_bytes made;
    bool overlap;
    int position;

    /* The last expression has a cell at every position. */
    int choices = sc_box_cells(&q->spec->bounds) <= 4096 ? 3 : 2;
    CHECK_OK(ctx, sc_expression_parse(ctx, texts[choose(q, choices)], 2, &expression, &position));
    SC_TRY(sc_map(ctx, &expression, arrays, 2, &made));
    SC_TRY(sc_map_stats(ctx, &(sc_mapped){&expression, arrays, 2, q->region}, &q->range,
                        SC_DETAIL_M2, &overlap, &stats));
    format = sc_format_plain(expression.type);
    sc_key_set_add_values(ctx, &keys, &format, &q->range);
    SC_TRY(sc_summarize(ctx, model_open(ctx, made),
                        &(sc_query){.region = q->region, .filters = {sc_key_filter(&keys)}},
                        SC_DETAIL_EXTREMES, &summary));

    sc_stats expected = sc_stats_of_summary(&format, &summary);
    CHECK(q->damaged ||
          (stats.count == expected.count && sc_value_compare(stats.min, expected.min) == 0 &&
           sc_value_compare(stats.max, expected.max) == 0));
    fuzz_note(q, 0, stats.count);
    return SC_OK;
}

/* The corpus knows them by number, so new ones go at the end. */
fuzz_operation *const fuzz_operations[] = {
    ask_summary,        ask_sum,         ask_rows,    ask_cell,     ask_topk,         ask_histogram,
    ask_value_counts,   ask_quantile,    ask_zonal,   ask_estimate, ask_picture,      ask_file,
    ask_window,         ask_recode,      ask_convert, ask_change,   ask_growth,       ask_regrid,
    ask_synopsis,       ask_combination, ask_clip,    ask_resample, ask_grouped_scan, ask_quantize,
    ask_coordinates,    ask_focal,       ask_sample,  ask_warp,     ask_broadcast,    ask_reduction,
    ask_map_statistics,
};
const int fuzz_operation_count = SC_LENGTH(fuzz_operations);
