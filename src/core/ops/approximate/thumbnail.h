/*
 * A low-resolution view of arrays: the approximate mean of the cells under each pixel of a grid.
 * It comes from the tree or the synopsis where those are fine enough, and otherwise from the cells.
 */
#ifndef SEACOW_OPS_APPROXIMATE_THUMBNAIL_H
#define SEACOW_OPS_APPROXIMATE_THUMBNAIL_H

#include <float.h>
#include <math.h>

#include "core/store/array.h"
#include "core/store/cursor.h"

/* Values from SC_HUGE_VALUE on are added up apart, in this unit, so that no total overflows. */
#define SC_HUGE_UNIT 0x1p64
#define SC_HUGE_VALUE (DBL_MAX / SC_HUGE_UNIT)

/* NaN cells are left out of the mean; a pixel that has only those is NaN. */
typedef struct sc_pixel {
    double total, huge_total, cells;
} sc_pixel;

typedef struct sc_thumbnail {
    sc_box area;      /* the positions that it shows */
    sc_box grid;      /* its pixels, which divide each axis of the area evenly */
    bool stored_only; /* a block with no synopsis gives its mean, unless it has NULL cells */
    bool nearest; /* each pixel is the one cell at its centre, so that classes are not blended */
    sc_pixel *pixels; /* row-major over the grid */

    /* Private. */
    int64_t even_length[SC_MAX_DIMS]; /* of the pixels, in cells; 0 where they differ */
} sc_thumbnail;

/* The grid is nowhere longer than the area, and the caller has checked that it is small enough. */
sc_thumbnail sc_thumbnail_open(sc_context *ctx, const sc_box *area, const sc_box *grid);
void sc_thumbnail_close(sc_context *ctx, sc_thumbnail *thumbnail);

/* Adds an array. It uses the tree even with pruning off, because the result is defined by it. */
sc_status sc_thumbnail_add(sc_context *ctx, sc_thumbnail *thumbnail, sc_array *array);

/* The same for cells that are decoded already. `values` has the value in each slot. */
void sc_thumbnail_add_cells(sc_thumbnail *thumbnail, const sc_cells *cells, const double *values);

static inline void sc_pixel_add(sc_pixel *pixel, double value, double cells)
{
    if (isnan(value)) {
        if (pixel->cells == 0)
            pixel->total = NAN;
        return;
    }
    if (pixel->cells == 0)
        pixel->total = 0;
    if (fabs(value) < SC_HUGE_VALUE)
        pixel->total += value * cells;
    else
        pixel->huge_total += value / SC_HUGE_UNIT * cells;
    pixel->cells += cells;
}

static inline bool sc_pixel_has_cells(const sc_pixel *pixel)
{
    return pixel->cells > 0 || isnan(pixel->total);
}

/* NaN also when there are no cells. */
static inline double sc_pixel_mean(const sc_pixel *pixel)
{
    if (pixel->cells == 0)
        return NAN;
    if (pixel->huge_total == 0)
        return pixel->total / pixel->cells;

    double mean = pixel->total / pixel->cells + pixel->huge_total / pixel->cells * SC_HUGE_UNIT;
    return isinf(mean) && isfinite(pixel->huge_total) ? copysign(DBL_MAX, mean) : mean;
}

#endif
