/*
 * The cells of one group that a leaf has are aggregated by themselves, and then merged into the
 * group. A trend's sums are taken around the first of those cells, so that neither a late date nor
 * a large mean costs precision, and equal cells have a slope of exactly 0.
 */
#include "core/ops/aggregates/along.h"

#include <inttypes.h>
#include <math.h>

#include "core/ops/geography/georeference.h"

void sc_moments_merge(sc_moments *total, const sc_moments *part)
{
    if (total->count == 0) {
        *total = *part;
        return;
    }

    double dx = part->x - total->x, dy = part->y - total->y;
    double share = part->count / (total->count + part->count), weight = total->count * share;

    total->xx += part->xx + dx * weight * dx;
    total->xy += part->xy + dx * weight * dy;
    total->x += dx * share;
    total->y += dy * share;
    total->count += part->count;
}

sc_status sc_moments_put_slope(sc_context *ctx, const sc_moments *moments, sc_cells *cells,
                               size_t slot)
{
    if (moments->xx == 0)
        return SC_OK;

    double slope = moments->xy / moments->xx;
    if (isinf(slope) || isinf(moments->xx))
        return sc_fail_on_overflow(ctx);
    sc_cells_put(cells, slot, sc_key_of_float64(isnan(slope) ? NAN : slope));
    return SC_OK;
}

sc_abscissa sc_abscissa_of(const sc_spec *spec, int axis)
{
    sc_abscissa abscissa = {.kind = spec->axes[axis].kind};
    int64_t first = spec->bounds.lower[axis];

    if (sc_spec_is_map_axis(spec, axis) && sc_georeference_is_upright(&spec->georeference))
        abscissa.kind = SC_AXIS_NUMBERS;
    if (abscissa.kind == SC_AXIS_TIMES && sc_axis_next(&spec->axes[axis], &first))
        sc_axis_code(&spec->axes[axis], first, &abscissa.origin);
    return abscissa;
}

sc_along sc_along_open(sc_context *ctx, sc_aggregate aggregate, const sc_spec *spec, int axis,
                       size_t groups)
{
    sc_along self = {.aggregate = aggregate,
                     .ranked = sc_format_is_whole(&spec->format) ? spec->format
                                                                 : sc_format_plain(SC_FLOAT64),
                     .spec = spec,
                     .axis = axis,
                     .abscissa = sc_abscissa_of(spec, axis)};

    if (aggregate == SC_AGGREGATE_TREND)
        self.moments = sc_allocate_zeroed(ctx, groups * sizeof *self.moments);
    else
        self.extremes = sc_allocate_zeroed(ctx, groups * sizeof *self.extremes);
    return self;
}

void sc_along_close(sc_context *ctx, sc_along *along)
{
    void *lists[] = {along->extremes, along->moments, along->values.values, along->xs};

    for (size_t i = 0; i < SC_LENGTH(lists); i++)
        sc_release(ctx, lists[i]);
}

/* Adding cells */

typedef struct strip_adder {
    sc_context *ctx;
    sc_along *along;
    const sc_coarsening *coarsening;
    const sc_box *coarse;
    const sc_cells *cells;
    const double *values; /* NULL where keys are ranked */
    sc_status status;
} strip_adder;

static void add_extremes(void *state, const sc_strip *strip)
{
    const strip_adder *self = state;
    uint64_t inversion = self->along->aggregate == SC_AGGREGATE_ARGMIN ? UINT64_MAX : 0;

    for (size_t i = 0; i < strip->length; i++) {
        size_t slot = strip->slot + i * strip->step;
        sc_extreme best = self->along->extremes[strip->group + i];

        for (size_t k = 0; k < strip->depth; k++, slot += strip->depth_step) {
            if (!sc_mask_get(self->cells->mask, slot))
                continue;

            uint64_t rank = self->values != NULL ? sc_canonical_key(self->values[slot])
                                                 : sc_cells_key(self->cells, slot);
            sc_extreme_merge(
                &best, (sc_extreme){rank ^ inversion, (int32_t)(strip->index + (int64_t)k), true});
        }
        self->along->extremes[strip->group + i] = best;
    }
}

/* NaN for an index that has no coordinate, on an axis where others have. */
static double x_of(const sc_along *along, int64_t index)
{
    int64_t time;
    double number;

    if (along->abscissa.kind == SC_AXIS_PLAIN)
        return (double)index;
    if (along->abscissa.kind == SC_AXIS_NUMBERS)
        return sc_coordinate_at(along->spec, along->axis, index, &number) ? number : NAN;
    return sc_axis_code(&along->spec->axes[along->axis], index, &time)
               ? (double)(time - along->abscissa.origin) / (double)SC_DAY
               : NAN;
}

static const double *xs_of(sc_context *ctx, sc_along *along, const sc_strip *strip)
{
    if (strip->index != along->first_index || strip->depth > along->x_count) {
        along->xs = sc_reserve(ctx, along->xs, &along->x_capacity, strip->depth, sizeof(double));
        along->first_index = strip->index;
        along->x_count = strip->depth;
        for (size_t k = 0; k < strip->depth; k++)
            along->xs[k] = x_of(along, strip->index + (int64_t)k);
    }
    return along->xs;
}

