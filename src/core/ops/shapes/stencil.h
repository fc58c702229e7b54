/*
 * A geometry laid over an array's rows and columns: which cells it takes.
 *
 * A polygon takes the cells whose centres are inside. A centre on an edge goes to the side of the
 * earlier column, or for an edge along a row the later row, so polygons that share an edge share no
 * cell; a polygon with an edge along a pole takes the centres on it. With `all_touched`, edges,
 * lines and points also take the cells that they pass through, but a polygon's edge on a cell's
 * border does not pass through it.
 */
#ifndef SEACOW_OPS_SHAPES_STENCIL_H
#define SEACOW_OPS_SHAPES_STENCIL_H

#include "core/ops/shapes/edges.h"
#include "core/store/cursor.h"

typedef struct sc_stencil {
    bool empty; /* it takes no cell; otherwise it still may not */
    sc_box box; /* holds the cells that it takes, and lies within the bounds */

    /* Private. */
    bool all_touched;
    sc_edges edges;
    uint64_t *masks;
    size_t mask_capacity;
} sc_stencil;

/* Fails unless the array has a georeference in the geometry's SRID. */
sc_status sc_stencil_open(sc_context *ctx, const sc_spec *spec, const sc_geometry *geometry,
                          bool all_touched, sc_stencil *stencil);
void sc_stencil_close(sc_context *ctx, sc_stencil *stencil);

/* How many of the positions of `box`, which lies within the bounds, it takes. */
sc_match sc_stencil_match(sc_context *ctx, sc_stencil *stencil, const sc_box *box);

/* Clears the mask of the cells that it does not take. None may be outside the stencil's box. */
void sc_stencil_apply(sc_context *ctx, sc_stencil *stencil, sc_cells *cells);

/* Those two as a filter, for a query whose region lies within the stencil's box. */
sc_filter sc_polygon_filter(sc_stencil *stencil);

#endif
