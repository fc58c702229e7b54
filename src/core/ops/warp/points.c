/* Computes the cells that are taken at a point: the nearest cell, or an interpolation of a few. */
#include "core/ops/warp/pass.h"

#include "core/kernels/kernels.h"

static sc_value_rows values_in(const sc_warp_pass *self, const sc_box *part, const double *values,
                               int axis)
{
    const sc_places *at = &self->centres;
    int rows = part->ndims - 2;

    if (self->by_lines)
        return (sc_value_rows){values + (part->lower[axis] - (axis == rows ? at->top : at->left)),
                               1, (size_t)sc_box_extent(part, axis), SC_PATCH_SIDE};
    return (sc_value_rows){values + sc_pass_slot(self, part, part->lower[rows]),
                           (size_t)sc_box_extent(part, rows), (size_t)sc_box_extent(part, rows + 1),
                           (size_t)at->columns};
}

void sc_pass_extremes(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                      const double *values, int axis, double *low, double *high)
{
    sc_value_rows all = values_in(self, part, values, axis);

    ctx->kernels->warp->extremes(&all, low, high);
}

/* Narrows an axis of `box` to the cells that the points need; false if none has a place. */
static bool span_axis(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                      const double *coordinates, const double *widths, int axis, sc_box *box,
                      double *reach)
{
    double low, high, narrowest;

    sc_pass_extremes(ctx, self, part, coordinates, axis, &low, &high);
    if (low > high)
        return false;

    *reach = 0.5;
    if (widths != NULL) {
        sc_pass_extremes(ctx, self, part, widths, axis, &narrowest, reach);
        *reach *= sc_interpolation_radius(self->warper->method == SC_WARP_CUBIC);
        low = low - *reach + 0.5;
        high = high - *reach + 0.5;
    }
    box->lower[axis] = (int64_t)floor(low) + 1;
    box->upper[axis] = (int64_t)(floor(high) + ceil(2 * *reach));
    return true;
}

bool sc_pass_span_points(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                         sc_box *window, sc_grid_point *reach)
{
    const sc_places *at = &self->centres;
    int rows = part->ndims - 2;

    return span_axis(ctx, self, part, at->y, at->heights, rows, window, &reach->row) &&
           span_axis(ctx, self, part, at->x, at->widths, rows + 1, window, &reach->column);
}

/* The points of a row whose own cells are not NULL. */
static uint64_t with_cells(const sc_warp_source *source, size_t plane, const int32_t *offsets,
                           int count, uint64_t placed)
{
    uint64_t found = 0;

    if (source->is_full)
        return placed;
    for (int i = 0; i < count; i++)
        found |= (uint64_t)sc_mask_get(source->cells->mask, plane + (size_t)offsets[i]) << i;
    return found & placed;
}

/* The weights of one row of points, along the source's rows and columns. */
typedef struct row_taps {
    size_t first; /* in the patch */
    int count;
    sc_taps rows, columns;
} row_taps;

static void weigh_row(sc_context *ctx, const sc_warp_pass *self, row_taps *taps)
{
    const sc_places *at = &self->centres;
    size_t first = taps->first;

    ctx->kernels->warp->weigh_taps(at->y + first, at->heights + first, taps->count, &taps->rows);
    ctx->kernels->warp->weigh_taps(at->x + first, at->widths + first, taps->count, &taps->columns);
}

/* As in gdalwarp, a cubic that is not widened gives way to a bilinear where it lacks a cell. */
static void fall_back(sc_context *ctx, const sc_warp_pass *self, const row_taps *cubic,
                      const double *values, int32_t stride, uint64_t lacking, double *means,
                      double *weights)
{
    double linear[SC_LANES], linear_weights[SC_LANES], gaps[SC_LANES];
    row_taps taps = *cubic;

    taps.rows.cubic = taps.columns.cubic = false;
    weigh_row(ctx, self, &taps);
    ctx->kernels->warp->interpolate(values, stride, &taps.rows, &taps.columns, taps.count, linear,
                                    linear_weights, gaps);
    for (; lacking != 0; lacking &= lacking - 1) {
        int i = sc_lowest_bit(lacking);

        if (self->centres.widths[taps.first + i] * self->centres.heights[taps.first + i] == 1) {
            means[i] = linear[i];
            weights[i] = linear_weights[i];
        }
    }
}

