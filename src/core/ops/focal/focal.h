/*
 * Operations on each cell's neighbours in a set of tiles. The result has the bounds, georeference
 * and storage options of `reference`, which lies on the set's grid. Its cells are not read.
 *
 * A window with fewer axes than the tiles applies to the last ones. A global grid's windows reach
 * across its seam.
 */
#ifndef SEACOW_OPS_FOCAL_FOCAL_H
#define SEACOW_OPS_FOCAL_FOCAL_H

#include "core/kernels/kernels.h"
#include "core/ops/aggregates/aggregate.h"
#include "core/ops/tiles/tiles.h"

enum {
    SC_WHOLE_WINDOW = -1 /* as `min_count` */
};

/* Applies `op` to the cells at `offsets` from each position, if there are `min_count` or more. */
sc_status sc_focal(sc_context *ctx, sc_tiles *tiles, sc_array *reference, const sc_box *offsets,
                   sc_op op, int64_t min_count, sc_bytes *result);

/*
 * The weighted sums of the cells under a kernel, whose `weights` are in row-major order over
 * `shape`. A sum is NULL unless there is a cell under each weight that is not 0.
 */
sc_status sc_convolve(sc_context *ctx, sc_tiles *tiles, sc_array *reference, const sc_box *shape,
                      const double *weights, sc_bytes *result);

typedef struct sc_terrain_options {
    sc_terrain_measure measure;
    double z_factor;          /* turns heights into the map's units, or into metres */
    double azimuth, altitude; /* of the sun, in degrees */
} sc_terrain_options;

/* By Horn's method, which needs all of the 3 by 3 cells round a position. */
sc_status sc_terrain(sc_context *ctx, sc_tiles *tiles, sc_array *reference,
                     const sc_terrain_options *options, sc_bytes *result);

#endif
