/* The aggregates that users name in an `op` argument, and the operations that apply them. */
#ifndef SEACOW_OPS_AGGREGATES_AGGREGATE_H
#define SEACOW_OPS_AGGREGATES_AGGREGATE_H

#include "core/base/cell_type.h"
#include "core/base/context.h"
#include "core/ops/stats.h"
#include "core/ops/tiles/tiles.h"

/* The order matters: an operation supports the aggregates from the first up to some `last`. */
typedef enum sc_aggregate {
    SC_AGGREGATE_COUNT,
    SC_AGGREGATE_SUM,
    SC_AGGREGATE_MEAN,
    SC_AGGREGATE_MIN,
    SC_AGGREGATE_MAX,
    SC_AGGREGATE_STDDEV_POP,
    SC_AGGREGATE_MODE,
    SC_AGGREGATE_PERCENTILE,
    SC_AGGREGATE_ARGMIN, /* this one and the rest need an axis */
    SC_AGGREGATE_ARGMAX,
    SC_AGGREGATE_TREND,
} sc_aggregate;

/* What an `op` argument names. */
typedef struct sc_op {
    sc_aggregate aggregate;
    double fraction; /* of a percentile, from 0 to 1; otherwise 0 */
} sc_op;

/* A percentile is written as `median`, or like `p90` and `p99.5`. */
sc_status sc_op_parse(sc_context *ctx, const char *text, sc_aggregate last, sc_op *op);

/* Whether it needs all of a group's cells at once, as order.h takes them. */
static inline bool sc_op_is_order_statistic(sc_op op)
{
    return op.aggregate == SC_AGGREGATE_MODE || op.aggregate == SC_AGGREGATE_PERCENTILE;
}

static inline bool sc_op_needs_axis(sc_op op)
{
    return op.aggregate >= SC_AGGREGATE_ARGMIN;
}

/* The format of the results for cells of format `cells`. */
sc_cell_format sc_aggregate_format(sc_aggregate aggregate, const sc_cell_format *cells);

/* For an aggregate of finite values that is not finite. */
sc_status sc_fail_on_overflow(sc_context *ctx);

/*
 * An op along all of `axis`, counted from 0, which the result lacks. With SC_NO_AXIS it is taken
 * across arrays, of the cells that they have at each position.
 */
typedef struct sc_reduction {
    sc_op op;
    int axis;
} sc_reduction;

/* Requires an axis that arrays of that rank can lose, if there is one or the op needs one. */
sc_status sc_reduction_check(sc_context *ctx, sc_reduction reduction, int ndims);

/*
 * Opens one or more arrays for the reduction, and checks it. Along an axis they are read as their
 * mosaic would be. Across arrays, their coordinates may differ.
 */
sc_status sc_reduction_open_tiles(sc_context *ctx, sc_reduction reduction,
                                  const sc_array_list *list, sc_tiles *tiles);

/* Turns the spec of the cells, whose axes are loaded, into that of the result. */
void sc_reduce_spec(sc_context *ctx, sc_reduction reduction, sc_spec *spec);

/*
 * Arrays whose cells each aggregate a box of another's. A box with no cells gives NULL, or a count
 * of 0.
 */

/*
 * Aggregates boxes whose sides are `factors`, counted from position 1. An array that starts in the
 * middle of such a box is an error unless `partial`. The op needs no axis.
 */
sc_status sc_regrid(sc_context *ctx, sc_array *array, const int64_t *factors, sc_op op,
                    bool partial, sc_bytes *result);

sc_status sc_reduce(sc_context *ctx, sc_array *array, sc_reduction reduction, sc_bytes *result);

/* Reduces one or more arrays over the union of their bounds, without building their mosaic. */
sc_status sc_reduce_tiles(sc_context *ctx, const sc_array_list *tiles, sc_reduction reduction,
                          sc_bytes *result);

typedef void sc_zone_sink(void *state, int64_t zone, const sc_stats *stats);

/*
 * Computes statistics of the cells of `array` for each value of `zones`, matched by position. It
 * reports each zone that has a cell, and such a zone must be an integer. Zones that do not fit in
 * about `memory` bytes take further walks, or are spooled.
 */
sc_status sc_zonal(sc_context *ctx, sc_array *array, sc_array *zones, size_t memory,
                   sc_zone_sink *sink, void *state);

#endif
