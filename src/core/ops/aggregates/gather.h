/* Feeds an accumulator with the cells under a box of groups. */
#ifndef SEACOW_OPS_AGGREGATES_GATHER_H
#define SEACOW_OPS_AGGREGATES_GATHER_H

#include "core/ops/aggregates/accumulator.h"
#include "core/ops/aggregates/grouping.h"
#include "core/ops/tiles/tiles.h"

typedef struct sc_gatherer {
    sc_accumulator *accumulator;
    sc_grouping grouping;
    sc_box groups;
    size_t first; /* the accumulator numbers the groups in row-major order from here */
} sc_gatherer;

/* These take the accumulator's format, and ignore the cells that lie in no group of the box. */
sc_status sc_gather_array(sc_context *ctx, sc_gatherer *gatherer, sc_array *array);
sc_status sc_gather_tiles(sc_context *ctx, sc_gatherer *gatherer, sc_tiles *tiles);
void sc_gather_cells(sc_context *ctx, sc_gatherer *gatherer, const sc_cells *cells);

#endif
