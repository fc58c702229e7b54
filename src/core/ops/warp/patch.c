/* Cuts a block into patches, and finds the point or the footprint of each cell on the source. */
#include "core/ops/warp/pass.h"

#include "core/ops/geography/locate.h"

static sc_footprint *clear_footprints(sc_context *ctx, sc_warper *warper, int count)
{
    if (warper->footprints == NULL)
        warper->footprints = sc_allocate(ctx, sizeof(sc_footprint) * SC_PATCH_SIDE * SC_PATCH_SIDE);
    for (int i = 0; i < count; i++)
        warper->footprints[i].shape = SC_FOOTPRINT_NONE;
    return warper->footprints;
}

/* Gives footprints to the points with too many taps, and takes them from the list of points. */
static bool set_aside_wide_kernels(sc_context *ctx, const sc_warp_pass *self, const sc_box *patch)
{
    const sc_places *at = &self->centres;
    sc_warp_method method = self->warper->method;
    double most = SC_MOST_TAPS / (2 * sc_interpolation_radius(method == SC_WARP_CUBIC));
    double least, widest, tallest;

    sc_pass_extremes(ctx, self, patch, at->widths, patch->ndims - 1, &least, &widest);
    sc_pass_extremes(ctx, self, patch, at->heights, patch->ndims - 2, &least, &tallest);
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

static void outline_row(sc_context *ctx, const sc_warp_pass *self, int row,
                        sc_footprint *footprints)
{
    const sc_warper *warper = self->warper;
    const sc_warp_patch *patch = warper->patch;
    const sc_box *bounds = &warper->source.spec.bounds;
    int count = self->centres.columns, rows = bounds->ndims - 2;
    double x[SC_PATCH_SIDE][4], y[SC_PATCH_SIDE][4];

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

static void outline_cells(sc_context *ctx, const sc_warp_pass *self)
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
    double other[SC_PATCH_SIDE];

    for (int i = 0; i < SC_PATCH_SIDE; i++)
        other[i] = extent.south / 2 + extent.north / 2;
    sc_warp_source_locate(ctx, source, 1, lines->columns, lines->x, other);
    for (int i = 0; i < SC_PATCH_SIDE; i++)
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
    sc_warp_pass self = {
        warper, block,
        .centres = {patch->lower[rows], patch->lower[rows + 1], (int)sc_box_extent(patch, rows),
                    (int)sc_box_extent(patch, rows + 1), arrays->x, arrays->y,
                    has_sizes ? arrays->widths : NULL, has_sizes ? arrays->heights : NULL}};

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
        return has_sizes ? sc_pass_fill_from_overviews(ctx, &self, patch)
                         : sc_pass_fill(ctx, &self, patch);
    }
    sc_lattice_centres(ctx, &warper->lattice, &self.centres);
    if (!sc_warp_covers_areas(warper->method)) {
        sc_warp_source_locate(ctx, &warper->source, self.centres.rows, self.centres.columns,
                              arrays->x, arrays->y);
        if (warper->method == SC_WARP_OVERVIEW)
            return sc_pass_fill_from_overviews(ctx, &self, patch);

        bool has_wide = interpolates && set_aside_wide_kernels(ctx, &self, patch);
        SC_TRY(sc_pass_fill(ctx, &self, patch));
        if (!has_wide)
            return SC_OK;
    } else {
        outline_cells(ctx, &self);
    }
    self.by_footprints = true;
    return sc_pass_fill(ctx, &self, patch);
}

sc_status sc_warper_fill(sc_context *ctx, void *warper, const sc_box *wanted, sc_cells *block)
{
    sc_warper *self = warper;
    int rows = wanted->ndims - 2, columns = rows + 1;
    sc_box patch;

    if (sc_warper_only_converts(self))
        return sc_pass_fill(ctx, &(sc_warp_pass){.warper = self, .block = block}, wanted);
    if (!sc_box_intersect(wanted, &self->reach, &patch))
        return SC_OK;

    sc_box part = patch;
    if (self->patch == NULL) {
        self->patch = sc_allocate(ctx, sizeof *self->patch);
        memset(self->patch->x, 0, sizeof self->patch->x);
    }
    for (int64_t top = part.lower[rows]; top <= part.upper[rows]; top += SC_PATCH_SIDE) {
        for (int64_t left = part.lower[columns]; left <= part.upper[columns];
             left += SC_PATCH_SIDE) {
            patch.lower[rows] = top;
            patch.upper[rows] = SC_MIN(top + SC_PATCH_SIDE - 1, part.upper[rows]);
            patch.lower[columns] = left;
            patch.upper[columns] = SC_MIN(left + SC_PATCH_SIDE - 1, part.upper[columns]);
            SC_TRY(fill_patch(ctx, self, &patch, block));
        }
    }
    return SC_OK;
}
