/*
 * Statistics of the cells of a set of tiles under polygons, where each cell counts by the share of
 * it that they cover. The geometry is in the map's SRID, and the map's axes are the tiles' last
 * two.
 */
#ifndef SEACOW_OPS_EXTRACT_EXTRACT_H
#define SEACOW_OPS_EXTRACT_EXTRACT_H

#include "core/ops/geography/sample.h"
#include "core/ops/shapes/geometry.h"

/* The limit on the planes of one call. */
#define SC_MAX_EXTRACTED_PLANES SC_MAX_COORDINATES

/* Each cell's weight is the mean of these tiles over it. */
typedef struct sc_extract_weights {
    sc_tiles *tiles;          /* NULL if there is no tile, and so no cell has a weight */
    sc_projection projection; /* from the map's SRID to theirs */
} sc_extract_weights;

typedef struct sc_extracted {
    double cells, area; /* both 0 if no cell is covered, and then the rest means nothing */
    double sum, min, max;
    bool has_mean; /* false if all the weights are missing or 0 */
    double mean, stddev;
} sc_extracted;

/* `position` is on the leading axes. */
typedef void (*sc_extracted_taker)(void *state, const int64_t *position,
                                   const sc_extracted *statistics);

/* Requires a geometry of polygons alone. It may be empty. */
sc_status sc_extract_check_geometry(sc_context *ctx, const sc_geometry *geometry);

/*
 * Gives statistics for each position that `region` and the tiles' bounds share on the leading axes,
 * in row-major order. `weights` is optional.
 */
sc_status sc_extract(sc_context *ctx, const sc_sampler *map, const sc_geometry *geometry,
                     const sc_extract_weights *weights, const sc_box *region,
                     sc_extracted_taker take, void *state);

typedef void (*sc_value_share_taker)(void *state, double value, double cells, double area);

/*
 * Gives each distinct value of a raster under the polygons, in rising order. It starts with about
 * `memory` bytes, and walks the cells again for the values that did not fit.
 */
sc_status sc_extract_values(sc_context *ctx, const sc_sampler *map, const sc_geometry *geometry,
                            size_t memory, sc_value_share_taker take, void *state);

#endif
