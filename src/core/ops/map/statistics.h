/*
 * Statistics of the array that sc_map would make, without making it. A cell that sc_map refuses is
 * the same error here, unless it lies outside the region.
 */
#ifndef SEACOW_OPS_MAP_STATISTICS_H
#define SEACOW_OPS_MAP_STATISTICS_H

#include "core/ops/distribution/distribution.h"
#include "core/ops/map/expression.h"
#include "core/ops/stats.h"

typedef struct sc_mapped {
    const sc_expression *expression;
    sc_array *const *arrays;
    int count;
    sc_box region;
} sc_mapped;

/* How a walk over the arrays side by side can stand in for the array that sc_map would make. */
typedef struct sc_map_walk {
    sc_array *arrays[SC_MAX_MAP_ARRAYS]; /* NULL for those that only limit the bounds */
    sc_spec spec;                        /* of their overlap */
    bool overlap;                        /* if not, there is no result, and nothing else is set */
    bool fills_nulls;                    /* every position must be a row of the walk */
    bool needs_array;                    /* no walk will do */
} sc_map_walk;

sc_status sc_map_walk_plan(sc_context *ctx, const sc_mapped *mapped, sc_map_walk *walk);

/* Makes the array after all, and opens it. The arrays must overlap. */
sc_status sc_map_open(sc_context *ctx, const sc_mapped *mapped, sc_array *array);

/* Unless the arrays `overlap` there is no result. `histogram` is as that of sc_histogram. */
sc_status sc_map_stats(sc_context *ctx, const sc_mapped *mapped, const sc_value_range *range,
                       sc_detail detail, bool *overlap, sc_stats *stats);
sc_status sc_map_histogram(sc_context *ctx, const sc_mapped *mapped, const sc_buckets *buckets,
                           bool *overlap, sc_tally *histogram);

#endif