/* Explains sums that are not finite. Unless a cell is to blame, that is an error. */
static sc_status check_sums(const strip_adder *self, const sc_strip *strip, size_t slot)
{
    bool all_finite = true;

    for (size_t k = 0; k < strip->depth; k++, slot += strip->depth_step) {
        if (!sc_mask_get(self->cells->mask, slot))
            continue;
        if (isnan(self->along->xs[k])) {
            sc_error_record(self->ctx, SC_INVALID_ARGUMENT,
                            "index %" PRId64 " of axis %d has cells but no coordinate",
                            strip->index + (int64_t)k, self->along->axis + 1);
            return sc_hint(self->ctx, "For a trend against the index, clear the axis with "
                                      "seacow_set_axis.");
        }
        all_finite &= isfinite(self->values[slot]) != 0;
    }
    return all_finite ? sc_fail_on_overflow(self->ctx) : SC_OK;
}

static void add_moments(void *state, const sc_strip *strip)
{
    strip_adder *self = state;
    const double *xs = xs_of(self->ctx, self->along, strip);

    for (size_t i = 0; i < strip->length && self->status == SC_OK; i++) {
        size_t start = strip->slot + i * strip->step;
        sc_moments sums = {0};
        double x0 = 0, y0 = 0;

        for (size_t k = 0, slot = start; k < strip->depth; k++, slot += strip->depth_step) {
            if (!sc_mask_get(self->cells->mask, slot))
                continue;
            if (sums.count == 0) {
                x0 = xs[k];
                y0 = self->values[slot];
            }

            double dx = xs[k] - x0, dy = self->values[slot] - y0;
            sums = (sc_moments){sums.count + 1, sums.x + dx, sums.y + dy, sums.xx + dx * dx,
                                sums.xy + dx * dy};
        }
        if (sums.count == 0)
            continue;

        double dx = sums.x / sums.count, dy = sums.y / sums.count;
        sc_moments part = {sums.count, x0 + dx, y0 + dy, sums.xx - sums.x * dx,
                           sums.xy - sums.x * dy};
        if (!isfinite(part.xy) || !isfinite(part.y)) {
            self->status = check_sums(self, strip, start);
            part.y = part.xy = NAN;
        }
        sc_moments_merge(&self->along->moments[strip->group + i], &part);
    }
}

static sc_strip_taker *taker_for(const sc_along *along)
{
    return along->aggregate == SC_AGGREGATE_TREND ? add_moments : add_extremes;
}

static bool needs_values(const sc_along *along)
{
    return along->aggregate == SC_AGGREGATE_TREND || !sc_format_is_whole(&along->ranked);
}

static sc_status add_leaf(sc_context *ctx, void *state, sc_cells *cells)
{
    strip_adder *self = state;
    sc_along *along = self->along;

    self->cells = cells;
    if (needs_values(along))
        self->values = sc_value_buffer_fill(ctx, &along->values, cells, &along->spec->format);
    sc_for_each_strip(self->coarsening, along->axis, self->coarse, cells, taker_for(along), self);
    return self->status;
}

sc_status sc_along_gather(sc_context *ctx, sc_along *along, sc_tiles *tiles,
                          const sc_coarsening *coarsening, const sc_box *coarse)
{
    strip_adder adder = {.ctx = ctx, .along = along, .coarsening = coarsening, .coarse = coarse};
    sc_query query = {.region = sc_fine_box(coarsening, coarse), .always_prune_by_region = true};

    return sc_tiles_visit(ctx, tiles, &query, &(sc_visitor){.cells = add_leaf, .state = &adder},
                          NULL);
}

sc_status sc_along_add_cell(sc_context *ctx, sc_along *along, size_t group, int64_t index,
                            uint64_t key)
{
    sc_cells cell = {.type = SC_UINT64, .slots = 1, .keys = &key, .mask = &(uint64_t){1}};
    double value = sc_key_to_value(&along->spec->format, key);
    strip_adder adder = {
        .ctx = ctx, .along = along, .cells = &cell, .values = needs_values(along) ? &value : NULL};

    taker_for(along)(&adder, &(sc_strip){.group = group, .length = 1, .depth = 1, .index = index});
    return adder.status;
}

sc_status sc_along_take(sc_context *ctx, sc_along *along, size_t group, size_t length,
                        sc_cells *cells, size_t slot)
{
    for (size_t end = group + length; group < end; group++, slot++) {
        if (along->aggregate == SC_AGGREGATE_TREND) {
            SC_TRY(sc_moments_put_slope(ctx, &along->moments[group], cells, slot));
            along->moments[group] = (sc_moments){0};
        } else if (along->extremes[group].found) {
            sc_cells_put(cells, slot,
                         (uint64_t)along->extremes[group].index + sc_type_bias(SC_INT32));
            along->extremes[group] = (sc_extreme){0};
        }
    }
    return SC_OK;
}