/* Sets the keys from `slot` on, and returns which of the points in `found` have a value. */
static uint64_t interpolate_row(sc_context *ctx, const sc_warp_pass *self, const row_taps *taps,
                                size_t plane, uint64_t found, size_t slot)
{
    const sc_warp_source *source = &self->warper->source;
    const sc_box *box = &source->cells->box;
    int32_t stride = (int32_t)sc_box_extent(box, box->ndims - 1);
    double means[SC_LANES], weights[SC_LANES], gaps[SC_LANES] = {0};
    sc_cells *block = self->block;
    float narrow[SC_LANES];

    ctx->kernels->warp->interpolate(source->values + plane, stride, &taps->rows, &taps->columns,
                                    taps->count, means, weights, gaps);

    uint64_t lacking = source->is_full ? 0 : ctx->kernels->lanes->nonzero(gaps) & found;
    if (lacking != 0 && taps->rows.cubic)
        fall_back(ctx, self, taps, source->values + plane, stride, lacking, means, weights);
    for (; lacking != 0; lacking &= lacking - 1) {
        if (!(weights[sc_lowest_bit(lacking)] > SC_LEAST_WEIGHT))
            found &= ~(UINT64_C(1) << sc_lowest_bit(lacking));
    }

    for (int i = 0; i < taps->count && block->type == SC_FLOAT32; i++)
        narrow[i] = (float)means[i];
    sc_keys_from_native(ctx, block->type, block->type == SC_FLOAT32 ? (void *)narrow : means,
                        (size_t)taps->count,
                        (char *)block->keys + slot * sc_type_size(block->type));
    return found;
}

/* Keeps the cells that the row has already, which another level of an overview has given. */
static void gather_row(const sc_context *ctx, const sc_warp_pass *self, const int32_t *offsets,
                       int count, size_t plane, uint64_t found, size_t slot)
{
    const sc_cells *source = self->warper->source.cells;
    sc_cells *block = self->block;
    size_t size = sc_type_size(source->type);

    if (sc_mask_extract(block->mask, slot, count) == 0) {
        ctx->kernels->warp->gather((const char *)source->keys + plane * size,
                                   sc_type_size_log2(source->type), offsets, count,
                                   (char *)block->keys + slot * size);
        return;
    }
    for (; found != 0; found &= found - 1) {
        int i = sc_lowest_bit(found);

        sc_cells_put(block, slot + (size_t)i, sc_cells_key(source, plane + (size_t)offsets[i]));
    }
}

static void fill_row_of_points(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                               int64_t row, row_taps *taps)
{
    const sc_warp_kernels *kernels = ctx->kernels->warp;
    const sc_warp_source *source = &self->warper->source;
    const sc_places *at = &self->centres;
    int rows = part->ndims - 2;
    int64_t position[SC_MAX_DIMS];
    int32_t offsets[SC_LANES];
    double same_y[SC_LANES];

    taps->first = sc_pass_slot(self, part, row);

    const double *x = at->x + taps->first, *y = at->y + taps->first;
    if (self->by_lines) {
        if (isnan(at->y[row - at->top]))
            return;
        for (int i = 0; i < SC_LANES; i++)
            same_y[i] = at->y[row - at->top];
        x = at->x + (part->lower[rows + 1] - at->left);
        y = same_y;
    }

    uint64_t placed = ~ctx->kernels->lanes->not_finite(x) & sc_low_bits(taps->count);
    if (placed == 0)
        return;
    kernels->find_cells(x, y, taps->count, taps->columns.start, taps->rows.start,
                        (int32_t)sc_box_extent(&source->cells->box, rows + 1), offsets);
    if (at->widths != NULL)
        weigh_row(ctx, self, taps);

    memcpy(position, part->lower, sizeof position);
    position[rows] = row;
    do {
        size_t plane = sc_pass_window_plane(self, position);
        size_t slot = (size_t)sc_box_offset(&self->block->box, position);
        uint64_t found = with_cells(source, plane, offsets, taps->count, placed);

        if (at->widths == NULL)
            gather_row(ctx, self, offsets, taps->count, plane, found, slot);
        else if (found != 0)
            found = interpolate_row(ctx, self, taps, plane, found, slot);
        sc_mask_deposit(self->block->mask, slot, found);
    } while (sc_box_advance(part, rows, position));
}

sc_status sc_pass_fill_points(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                              const sc_box *window, sc_grid_point reach)
{
    bool interpolates = self->centres.widths != NULL;
    int rows = part->ndims - 2;
    row_taps taps;

    SC_TRY(sc_warp_source_read(ctx, &self->warper->source, window, interpolates, interpolates));
    taps.count = (int)sc_box_extent(part, rows + 1);
    taps.rows.cubic = taps.columns.cubic = self->warper->method == SC_WARP_CUBIC;
    taps.rows.reach = reach.row;
    taps.rows.start = (double)(window->lower[rows] - 1);
    taps.columns.reach = reach.column;
    taps.columns.start = (double)(window->lower[rows + 1] - 1);
    for (int64_t row = part->lower[rows]; row <= part->upper[rows]; row++)
        fill_row_of_points(ctx, self, part, row, &taps);
    return SC_OK;
}
