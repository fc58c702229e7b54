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

/* Unless the arrays `overlap` there is no result. `histogram` is as that of sc_histogram. */
sc_status sc_map_stats(sc_context *ctx, const sc_mapped *mapped, const sc_value_range *range,
                       sc_detail detail, bool *overlap, sc_stats *stats);
sc_status sc_map_histogram(sc_context *ctx, const sc_mapped *mapped, const sc_buckets *buckets,
                           bool *overlap, sc_tally *histogram);

#endif
