/*
 * What the parts of the warper share. patch.c places a patch on the source's grid and starts a pass
 * over it, which levels.c may divide among overviews. windows.c cuts a pass into parts that each
 * need one window of the source, and points.c or tallies.c computes the cells of a part.
 *
 * A `part` is a box of the result within the patch.
 */
#ifndef SEACOW_OPS_WARP_PASS_H
#define SEACOW_OPS_WARP_PASS_H

#include "core/ops/warp/warper.h"

enum {
    SC_PATCH_SIDE = SC_LATTICE_SIDE,
    /* The most source cells that are held at once. */
    SC_WINDOW_CELLS = 1 << 18,
    /* A footprint that fits in no window is read in squares of this side, for so many planes. */
    SC_PIECE_SIDE_LOG2 = 7,
    SC_PLANES_PER_PIECE = SC_WINDOW_CELLS >> 2 * SC_PIECE_SIDE_LOG2,
};

/* Kernels read whole rows of lanes, so the last row has room after it. */
typedef struct sc_warp_patch {
    double x[SC_PATCH_SIDE * SC_PATCH_SIDE + SC_LANES], y[SC_PATCH_SIDE * SC_PATCH_SIDE];
    double widths[SC_PATCH_SIDE * SC_PATCH_SIDE], heights[SC_PATCH_SIDE * SC_PATCH_SIDE];
    double corner_x[(SC_PATCH_SIDE + 1) * (SC_PATCH_SIDE + 1)],
        corner_y[(SC_PATCH_SIDE + 1) * (SC_PATCH_SIDE + 1)];
} sc_warp_patch;

/* One pass over the cells of a patch: those that are points, or those that have footprints. */
typedef struct sc_warp_pass {
    sc_warper *warper;
    sc_cells *block;
    sc_places centres; /* on the source's grid, once they have been located */
    bool by_lines;     /* the centres are as sc_lattice_lines gives them */
    bool by_footprints;
    int64_t shifts[SC_MAX_DIMS]; /* from the result's planes to the source's */
} sc_warp_pass;

/* The cell in the patch's arrays at which a row of `part` starts. */
static inline size_t sc_pass_slot(const sc_warp_pass *self, const sc_box *part, int64_t row)
{
    return (size_t)((row - self->centres.top) * self->centres.columns +
                    part->lower[part->ndims - 1] - self->centres.left);
}

/* Where a plane of the result starts in the window. */
static inline size_t sc_pass_window_plane(const sc_warp_pass *self, const int64_t *position)
{
    const sc_box *box = &self->warper->source.cells->box;
    int64_t start[SC_MAX_DIMS];

    for (int axis = 0; axis < box->ndims; axis++)
        start[axis] =
            axis < box->ndims - 2 ? position[axis] + self->shifts[axis] : box->lower[axis];
    return (size_t)sc_box_offset(box, start);
}

/* The positions in one plane of a box. */
static inline double sc_plane_positions(const sc_box *box)
{
    return (double)sc_box_extent(box, box->ndims - 2) * (double)sc_box_extent(box, box->ndims - 1);
}

/* On the source's own grid, a mean, a sum or an interpolation is of just one cell. */
static inline bool sc_warper_only_converts(const sc_warper *warper)
{
    return warper->shares_grid && !sc_warp_keeps_cells(warper->method);
}

/* Fills the cells of `part` that the pass has places or footprints for. */
sc_status sc_pass_fill(sc_context *ctx, sc_warp_pass *self, const sc_box *part);

/* The same, from the overview that suits each point's size. It overwrites the places. */
sc_status sc_pass_fill_from_overviews(sc_context *ctx, const sc_warp_pass *self,
                                      const sc_box *patch);

/* Points */

/* The least and greatest over `part` of y or heights, for the axis of rows, or of x or widths. */
void sc_pass_extremes(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                      const double *values, int axis, double *low, double *high);

/*
 * Sets the rows and columns of `window` to those that the points need, and `reach` to the widest
 * kernel's radius. False if no point has a place.
 */
bool sc_pass_span_points(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                         sc_box *window, sc_grid_point *reach);
sc_status sc_pass_fill_points(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                              const sc_box *window, sc_grid_point reach);

/* Footprints */

/* Sets the rows and columns of `box` to those that the footprints meet. False if there are none. */
bool sc_pass_span_footprints(const sc_warp_pass *self, const sc_box *part, sc_box *box);
sc_status sc_pass_fill_footprints(sc_context *ctx, const sc_warp_pass *self, const sc_box *part,
                                  const sc_box *window);

/* For one row and column in up to SC_PLANES_PER_PIECE planes, if `window` is too large to hold. */
sc_status sc_pass_fill_in_pieces(sc_context *ctx, const sc_warp_pass *self, const sc_box *cell,
                                 const sc_box *window);

#endif
