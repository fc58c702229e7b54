/* The value of a set of tiles at a point on the map, from the nearest cell or those round it. */
#ifndef SEACOW_OPS_GEOGRAPHY_SAMPLE_H
#define SEACOW_OPS_GEOGRAPHY_SAMPLE_H

#include "core/ops/geography/uneven.h"
#include "core/ops/tiles/tiles.h"

/* Each is the number of cells that it looks at along one axis. */
typedef enum sc_sample_method {
    SC_SAMPLE_NEAREST = 1,
    SC_SAMPLE_BILINEAR = 2,
    SC_SAMPLE_CUBIC = 4, /* bilinear where one of its 16 cells is missing, as in GDAL */
} sc_sample_method;

sc_status sc_sample_method_parse(sc_context *ctx, const char *text, sc_sample_method *method);

/* How points are found in one set. Its memory goes with the arena of the context that opens it. */
typedef struct sc_sampler {
    sc_tiles *tiles;
    int y_axis, x_axis;
    sc_spec map; /* of those two axes alone, always with a georeference */
    sc_uneven_axis rows, columns;
} sc_sampler;

/*
 * The set needs a georeference, or else two axes whose coordinates rise or fall. Those are the axes
 * that are named as longitude and latitude or as x and y. Such longitudes are taken to be those of
 * WGS 84.
 */
sc_status sc_sampler_open(sc_context *ctx, sc_sampler *sampler, sc_tiles *tiles);

/* `position` means nothing on the map's axes. `value` is NULL where the point's own cell is. */
typedef void (*sc_sample_taker)(void *state, const int64_t *position, const double *value);

/*
 * Gives a value for each position that `region` and the set's bounds share on the other axes, in
 * row-major order. Missing neighbours are left out of the weights.
 */
sc_status sc_sample(sc_context *ctx, const sc_sampler *sampler, sc_point at,
                    sc_sample_method method, const sc_box *region, sc_sample_taker take,
                    void *state);

#endif
