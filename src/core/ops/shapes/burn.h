/*
 * Gives a value to the cells that a geometry takes, at every position of the leading axes. A value
 * of NULL erases them. The geometry is in the array's SRID.
 */
#ifndef SEACOW_OPS_SHAPES_BURN_H
#define SEACOW_OPS_SHAPES_BURN_H

#include "core/ops/shapes/polygon_mask.h"

/* The result has the array's bounds and format. If nothing changes, its data may be NULL. */
sc_status sc_burn(sc_context *ctx, sc_array *array, const sc_geometry *geometry, sc_cell_rule rule,
                  const double *value, sc_bytes *result);

enum {
    SC_MAX_RASTERIZED_CELLS = 1 << 24 /* in the rows and columns of the reference */
};

/* Collects many geometries on one array's cells. All calls on it need the same memory. */
typedef struct sc_rasterizer {
    sc_spec spec; /* of the result */

    /* Private: square patches of float64 cells, each allocated when a geometry first meets it. */
    sc_box numbers;
    sc_cells **patches;
} sc_rasterizer;

/* The reference's axes are loaded, and must last as long as the rasterizer. */
sc_status sc_rasterizer_open(sc_context *ctx, sc_rasterizer *rasterizer, const sc_spec *reference);

/* Draws over the earlier geometries, by the rule SC_THIN_LINES. */
sc_status sc_rasterizer_add(sc_context *ctx, sc_rasterizer *rasterizer, const sc_geometry *geometry,
                            const double *value);

/* It changes nothing in the rasterizer, so it may have a context with other memory. */
sc_status sc_rasterizer_write(sc_context *ctx, const sc_rasterizer *rasterizer, sc_bytes *result);

#endif
