/* The shape of tiles, and where they start. */
#ifndef SEACOW_CLI_TILE_SHAPE_H
#define SEACOW_CLI_TILE_SHAPE_H

#include "cli/base/arguments.h"
#include "cli/base/cuts.h"

/* `wanted` is --tile, which may be empty. */
cut_grid tile_shape_choose(const sc_box *bounds, const axis_numbers *wanted, const char *path);

#endif
