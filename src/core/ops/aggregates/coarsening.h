/*
 * A coarsening cuts an array's positions, the fine ones, into regrid boxes of one shape. Each
 * regrid box becomes one position of a coarse grid, which has the same rank.
 */
#ifndef SEACOW_OPS_AGGREGATES_COARSENING_H
#define SEACOW_OPS_AGGREGATES_COARSENING_H

#include "core/ops/aggregates/accumulator.h"
#include "core/ops/tiles/tiles.h"
#include "core/store/reader.h"
#include "core/store/spec.h"

/* On each axis, coarse index 1 begins at the fine index `start`, and covers `factor` indexes. */
typedef struct sc_coarsening {
    int64_t start[SC_MAX_DIMS], factor[SC_MAX_DIMS];
} sc_coarsening;

/* Has the same factor on every axis, and starts at index 1. */
sc_coarsening sc_coarsening_uniform(int64_t factor);

static inline int64_t sc_coarse_index(const sc_coarsening *coarsening, int axis, int64_t position)
{
    int64_t distance = position - coarsening->start[axis], factor = coarsening->factor[axis];

    return 1 + (factor == 1 ? distance : sc_floor_divide(distance, factor));
}

static inline int64_t sc_fine_start(const sc_coarsening *coarsening, int axis, int64_t index)
{
    return coarsening->start[axis] + (index - 1) * coarsening->factor[axis];
}

/* The coarse positions that a fine box touches, and the fine positions that a coarse box covers. */
sc_box sc_coarse_box(const sc_coarsening *coarsening, const sc_box *fine);
sc_box sc_fine_box(const sc_coarsening *coarsening, const sc_box *coarse);

/*
 * Makes `spec`, whose axes are loaded, describe the coarse grid, with a georeference and
 * coordinates to match. The coarsening must start at index 1.
 */
void sc_coarsen_spec(sc_context *ctx, const sc_coarsening *coarsening, sc_spec *spec);

/*
 * Slots of one leaf that go to `length` groups in a row. Group `group + i` gets the `depth` slots
 * `slot + i * step + k * depth_step`, which are neighbours on one axis, from `index` on.
 */
typedef struct sc_strip {
    size_t group, length;
    size_t slot, step, depth, depth_step;
    int64_t index;
} sc_strip;

typedef void sc_strip_taker(void *state, const sc_strip *strip);

/*
 * Cuts dense or indexed cells into strips, and leaves out those that are not under `coarse`, whose
 * positions are the groups in row-major order. Depth runs along `axis`, after which all factors
 * must be 1. SC_NO_AXIS chooses the last axis that has a greater factor.
 */
void sc_for_each_strip(const sc_coarsening *coarsening, int axis, const sc_box *coarse,
                       const sc_cells *cells, sc_strip_taker *take, void *state);

/* Feeds an accumulator, which has a group for each position of the box `coarse`. */
typedef struct sc_gatherer {
    sc_accumulator *accumulator;
    sc_coarsening coarsening;
    sc_box coarse;
    size_t first; /* the group of the first coarse position; the others follow in row-major order */
} sc_gatherer;

/* These need cells in the accumulator's format, and ignore those outside the coarse box. */
sc_status sc_gather_array(sc_context *ctx, sc_gatherer *gatherer, sc_array *array);
sc_status sc_gather_tiles(sc_context *ctx, sc_gatherer *gatherer, sc_tiles *tiles);
void sc_gather_cells(sc_context *ctx, sc_gatherer *gatherer, const sc_cells *cells);

#endif
