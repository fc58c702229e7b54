/*
 * A set of tiles at a lower resolution, for showing it. Each cell of an overview stands for a box
 * of rows and columns, and has the set's own format. Nothing is stored for it: means of large boxes
 * come from the synopsis and the tree.
 */
#ifndef SEACOW_OPS_APPROXIMATE_OVERVIEW_H
#define SEACOW_OPS_APPROXIMATE_OVERVIEW_H

#include "core/ops/aggregates/coarsening.h"

typedef enum sc_overview_method {
    /* Leaves out NULL and NaN, and is rounded. It is approximate from 8 cells each way on. */
    SC_OVERVIEW_MEAN,
    /* The cell at the centre of the box's part within the bounds, so a class stays a class. */
    SC_OVERVIEW_NEAREST,
} sc_overview_method;

sc_status sc_overview_method_parse(sc_context *ctx, const char *text, sc_overview_method *method);

/* Start with zeros and the public members, which may change between calls. */
typedef struct sc_overview {
    sc_tiles *tiles;
    sc_overview_method method;
    sc_coarsening coarsening; /* it leaves all but the last two axes as they are */

    /* Private. */
    sc_spare_cells window;
    sc_value_buffer values;
} sc_overview;

/* A producer's `fill`, for dense cells. `wanted` is in coarse positions. */
sc_status sc_overview_fill(sc_context *ctx, void *overview, const sc_box *wanted, sc_cells *cells);

void sc_overview_close(sc_context *ctx, sc_overview *overview);

/*
 * Makes an array of the boxes of `factor` by `factor` cells that cover `region`, from its first
 * corner on. Its rows and columns count from 1. Open ends of the region are those of the bounds.
 */
sc_status sc_overview_write(sc_context *ctx, sc_tiles *tiles, const sc_box *region, int64_t factor,
                            sc_overview_method method, sc_bytes *result);

#endif
