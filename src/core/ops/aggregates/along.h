/* Running aggregates that ask where on an axis each cell lies: argmin, argmax and the trend. */
#ifndef SEACOW_OPS_AGGREGATES_ALONG_H
#define SEACOW_OPS_AGGREGATES_ALONG_H

#include "core/ops/aggregates/coarsening.h"

/* The least or the greatest of some cells, at the lowest index that has it. It starts zeroed. */
typedef struct sc_extreme {
    uint64_t rank; /* as in sc_addends: inverted for the least, so that the largest always wins */
    int32_t index;
    bool found;
} sc_extreme;

static inline void sc_extreme_merge(sc_extreme *best, sc_extreme other)
{
    if (!best->found || other.rank > best->rank ||
        (other.rank == best->rank && other.index < best->index))
        *best = other;
}

/* Of some points: their means, and the sums of products of their deviations from those. */
typedef struct sc_moments {
    double count, x, y, xx, xy;
} sc_moments;

void sc_moments_merge(sc_moments *total, const sc_moments *part);

/* Puts the least-squares slope into a slot, unless the points have fewer than two values of x. */
sc_status sc_moments_put_slope(sc_context *ctx, const sc_moments *moments, sc_cells *cells,
                               size_t slot);

/* What a trend's x is: days since the time `origin`, another coordinate, or else the index. */
typedef struct sc_abscissa {
    int64_t origin;
    sc_axis_kind kind; /* numbers for the axis of an upright map */
} sc_abscissa;

/* `spec` has its axes loaded. */
sc_abscissa sc_abscissa_of(const sc_spec *spec, int axis);

typedef struct sc_along {
    sc_aggregate aggregate;
    sc_extreme *extremes; /* one for each group, for argmin and argmax */
    sc_moments *moments;  /* the same for the trend */

    /* The ranks are keys of this format: the cells' own if they are whole, or else float64. */
    sc_cell_format ranked;

    /* Private. */
    const sc_spec *spec;
    int axis;
    sc_abscissa abscissa;
    sc_value_buffer values;
    double *xs; /* of the indexes of the last strip */
    int64_t first_index;
    size_t x_count, x_capacity;
} sc_along;

/* `spec` is that of the cells, has its axes loaded, and stays until the end. */
sc_along sc_along_open(sc_context *ctx, sc_aggregate aggregate, const sc_spec *spec, int axis,
                       size_t groups);
void sc_along_close(sc_context *ctx, sc_along *along);

/* Adds the cells under `coarse`, which has a group for each position. */
sc_status sc_along_gather(sc_context *ctx, sc_along *along, sc_tiles *tiles,
                          const sc_coarsening *coarsening, const sc_box *coarse);

sc_status sc_along_add_cell(sc_context *ctx, sc_along *along, size_t group, int64_t index,
                            uint64_t key);

/* As sc_accumulator_take. */
sc_status sc_along_take(sc_context *ctx, sc_along *along, size_t group, size_t length,
                        sc_cells *cells, size_t slot);

#endif
