/* Draws a set of tiles on one tile of a web map. */
#ifndef SEACOW_OPS_WARP_WEB_MAP_H
#define SEACOW_OPS_WARP_WEB_MAP_H

#include "core/ops/approximate/colormap.h"
#include "core/ops/geography/projection.h"
#include "core/ops/tiles/tiles.h"

enum {
    SC_WEB_TILE_SIDE = 256
};

/*
 * Gives the palette's entry for each cell of `grid`, or NULL if all would be transparent. Classes
 * are the cells under the pixels' centres, and other values come from an overview. A pixel follows
 * from its own place, so tiles have no seams. `projection` is as for sc_warper_open.
 */
sc_status sc_web_map_draw(sc_context *ctx, sc_tiles *tiles, const sc_spec *grid,
                          sc_projection projection, const sc_palette *palette, uint32_t **entries);

#endif
