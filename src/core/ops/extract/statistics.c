/* Adds up the covered cells of each plane, for a bounded number of planes at a time. */
#include "core/ops/extract/covered.h"

#include "core/ops/change/change.h"
#include "core/ops/stats.h"

enum {
    MOST_PLANES_AT_ONCE = 1 << 16
};

/* All zero for no cells. */
typedef struct totals {
    double min, max; /* NaN is the greatest */
    sc_weighed_sums sums;
    double sum_error; /* of the sum by share */
} totals;

static void merge(totals *total, double min, double max, const sc_weighed_sums *part)
{
    sc_weighed_sums *sums = &total->sums;

    if (sums->shares == 0 || sc_value_compare(min, total->min) < 0)
        total->min = min;
    if (sums->shares == 0 || sc_value_compare(max, total->max) > 0)
        total->max = max;
    if (sums->weights > 0 && part->weights > 0) {
        double distance = sums->by_weight / sums->weights - part->by_weight / part->weights;

        sums->m2 +=
            distance * (sums->weights / (sums->weights + part->weights) * part->weights) * distance;
    }
    sums->m2 += part->m2;
    sums->shares += part->shares;
    sums->areas += part->areas;
    sums->weights += part->weights;
    sums->by_weight += part->by_weight;
    sc_add_compensated(&sums->by_share, &total->sum_error, part->by_share);
}

static bool accepts_summary(const sc_cell_format *format, const sc_summary *summary)
{
    return !sc_scale_is_extreme(format) && isfinite(sc_summary_min_value(format, summary)) &&
           isfinite(sc_summary_max_value(format, summary));
}

static sc_status add_node(sc_context *ctx, void *planes, const sc_covered_node *node)
{
    sc_stats stats = sc_stats_of_summary(node->format, &node->summary);
    double count = (double)stats.count, cell_area = node->area / count, sum;

    SC_TRY(sc_stats_sum(ctx, &stats, &sum));
    merge((totals *)planes + node->plane, stats.min, stats.max,
          &(sc_weighed_sums){count, node->area, node->area, sum, sum * cell_area,
                             stats.m2 * cell_area});
    return SC_OK;
}

/* Only the count and the extremes. */
static sc_summary extremes_of(const sc_context *ctx, const sc_covered_cells *cells)
{
    sc_cell_type type = cells->format->type;
    int size_log2 = sc_type_size_log2(type);
    sc_summary summary = {.count = cells->count};

    ctx->kernels->keys[size_log2]->extremes(cells->keys, cells->count, &summary.min, &summary.max);
    if (!sc_type_is_float(type) || summary.max <= sc_type_last_number_key(type))
        return summary;

    summary = (sc_summary){0};
    for (size_t i = 0; i < cells->count; i++) {
        sc_summary cell = sc_summary_of_constant(type, sc_item_get(cells->keys, size_log2, i), 1);

        sc_summary_merge(type, &summary, &cell);
    }
    return summary;
}

static sc_status add_cells(sc_context *ctx, void *planes, sc_covered_cells *cells)
{
    sc_summary extremes = extremes_of(ctx, cells);
    double min = sc_summary_min_value(cells->format, &extremes);
    double max = sc_summary_max_value(cells->format, &extremes);
    sc_weighed_values list = {(cells->count + SC_WEIGHED_LANES - 1) / SC_WEIGHED_LANES *
                                  SC_WEIGHED_LANES,
                              cells->values, cells->shares, cells->areas, cells->weights};
    sc_weighed_sums sums = ctx->kernels->grouping->weigh(&list);

    /* A cell without weight has no part in the mean, even if it is infinite or NaN. */
    if (!isfinite(min) || !isfinite(max)) {
        double by_share = sums.by_share;

        for (size_t i = 0; i < cells->count; i++)
            cells->values[i] = cells->weights[i] > 0 ? cells->values[i] : 0;
        sums = ctx->kernels->grouping->weigh(&list);
        sums.by_share = by_share;
    }
    sums.areas *= cells->area_unit;
    sums.weights *= cells->area_unit;
    sums.by_weight *= cells->area_unit;
    sums.m2 *= cells->area_unit;
    merge((totals *)planes + cells->plane, min, max, &sums);
    return SC_OK;
}

