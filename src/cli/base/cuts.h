/* The pieces that a box falls into on a grid of tiles, or of slabs of them. */
#ifndef SEACOW_CLI_CUTS_H
#define SEACOW_CLI_CUTS_H

#include "core/ops/change/change.h"

/* A piece starts at anchor + k * shape on each axis. */
typedef struct cut_grid {
    int64_t shape[SC_MAX_DIMS], anchor[SC_MAX_DIMS];
} cut_grid;

typedef struct cuts {
    sc_tiling tiling; /* moved so that the anchor is position 1 */
    cut_grid grid;
} cuts;

cuts cuts_make(const cut_grid *grid, const sc_box *box);

/* A piece by its place in row-major order, up to `tiling.count`. */
sc_box cuts_box(const cuts *self, uint64_t index);

/* The most cells that a piece of `box` has. */
uint64_t cuts_most_cells(const cut_grid *grid, const sc_box *box);

#endif
