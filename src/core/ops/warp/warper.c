/* Goes from blocks to patches, from patches to windows, and from windows to cells. */
#include "core/ops/warp/warper.h"

#include "core/kernels/kernels.h"
#include "core/ops/convert/convert_cells.h"
#include "core/ops/geography/locate.h"
#include "core/ops/warp/grids.h"

enum {
    SIDE = SC_LATTICE_SIDE,
    /* The most source cells that are held at once. */
    WINDOW_CELLS = 1 << 18,
    /* Points further apart than this would have blocks decoded between them that none needs. */
    MOST_CELLS_PER_POINT = 1 << 13,
    MOST_OVERVIEW_CELLS_PER_POINT = 16,
    /* A footprint that fits in no window is read in squares of this side, for so many planes. */
    PIECE_SIDE_LOG2 = 7,
    PLANES_PER_PIECE = WINDOW_CELLS >> 2 * PIECE_SIDE_LOG2,
};

/* An overview's cells may be this much longer than the result's. */
#define OVERVIEW_SLACK 1.25

/* Kernels read whole rows of lanes, so the last row has room after it. */
typedef struct sc_warp_patch {
    double x[SIDE * SIDE + SC_LANES], y[SIDE * SIDE];
    double widths[SIDE * SIDE], heights[SIDE * SIDE];
    double corner_x[(SIDE + 1) * (SIDE + 1)], corner_y[(SIDE + 1) * (SIDE + 1)];
} sc_warp_patch;

/* One pass over the cells of a patch: those that are points, or those that have footprints. */
typedef struct pass {
    sc_warper *warper;
    sc_cells *block;
    sc_places centres; /* on the source's grid, once they have been located */
    bool by_lines;     /* the centres are as sc_lattice_lines gives them */
    bool by_footprints;
    int64_t shifts[SC_MAX_DIMS]; /* from the result's planes to the source's */
} pass;

/* The cell in the patch's arrays at which a row of `part` starts. */
static size_t patch_slot(const pass *self, const sc_box *part, int64_t row)
{
    return (size_t)((row - self->centres.top) * self->centres.columns +
                    part->lower[part->ndims - 1] - self->centres.left);
}

/* Where a plane of the result starts in the window. */
static size_t window_plane(const pass *self, const int64_t *position)
{
    const sc_box *box = &self->warper->source.cells->box;
    int64_t start[SC_MAX_DIMS];

    for (int axis = 0; axis < box->ndims; axis++)
        start[axis] =
            axis < box->ndims - 2 ? position[axis] + self->shifts[axis] : box->lower[axis];
    return (size_t)sc_box_offset(box, start);
}

/* Points: the nearest cell, and interpolations of a few taps */

/* The points' y or heights belong to the axis of the rows, and their x or widths to the last. */
static sc_value_rows values_in(const pass *self, const sc_box *part, const double *values, int axis)
{
    const sc_places *at = &self->centres;
    int rows = part->ndims - 2;

    if (self->by_lines)
        return (sc_value_rows){values + (part->lower[axis] - (axis == rows ? at->top : at->left)),
                               1, (size_t)sc_box_extent(part, axis), SIDE};
    return (sc_value_rows){values + patch_slot(self, part, part->lower[rows]),
                           (size_t)sc_box_extent(part, rows), (size_t)sc_box_extent(part, rows + 1),
                           (size_t)at->columns};
}

static void extremes_in(sc_context *ctx, const pass *self, const sc_box *part, const double *values,
                        int axis, double *low, double *high)
{
    sc_value_rows all = values_in(self, part, values, axis);

    ctx->kernels->warp->extremes(&all, low, high);
}

