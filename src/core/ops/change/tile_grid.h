/* Where an import cuts a box into tiles. */
#ifndef SEACOW_OPS_CHANGE_TILE_GRID_H
#define SEACOW_OPS_CHANGE_TILE_GRID_H

#include "core/base/box.h"

/* A tile starts at anchor + k * shape on each axis. */
typedef struct sc_tile_grid {
    int64_t shape[SC_MAX_DIMS], anchor[SC_MAX_DIMS];
} sc_tile_grid;

/* Tiles of about 256K cells, which serve maps and time series alike. */
sc_tile_grid sc_tile_grid_default(const sc_box *bounds);

/* The most cells that a tile of `box` has. */
uint64_t sc_tile_grid_most_cells(const sc_tile_grid *grid, const sc_box *box);

#endif
