/*
 * A geometry laid over an array's rows and columns: which cells it takes.
 *
 * A polygon takes the cells whose centres are inside. A centre on an edge goes to the side of the
 * earlier column, or for an edge along a row the later row, so polygons that share an edge share no
 * cell; a polygon with an edge along a pole takes the centres on it. With SC_ALL_TOUCHED, edges,
 * lines and points also take the cells that they pass through, but a polygon's edge on a cell's
 * border does not pass through it. With SC_THIN_LINES, a point takes its cell, and a line those of
 * Bresenham's algorithm between the cells of its vertices, as in GDAL.
 */
#ifndef SEACOW_OPS_SHAPES_POLYGON_MASK_H
#define SEACOW_OPS_SHAPES_POLYGON_MASK_H

#include "core/ops/shapes/edges.h"
#include "core/ops/shapes/geometry.h"
#include "core/store/cursor.h"

typedef struct sc_polygon_mask {
    bool empty; /* it certainly takes no cell; false does not promise one */
    sc_box box; /* holds the cells that it takes, and lies within the bounds */
    sc_edges edges;

    /* Private. */
    sc_cell_rule rule;
    uint64_t *masks;
    size_t mask_capacity;
} sc_polygon_mask;

/* Fails unless the array has a georeference in the geometry's SRID. */
sc_status sc_polygon_mask_open(sc_context *ctx, const sc_spec *spec, const sc_geometry *geometry,
                               sc_cell_rule rule, sc_polygon_mask *polygon);
void sc_polygon_mask_close(sc_context *ctx, sc_polygon_mask *polygon);

/*
 * Sets `empty` and `box` anew, for a caller that has moved the edges, or that also wants the
 * columns of a global grid which repeat its first ones.
 */
void sc_polygon_mask_find_box(sc_polygon_mask *polygon, const sc_spec *spec, bool with_repeats);

/* How many of the positions of `box`, which lies within the bounds, it takes. */
sc_match sc_polygon_mask_match(sc_context *ctx, sc_polygon_mask *polygon, const sc_box *box);

/* The same for any box. With pruning off, it tells only whether the box meets the mask's own. */
sc_match sc_polygon_mask_match_any(sc_context *ctx, sc_polygon_mask *polygon, const sc_box *box);

/* Clears the mask of the cells that it does not take. None may lie outside its `box`. */
void sc_polygon_mask_apply(sc_context *ctx, sc_polygon_mask *polygon, sc_cells *cells);

/* A filter that matches and applies the mask, for a query whose region lies within `box`. */
sc_filter sc_polygon_filter(sc_polygon_mask *polygon);

/*
 * Summarizes the cells that a geometry takes, and whose key is in `keys` (NULL for all). Blocks
 * outside the geometry are not fetched, and blocks wholly inside are not decoded.
 */
sc_status sc_clip_summarize(sc_context *ctx, sc_array *array, const sc_geometry *geometry,
                            bool all_touched, const sc_key_set *keys, sc_summary *summary);

/*
 * Makes an array of the cells that a geometry takes, in bounds that are cut to the geometry's. If
 * those have no position, the result's data is NULL.
 */
sc_status sc_clip(sc_context *ctx, sc_array *array, const sc_geometry *geometry, bool all_touched,
                  sc_bytes *result);

#endif