static sc_status finish(sc_context *ctx, const totals *total, sc_extracted *result)
{
    const sc_weighed_sums *sums = &total->sums;
    bool all_finite = isfinite(total->min) && isfinite(total->max);

    *result = (sc_extracted){.cells = sums->shares,
                             .area = sums->areas,
                             .sum = sums->by_share + (all_finite ? total->sum_error : 0),
                             .min = total->min,
                             .max = total->max,
                             .has_mean = sums->weights > 0};
    if (result->has_mean) {
        result->mean = sums->by_weight / sums->weights;
        result->stddev = sqrt(sums->m2 / sums->weights);
    }
    if (!all_finite)
        return SC_OK;
    if (result->has_mean && total->min == total->max) {
        result->mean = total->min;
        result->stddev = 0;
    }
    if (!isfinite(result->sum) || !isfinite(result->mean) || !isfinite(result->stddev))
        return sc_fail(ctx, SC_OUT_OF_RANGE, "value out of range: overflow in the %s of the cells",
                       isfinite(result->sum) && isfinite(result->mean) ? "deviation" : "sum");

    /* Rounding must not take the mean past the extremes. */
    result->mean = fmin(fmax(result->mean, total->min), total->max);
    return SC_OK;
}

static sc_status extract_planes(sc_context *ctx, sc_covered_walk *walk, const sc_box *planes,
                                sc_extracted_taker take, void *state)
{
    size_t count = planes->ndims > 0 ? sc_box_cells(planes) : 1;
    totals *all = sc_allocate_zeroed(ctx, count * sizeof *all);
    int64_t position[SC_MAX_DIMS];

    SC_TRY(sc_covered_visit(ctx, walk, planes,
                            &(sc_covered_visitor){accepts_summary, add_node, add_cells, all}));
    memcpy(position, planes->lower, sizeof position);
    for (size_t plane = 0; plane < count; plane++) {
        sc_extracted result;

        sc_poll(ctx);
        SC_TRY(finish(ctx, &all[plane], &result));
        take(state, position, &result);
        (void)sc_box_advance(planes, planes->ndims, position);
    }
    sc_release(ctx, all);
    return SC_OK;
}

/* Cuts the planes into boxes that follow one another in row-major order. */
static sc_status cut_planes(sc_context *ctx, const sc_box *planes, sc_tiling *tiling)
{
    int64_t shape[SC_MAX_DIMS], room = MOST_PLANES_AT_ONCE;
    sc_box from_one = *planes;

    if (sc_box_cells(planes) > SC_MAX_EXTRACTED_PLANES)
        return sc_fail(ctx, SC_TOO_LARGE,
                       "cube has more than the limit of %d positions on its leading axes",
                       SC_MAX_EXTRACTED_PLANES);
    for (int axis = planes->ndims - 1; axis >= 0; axis--) {
        int64_t extent = sc_box_extent(planes, axis);

        from_one.lower[axis] = 1;
        from_one.upper[axis] = extent;
        shape[axis] = SC_MIN(extent, room);
        room = SC_MAX(room / extent, 1);
    }
    return sc_tiling_make(ctx, &from_one, shape, tiling);
}

sc_status sc_extract(sc_context *ctx, const sc_sampler *map, const sc_geometry *geometry,
                     const sc_extract_weights *weights, const sc_box *region,
                     sc_extracted_taker take, void *state)
{
    sc_covered_walk *walk;
    sc_tiling tiling = {0};
    sc_box planes;

    SC_TRY(sc_covered_open(ctx, map, geometry, weights, &walk));
    if (sc_box_intersect(&map->tiles->spec.bounds, region, &planes)) {
        planes.ndims -= 2;
        SC_TRY(planes.ndims > 0 ? cut_planes(ctx, &planes, &tiling)
                                : extract_planes(ctx, walk, &planes, take, state));
    }
    for (uint64_t i = 0; i < tiling.count; i++) {
        sc_box part = sc_tiling_box(&tiling, i);

        for (int axis = 0; axis < part.ndims; axis++) {
            part.lower[axis] += planes.lower[axis] - 1;
            part.upper[axis] += planes.lower[axis] - 1;
        }
        SC_TRY(extract_planes(ctx, walk, &part, take, state));
    }
    sc_covered_close(ctx, walk);
    return SC_OK;
}