/* Narrows an axis of `box` to the cells that the points need; false if none has a place. */
static bool span_points(sc_context *ctx, const pass *self, const sc_box *part,
                        const double *coordinates, const double *widths, int axis, sc_box *box,
                        double *reach)
{
    double low, high, narrowest;

    extremes_in(ctx, self, part, coordinates, axis, &low, &high);
    if (low > high)
        return false;

    *reach = 0.5;
    if (widths != NULL) {
        extremes_in(ctx, self, part, widths, axis, &narrowest, reach);
        *reach *= sc_interpolation_radius(self->warper->method == SC_WARP_CUBIC);
        low = low - *reach + 0.5;
        high = high - *reach + 0.5;
    }
    box->lower[axis] = (int64_t)floor(low) + 1;
    box->upper[axis] = (int64_t)(floor(high) + ceil(2 * *reach));
    return true;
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

static void weigh_row(sc_context *ctx, const pass *self, row_taps *taps)
{
    const sc_places *at = &self->centres;
    size_t first = taps->first;

    ctx->kernels->warp->weigh_taps(at->y + first, at->heights + first, taps->count, &taps->rows);
    ctx->kernels->warp->weigh_taps(at->x + first, at->widths + first, taps->count, &taps->columns);
}

/* As in gdalwarp, a cubic that is not widened gives way to a bilinear where it lacks a cell. */
static void fall_back(sc_context *ctx, const pass *self, const row_taps *cubic,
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
static uint64_t interpolate_row(sc_context *ctx, const pass *self, const row_taps *taps,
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
static void gather_row(const sc_context *ctx, const pass *self, const int32_t *offsets, int count,
                       size_t plane, uint64_t found, size_t slot)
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

static void fill_row_of_points(sc_context *ctx, const pass *self, const sc_box *part, int64_t row,
                               row_taps *taps)
{
    const sc_warp_kernels *kernels = ctx->kernels->warp;
    const sc_warp_source *source = &self->warper->source;
    const sc_places *at = &self->centres;
    int rows = part->ndims - 2;
    int64_t position[SC_MAX_DIMS];
    int32_t offsets[SC_LANES];
    double same_y[SC_LANES];

    taps->first = patch_slot(self, part, row);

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
        size_t plane = window_plane(self, position);
        size_t slot = (size_t)sc_box_offset(&self->block->box, position);
        uint64_t found = with_cells(source, plane, offsets, taps->count, placed);

        if (at->widths == NULL)
            gather_row(ctx, self, offsets, taps->count, plane, found, slot);
        else if (found != 0)
            found = interpolate_row(ctx, self, taps, plane, found, slot);
        sc_mask_deposit(self->block->mask, slot, found);
    } while (sc_box_advance(part, rows, position));
}

static sc_status fill_points(sc_context *ctx, const pass *self, const sc_box *part,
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

/* Footprints */

static bool span_footprints(const pass *self, const sc_box *part, sc_box *box)
{
    int rows = part->ndims - 2, columns = rows + 1;

    box->lower[rows] = box->lower[columns] = SC_OPEN_END;
    box->upper[rows] = box->upper[columns] = -SC_OPEN_END;
    for (int64_t row = part->lower[rows]; row <= part->upper[rows]; row++) {
        const sc_footprint *next = self->warper->footprints + patch_slot(self, part, row);

        for (int64_t left = sc_box_extent(part, columns); left > 0; left--, next++) {
            if (next->shape == SC_FOOTPRINT_NONE)
                continue;
            box->lower[rows] = SC_MIN(box->lower[rows], next->top);
            box->upper[rows] = SC_MAX(box->upper[rows], next->bottom);
            box->lower[columns] = SC_MIN(box->lower[columns], next->left);
            box->upper[columns] = SC_MAX(box->upper[columns], next->right);
        }
    }
    return box->lower[rows] <= box->upper[rows];
}

static sc_status read_for_tallies(sc_context *ctx, sc_warper *warper, const sc_box *window)
{
    return sc_warp_source_read(ctx, &warper->source, window, true,
                               !sc_warp_keeps_cells(warper->method));
}

static sc_status fill_footprints(sc_context *ctx, const pass *self, const sc_box *part,
                                 const sc_box *window)
{
    sc_warper *warper = self->warper;
    int rows = part->ndims - 2;
    int64_t position[SC_MAX_DIMS];

    SC_TRY(read_for_tallies(ctx, warper, window));
    memcpy(position, part->lower, sizeof position);
    do {
        const sc_footprint *footprints =
            warper->footprints + patch_slot(self, part, position[rows]);
        size_t plane = window_plane(self, position);
        size_t slot = (size_t)sc_box_offset(&self->block->box, position);

        for (size_t i = 0; i < (size_t)sc_box_extent(part, rows + 1); i++) {
            sc_warp_tally tally = {0};

            if (footprints[i].shape == SC_FOOTPRINT_NONE)
                continue;
            SC_TRY(sc_warp_tally_add(ctx, &warper->tallier, &warper->source, plane, &footprints[i],
                                     &tally));
            sc_warp_tally_store(warper->method, &tally, self->block, slot + i);
        }
    } while (sc_box_advance(part, rows + 1, position));
    return SC_OK;
}

/* The highest bit in which an axis's first and last index differ, when counted from 0. */
static int highest_difference(const sc_box *box, int axis)
{
    return sc_bit_length(
        (uint64_t)((box->lower[axis] - 1 + SC_OPEN_END) ^ (box->upper[axis] - 1 + SC_OPEN_END)));
}

/* Cuts at multiples of powers of two, so that pieces lie along blocks and come in a fixed order. */
static sc_status add_pieces(sc_context *ctx, const pass *self, const sc_box *cell,
                            const sc_box *window, sc_warp_tally *tallies)
{
    sc_warper *warper = self->warper;
    int rows = cell->ndims - 2;
    int axis = rows + (highest_difference(window, rows + 1) > highest_difference(window, rows));
    int bits = highest_difference(window, axis);
    int64_t position[SC_MAX_DIMS];
    bool may;

    sc_poll(ctx);
    SC_TRY(sc_warp_source_may_hold(ctx, &warper->source, window, &may));
    if (!may)
        return SC_OK;
    if (bits > PIECE_SIDE_LOG2) {
        int64_t step = INT64_C(1) << (bits - 1);
        sc_box first = *window, second = *window;

        first.upper[axis] = sc_floor_divide(window->upper[axis] - 1, step) * step;
        second.lower[axis] = first.upper[axis] + 1;
        SC_TRY(add_pieces(ctx, self, cell, &first, tallies));
        return add_pieces(ctx, self, cell, &second, tallies);
    }

    const sc_footprint *footprint = warper->footprints + patch_slot(self, cell, cell->lower[rows]);
    SC_TRY(read_for_tallies(ctx, warper, window));
    memcpy(position, cell->lower, sizeof position);
    do
        SC_TRY(sc_warp_tally_add(ctx, &warper->tallier, &warper->source,
                                 window_plane(self, position), footprint, tallies++));
    while (sc_box_advance(cell, rows, position));
    return SC_OK;
}

static sc_status fill_in_pieces(sc_context *ctx, const pass *self, const sc_box *cell,
                                const sc_box *window)
{
    sc_warp_tally tallies[PLANES_PER_PIECE] = {0}, *next = tallies;
    int64_t position[SC_MAX_DIMS];

    SC_TRY(add_pieces(ctx, self, cell, window, tallies));
    memcpy(position, cell->lower, sizeof position);
    do
        sc_warp_tally_store(self->warper->method, next++, self->block,
                            (size_t)sc_box_offset(&self->block->box, position));
    while (sc_box_advance(cell, cell->ndims - 2, position));
    return SC_OK;
}

/* From a patch to windows */

/* The positions in one plane of a box. */
static double map_cells(const sc_box *box)
{
    return (double)sc_box_extent(box, box->ndims - 2) * (double)sc_box_extent(box, box->ndims - 1);
}

/* `part` is a box of the result, within the patch and one run of planes. */
static sc_status fill_part(sc_context *ctx, const pass *self, const sc_box *part)
{
    const sc_places *at = &self->centres;
    int rows = part->ndims - 2;
    sc_box window = *part, halves[2];
    sc_grid_point reach = {0};
    bool may;

    if (self->by_footprints
            ? !span_footprints(self, part, &window)
            : !span_points(ctx, self, part, at->y, at->heights, rows, &window, &reach.row) ||
                  !span_points(ctx, self, part, at->x, at->widths, rows + 1, &window,
                               &reach.column))
        return SC_OK;
    for (int axis = 0; axis < rows; axis++) {
        window.lower[axis] += self->shifts[axis];
        window.upper[axis] += self->shifts[axis];
    }

    if (sc_box_cells(&window) <= WINDOW_CELLS) {
        if (self->by_footprints)
            return fill_footprints(ctx, self, part, &window);
        if (map_cells(&window) / map_cells(part) <=
            (sc_warp_source_is_reduced(&self->warper->source) ? MOST_OVERVIEW_CELLS_PER_POINT
                                                              : MOST_CELLS_PER_POINT))
            return fill_points(ctx, self, part, &window, reach);
    }
    SC_TRY(sc_warp_source_may_hold(ctx, &self->warper->source, &window, &may));
    if (!may)
        return SC_OK;
    if (map_cells(part) == 1 && map_cells(&window) > WINDOW_CELLS &&
        sc_box_cells(part) <= (self->warper->method == SC_WARP_MODE ? 1 : PLANES_PER_PIECE))
        return fill_in_pieces(ctx, self, part, &window);

    /* A block of a cube has several planes, so those are kept together for as long as possible. */
    bool has_several = map_cells(part) > 1;
    sc_box_halve(part, has_several ? rows : 0, has_several ? rows + 2 : rows, halves);
    SC_TRY(fill_part(ctx, self, &halves[0]));
    return fill_part(ctx, self, &halves[1]);
}

/* On the source's own grid, a mean, a sum or an interpolation is of just one cell. */
static bool only_converts(const sc_warper *warper)
{
    return warper->shares_grid && !sc_warp_keeps_cells(warper->method);
}

static sc_status convert_part(sc_context *ctx, const pass *self, const sc_box *part)
{
    sc_warper *warper = self->warper;
    int rows = part->ndims - 2;
    sc_box window = *part;

    for (int axis = 0; axis < part->ndims; axis++) {
        int64_t shift = axis < rows ? self->shifts[axis] : warper->renumber[axis - rows];

        window.lower[axis] += shift;
        window.upper[axis] += shift;
    }
    SC_TRY(sc_warp_source_read(ctx, &warper->source, &window, false, false));

    const sc_cells *source = warper->source.cells;
    sc_cells *converted = sc_spare_cells_like(ctx, &warper->converted, self->block->type, source);

    SC_TRY(sc_convert_cells(ctx, source, &warper->source.spec.format, SC_ROUND_NEAREST, converted));
    converted->box = *part;
    sc_cells_paste(self->block, converted);
    return SC_OK;
}

static sc_status fill_runs(sc_context *ctx, pass *self, sc_box part, int axis)
{
    const sc_warper *warper = self->warper;
    int64_t last = part.upper[axis];

    if (axis == part.ndims - 2)
        return only_converts(warper) ? convert_part(ctx, self, &part) : fill_part(ctx, self, &part);
    while (sc_planes_next_run(ctx, &warper->pairs, &warper->source.spec, &warper->result, axis,
                              &part.lower[axis], &part.upper[axis], &self->shifts[axis])) {
        SC_TRY(fill_runs(ctx, self, part, axis + 1));
        part.lower[axis] = part.upper[axis] + 1;
        part.upper[axis] = last;
    }
    return SC_OK;
}

/* Overviews */

/* An overview's boxes are 2^rows by 2^columns cells. */
typedef struct overview_level {
    uint8_t rows, columns;
} overview_level;

static uint8_t exponent_for(double cells)
{
    return (uint8_t)sc_bit_length((uint64_t)(int64_t)(cells * (OVERVIEW_SLACK / 2)));
}

/*
 * For a cell of the result that spans so many of the source's. One that is as large as a preview
 * cell takes the synopsis even if it is rather thin, as those of a web map are near the poles.
 */
static overview_level level_for(double height, double width)
{
    double side = (1 << SC_DEFAULT_LEVELS) / OVERVIEW_SLACK;
    double least = height * width >= side * side && SC_MIN(height, width) >= 2 ? side + 1 : 0;

    return (overview_level){exponent_for(SC_MAX(height, least)),
                            exponent_for(SC_MAX(width, least))};
}

static bool is_same_level(overview_level a, overview_level b)
{
    return a.rows == b.rows && a.columns == b.columns;
}

/* `part` is whole rows of the patch, whose points are located on the source's own grid. */
static sc_status fill_from_level(sc_context *ctx, pass self, const sc_box *part,
                                 overview_level level)
{
    int rows = part->ndims - 2;
    int64_t *factor = self.warper->source.overview.coarsening.factor + rows;
    size_t first = patch_slot(&self, part, part->lower[rows]), count = (size_t)map_cells(part);
    double down = ldexp(1, -level.rows), across = ldexp(1, -level.columns);
    double own_x[SIDE + SC_LANES] = {0};

    factor[0] = INT64_C(1) << level.rows;
    factor[1] = INT64_C(1) << level.columns;
    if (self.by_lines) {
        for (int64_t row = part->lower[rows]; row <= part->upper[rows]; row++)
            self.centres.y[row - self.centres.top] *= down;
        for (int i = 0; i < self.centres.columns; i++)
            own_x[i] = self.centres.x[i] * across;
        self.centres.x = own_x;
    } else {
        for (size_t i = first; i < first + count; i++) {
            self.centres.x[i] *= across;
            self.centres.y[i] *= down;
        }
    }
    self.centres.widths = self.centres.heights = NULL;
    return fill_runs(ctx, &self, *part, 0);
}

/* Takes one level after another. The other points wait in the arrays of the corners. */
static sc_status fill_from_levels(sc_context *ctx, const pass *self, const sc_box *part)
{
    const sc_places *at = &self->centres;
    double *x = self->warper->patch->corner_x, *y = self->warper->patch->corner_y;
    size_t start = patch_slot(self, part, part->lower[part->ndims - 2]);
    size_t count = (size_t)map_cells(part);
    overview_level levels[SIDE * SIDE];

    memcpy(x, at->x + start, count * sizeof *x);
    memcpy(y, at->y + start, count * sizeof *y);
    for (size_t i = 0; i < count; i++)
        levels[i] = level_for(at->heights[start + i], at->widths[start + i]);
    for (size_t first = 0; first < count; first++) {
        if (isnan(x[first]))
            continue;
        for (size_t i = 0; i < count; i++) {
            bool is_taken = is_same_level(levels[i], levels[first]);

            at->x[start + i] = is_taken ? x[i] : NAN;
            at->y[start + i] = is_taken ? y[i] : NAN;
            x[i] = is_taken ? NAN : x[i];
        }
        SC_TRY(fill_from_level(ctx, *self, part, levels[first]));
    }
    return SC_OK;
}

/* Says whether all the points of `part` have one level, and gives it. */
static bool has_one_level(sc_context *ctx, const pass *self, const sc_box *part,
                          overview_level *level)
{
    double narrowest, widest, lowest, tallest;

    extremes_in(ctx, self, part, self->centres.widths, part->ndims - 1, &narrowest, &widest);
    extremes_in(ctx, self, part, self->centres.heights, part->ndims - 2, &lowest, &tallest);
    *level = level_for(lowest, narrowest);
    return is_same_level(*level, level_for(tallest, widest));
}

/*
 * Each point has its own level, so that it does not depend on the patch. Mostly the level changes
 * only from one row to another, and on a separable lattice it always does.
 */
static sc_status fill_from_overviews(sc_context *ctx, const pass *self, const sc_box *patch)
{
    int rows = patch->ndims - 2;
    overview_level level, next;
    sc_box part = *patch, row = *patch;

    if (has_one_level(ctx, self, patch, &level))
        return fill_from_level(ctx, *self, patch, level);
    for (; part.lower[rows] <= patch->upper[rows]; part.lower[rows] = part.upper[rows] + 1) {
        part.upper[rows] = part.lower[rows];

        bool is_even = has_one_level(ctx, self, &part, &level);
        for (; part.upper[rows] < patch->upper[rows]; part.upper[rows]++) {
            row.lower[rows] = row.upper[rows] = part.upper[rows] + 1;
            if (has_one_level(ctx, self, &row, &next) != is_even ||
                (is_even && !is_same_level(next, level)))
                break;
        }
        SC_TRY(is_even ? fill_from_level(ctx, *self, &part, level)
                       : fill_from_levels(ctx, self, &part));
    }
    return SC_OK;
}

/* Placing a patch */

static sc_footprint *clear_footprints(sc_context *ctx, sc_warper *warper, int count)
{
    if (warper->footprints == NULL)
        warper->footprints = sc_allocate(ctx, sizeof(sc_footprint) * SIDE * SIDE);
    for (int i = 0; i < count; i++)
        warper->footprints[i].shape = SC_FOOTPRINT_NONE;
    return warper->footprints;
}

/* Gives footprints to the points with too many taps, and takes them from the list of points. */
static bool set_aside_wide_kernels(sc_context *ctx, const pass *self, const sc_box *patch)
{
    const sc_places *at = &self->centres;
    sc_warp_method method = self->warper->method;
    double most = SC_MOST_TAPS / (2 * sc_interpolation_radius(method == SC_WARP_CUBIC));
    double least, widest, tallest;

    extremes_in(ctx, self, patch, at->widths, patch->ndims - 1, &least, &widest);
    extremes_in(ctx, self, patch, at->heights, patch->ndims - 2, &least, &tallest);
    if (widest <= most && tallest <= most)
        return false;

    sc_footprint *footprints = clear_footprints(ctx, self->warper, at->rows * at->columns);
    for (int i = 0; i < at->rows * at->columns; i++) {
        if (at->widths[i] <= most && at->heights[i] <= most)
            continue;
        if (!isnan(at->x[i]))
            sc_footprint_of_kernel(method, (sc_grid_point){at->y[i], at->x[i]},
                                   (sc_grid_point){at->heights[i], at->widths[i]}, &footprints[i]);
        at->x[i] = at->y[i] = NAN;
        at->widths[i] = at->heights[i] = 1;
    }
    return true;
}

static void outline_row(sc_context *ctx, const pass *self, int row, sc_footprint *footprints)
{
    const sc_warper *warper = self->warper;
    const sc_warp_patch *patch = warper->patch;
    const sc_box *bounds = &warper->source.spec.bounds;
    int count = self->centres.columns, rows = bounds->ndims - 2;
    double x[SIDE][4], y[SIDE][4];

    for (int column = 0; column < count; column++) {
        sc_point centre = {patch->x[row * count + column], patch->y[row * count + column]};
        sc_point corners[4];

        for (int i = 0; i < 4; i++) {
            int slot = (row + i / 2) * (count + 1) + column + i % 2;

            corners[i] = (sc_point){patch->corner_x[slot], patch->corner_y[slot]};
        }

        double shift = sc_lattice_mend(&warper->lattice, centre, corners)
                           ? sc_warp_source_wrap(&warper->source, (corners[0].x + corners[3].x) / 2)
                           : NAN;
        for (int i = 0; i < 4; i++) {
            x[column][i] = corners[i].x + shift;
            y[column][i] = corners[i].y;
        }
    }
    sc_warp_source_to_grid(ctx, &warper->source, 4 * (size_t)count, (double *)x, (double *)y);
    for (int column = 0; column < count; column++) {
        sc_footprint *next = &footprints[column];

        sc_footprint_of_cell(warper->method, x[column], y[column], next);
        if (next->shape != SC_FOOTPRINT_NONE &&
            (next->bottom < bounds->lower[rows] || next->top > bounds->upper[rows] ||
             next->right < bounds->lower[rows + 1] || next->left > bounds->upper[rows + 1]))
            next->shape = SC_FOOTPRINT_NONE;
    }
}

static void outline_cells(sc_context *ctx, const pass *self)
{
    const sc_places *at = &self->centres;
    sc_warper *warper = self->warper;
    sc_footprint *footprints = clear_footprints(ctx, warper, 0);

    sc_lattice_corners(ctx, &warper->lattice,
                       &(sc_places){at->top, at->left, at->rows + 1, at->columns + 1,
                                    .x = warper->patch->corner_x, .y = warper->patch->corner_y});
    for (int row = 0; row < at->rows; row++)
        outline_row(ctx, self, row, footprints + (size_t)row * (size_t)at->columns);
}

/* Each column's x and each row's y is paired with a coordinate from the middle of the source. */
static void locate_lines(sc_context *ctx, const sc_warp_source *source, const sc_places *lines)
{
    sc_area extent = sc_extent(&source->spec.georeference, &source->spec.bounds);
    double other[SIDE];

    for (int i = 0; i < SIDE; i++)
        other[i] = extent.south / 2 + extent.north / 2;
    sc_warp_source_locate(ctx, source, 1, lines->columns, lines->x, other);
    for (int i = 0; i < SIDE; i++)
        other[i] = extent.west / 2 + extent.east / 2;
    sc_warp_source_locate(ctx, source, 1, lines->rows, other, lines->y);
}

static sc_status fill_patch(sc_context *ctx, sc_warper *warper, const sc_box *patch,
                            sc_cells *block)
{
    bool interpolates = warper->method == SC_WARP_BILINEAR || warper->method == SC_WARP_CUBIC;
    bool has_sizes = interpolates || warper->method == SC_WARP_OVERVIEW;
    sc_warp_patch *arrays = warper->patch;
    int rows = patch->ndims - 2;
    pass self = {warper, block,
                 .centres = {patch->lower[rows], patch->lower[rows + 1],
                             (int)sc_box_extent(patch, rows), (int)sc_box_extent(patch, rows + 1),
                             arrays->x, arrays->y, has_sizes ? arrays->widths : NULL,
                             has_sizes ? arrays->heights : NULL}};

    sc_poll(ctx);
    if (ctx->pruning && sc_projection_is_identity(&warper->lattice.projection)) {
        sc_area area = sc_extent(&warper->result.georeference, patch);

        if (!sc_locate_meets(&warper->source.spec, &area))
            return SC_OK;
    }
    if (ctx->pruning && sc_lattice_is_separable(&warper->lattice) &&
        (warper->method == SC_WARP_NEAREST || warper->method == SC_WARP_OVERVIEW)) {
        self.by_lines = true;
        sc_lattice_lines(&warper->lattice, &self.centres);
        locate_lines(ctx, &warper->source, &self.centres);
        return has_sizes ? fill_from_overviews(ctx, &self, patch)
                         : fill_runs(ctx, &self, *patch, 0);
    }
    sc_lattice_centres(ctx, &warper->lattice, &self.centres);
    if (has_sizes || warper->method == SC_WARP_NEAREST) {
        sc_warp_source_locate(ctx, &warper->source, self.centres.rows, self.centres.columns,
                              arrays->x, arrays->y);
        if (warper->method == SC_WARP_OVERVIEW)
            return fill_from_overviews(ctx, &self, patch);

        bool has_wide = interpolates && set_aside_wide_kernels(ctx, &self, patch);
        SC_TRY(fill_runs(ctx, &self, *patch, 0));
        if (!has_wide)
            return SC_OK;
    } else {
        outline_cells(ctx, &self);
    }
    self.by_footprints = true;
    return fill_runs(ctx, &self, *patch, 0);
}

sc_status sc_warper_fill(sc_context *ctx, void *warper, const sc_box *wanted, sc_cells *block)
{
    sc_warper *self = warper;
    int rows = wanted->ndims - 2, columns = rows + 1;
    sc_box patch;

    if (only_converts(self))
        return fill_runs(ctx, &(pass){.warper = self, .block = block}, *wanted, 0);
    if (!sc_box_intersect(wanted, &self->reach, &patch))
        return SC_OK;

    sc_box part = patch;
    if (self->patch == NULL) {
        self->patch = sc_allocate(ctx, sizeof *self->patch);
        memset(self->patch->x, 0, sizeof self->patch->x);
    }
    for (int64_t top = part.lower[rows]; top <= part.upper[rows]; top += SIDE) {
        for (int64_t left = part.lower[columns]; left <= part.upper[columns]; left += SIDE) {
            patch.lower[rows] = top;
            patch.upper[rows] = SC_MIN(top + SIDE - 1, part.upper[rows]);
            patch.lower[columns] = left;
            patch.upper[columns] = SC_MIN(left + SIDE - 1, part.upper[columns]);
            SC_TRY(fill_patch(ctx, self, &patch, block));
        }
    }
    return SC_OK;
}

/* Opening */

/* A float32 holds what is interpolated between floats of its own size, or short whole numbers. */
static sc_cell_type computed_type(const sc_cell_format *format, sc_warp_method method)
{
    bool is_short = format->type == SC_FLOAT32 || sc_type_size(format->type) <= 2;

    return is_short && !sc_format_is_scaled(format) && method != SC_WARP_SUM ? SC_FLOAT32
                                                                             : SC_FLOAT64;
}

/* Whether the result's cells have a place in the source only at their longitudes as written. */
static bool needs_no_wrap(const sc_spec *source, const sc_spec *result)
{
    sc_area own = sc_extent(&source->georeference, &source->bounds);
    sc_area goal = sc_extent(&result->georeference, &result->bounds);
    double margin = fabs(source->georeference.transform[1]) / 4;

    if (!source->georeference.geographic)
        return true;
    if (!sc_georeference_is_upright(&source->georeference))
        margin = 0;
    return goal.west + SC_FULL_CIRCLE > own.east - margin &&
           goal.east - SC_FULL_CIRCLE < own.west + margin;
}

sc_status sc_warper_open(sc_context *ctx, sc_warper *warper, sc_tiles *tiles,
                         const sc_spec *reference, sc_projection projection, sc_warp_method method)
{
    const sc_spec *source = &warper->source.spec;
    sc_spec *result = &warper->result;

    *warper = (sc_warper){.method = method,
                          .lattice = {&result->georeference, &source->georeference, projection,
                                      method == SC_WARP_OVERVIEW},
                          .tallier = {.method = method}};
    SC_TRY(sc_georeference_require(ctx, reference));
    SC_TRY(sc_warp_source_open(ctx, &warper->source, tiles, &reference->georeference));

    *result = *source;
    result->georeference = reference->georeference;
    if (sc_projection_is_identity(&projection))
        result->georeference.geographic = source->georeference.geographic;
    for (int back = 1; back <= 2; back++) {
        int axis = result->bounds.ndims - back, theirs = reference->bounds.ndims - back;

        result->bounds.lower[axis] = reference->bounds.lower[theirs];
        result->bounds.upper[axis] = reference->bounds.upper[theirs];
    }
    if (!sc_warp_keeps_cells(method))
        sc_spec_set_computed_format(result,
                                    sc_format_plain(computed_type(&source->format, method)));
    warper->shares_grid =
        warper->source.rows.knots == NULL && sc_projection_is_identity(&projection) &&
        sc_georeference_offset(ctx, result, &source->georeference, &warper->renumber[0],
                               &warper->renumber[1]) == SC_OK &&
        needs_no_wrap(source, result);
    SC_TRY(sc_planes_pair(ctx, reference, result, &warper->pairs));
    if (ctx->pruning && projection.reverse != NULL)
        warper->reach = sc_web_map_reach(source, projection.reverse, result);
    return sc_spec_check(ctx, result);
}

void sc_warper_close(sc_context *ctx, sc_warper *warper)
{
    sc_warp_source_close(ctx, &warper->source);
    sc_warp_tallier_close(ctx, &warper->tallier);
    sc_release(ctx, warper->patch);
    sc_release(ctx, warper->footprints);
    sc_spare_cells_release(ctx, &warper->converted);
}
