/* Grids to warp onto: north up, with square cells, and with position [1,1] in the north-west. */
#ifndef SEACOW_OPS_WARP_GRIDS_H
#define SEACOW_OPS_WARP_GRIDS_H

#include "core/ops/change/change.h"
#include "core/ops/geography/projection.h"
#include "core/ops/tiles/tiles.h"

enum {
    SC_SRID_WEB_MERCATOR = 3857,
};

typedef struct sc_tiled_grid {
    sc_spec whole;
    sc_tiling tiling;
    double east; /* of the area that it covers; the last column may reach further */
} sc_tiled_grid;

/*
 * The cells that cover `area` from its north-west corner on, in tiles of `shape` rows and columns.
 * `system` gives the SRID, and says whether it is geographic.
 */
sc_status sc_grid_of_area(sc_context *ctx, const sc_area *area, double cell_size,
                          const sc_georeference *system, const int64_t shape[2],
                          sc_tiled_grid *grid);

/*
 * The same for the whole of some tiles as `projection` shows them in `system`, with their leading
 * axes. If `cell_size` is NULL, about as many cells lie along the diagonal as before.
 */
sc_status sc_grid_of_image(sc_context *ctx, sc_tiles *tiles, sc_projection projection,
                           const sc_georeference *system, const double *cell_size,
                           sc_tiled_grid *grid);

/* A tile by its place in row-major order. */
sc_spec sc_grid_tile(const sc_tiled_grid *grid, uint64_t index);

/* A tile of a web map, whose y counts from the north. */
sc_status sc_web_tile(sc_context *ctx, int64_t zoom, int64_t x, int64_t y, int64_t size,
                      sc_spec *spec);

/* From SRID 3857 to 4326, by the formulas that define it. */
sc_projection sc_projection_from_web_map(void);

/*
 * A box of `target`, a grid in SRID 3857, that holds all of a raster's image. It is everything
 * unless the image is plainly in one piece. Most of a tile that is zoomed far out lies outside it,
 * where the raster's own projection is slow to follow, or fails.
 */
sc_box sc_web_map_reach(const sc_spec *raster, const sc_projection *to_web_map,
                        const sc_spec *target);

/* An array with no cells. */
sc_status sc_write_empty(sc_context *ctx, const sc_spec *spec, sc_bytes *result);

#endif
