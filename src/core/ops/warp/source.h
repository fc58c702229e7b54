/* The tiles that a warp reads: where points fall on their grid, and windows of their cells. */
#ifndef SEACOW_OPS_WARP_SOURCE_H
#define SEACOW_OPS_WARP_SOURCE_H

#include "core/ops/approximate/overview.h"
#include "core/ops/geography/uneven.h"
#include "core/ops/tiles/tiles.h"

typedef struct sc_warp_source {
    sc_tiles *tiles;
    sc_spec spec; /* that of the tiles, but always with a georeference */
    sc_uneven_axis rows, columns;

    /* Windows are in this overview's positions. Its factors are 1 unless the caller sets them. */
    sc_overview overview;

    /* The last window. */
    sc_cells *cells;
    const double *values; /* if asked for; a NULL cell is SC_MISSING_BITS */
    bool is_full;

    /* Private. */
    sc_area extent;
    sc_spare_cells window, wrapped;
    sc_value_buffer value_buffer;
} sc_warp_source;

/*
 * The SRID that a warp onto `target` takes a source to be in. Coordinates name none, so they are in
 * the target's if that is geographic, and otherwise in WGS 84.
 */
int32_t sc_warp_source_srid(const sc_spec *source, const sc_georeference *target);

/* The tiles need a georeference, or latitudes and longitudes on their last two axes. */
sc_status sc_warp_source_open(sc_context *ctx, sc_warp_source *source, sc_tiles *tiles,
                              const sc_georeference *target);
void sc_warp_source_close(sc_context *ctx, sc_warp_source *source);

/*
 * Turns up to 64 rows of points on the map into columns and rows on the grid, in place, as
 * sc_locate_point finds them. A point outside the bounds becomes NaN.
 */
void sc_warp_source_locate(sc_context *ctx, const sc_warp_source *source, int rows, int columns,
                           double *x, double *y);

/* The multiple of 360 degrees that brings a longitude nearest the tiles; 0 unless geographic. */
double sc_warp_source_wrap(const sc_warp_source *source, double x);

/* As sc_warp_source_locate, but it wraps no longitude, and keeps the points outside the bounds. */
void sc_warp_source_to_grid(sc_context *ctx, const sc_warp_source *source, size_t count, double *x,
                            double *y);

static inline bool sc_warp_source_is_reduced(const sc_warp_source *source)
{
    const int64_t *factor = source->overview.coarsening.factor + source->spec.bounds.ndims - 2;

    return factor[0] > 1 || factor[1] > 1;
}

/* False only if a window over `box` would have no cell. */
sc_status sc_warp_source_may_hold(sc_context *ctx, sc_warp_source *source, const sc_box *box,
                                  bool *may);

/* Reads a window, which with `wraps` reaches across the seam of a global grid. */
sc_status sc_warp_source_read(sc_context *ctx, sc_warp_source *source, const sc_box *box,
                              bool wraps, bool with_values);

#endif
