/* The pieces that a box falls into on a grid of tiles, or of slabs of them. */
#ifndef SEACOW_CLI_CUTS_H
#define SEACOW_CLI_CUTS_H

#include "core/ops/change/change.h"
#include "core/ops/change/tile_grid.h"

typedef struct cuts {
    sc_tiling tiling; /* moved so that the anchor is position 1 */
    sc_tile_grid grid;
} cuts;

cuts cuts_make(const sc_tile_grid *grid, const sc_box *box);

/* A piece by its place in row-major order, up to `tiling.count`. */
sc_box cuts_box(const cuts *self, uint64_t index);

#endif
