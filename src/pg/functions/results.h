/* What the statistics of an array share with those of a map, which take the same arguments. */
#ifndef SEACOW_PG_FUNCTIONS_RESULTS_H
#define SEACOW_PG_FUNCTIONS_RESULTS_H

#include "pg/bridge.h"

#include "fmgr.h"

#include "core/ops/distribution/distribution.h"
#include "core/ops/stats.h"

/* Returns what seacow_count, seacow_sum or seacow_stats does, whichever needs just `detail`. */
Datum scpg_statistic_result(sc_context *ctx, FunctionCallInfo fcinfo, const sc_stats *stats,
                            sc_detail detail);

/* The buckets in arguments 1 to 3 of seacow_histogram, and the rows that it returns. */
sc_buckets scpg_buckets_argument(FunctionCallInfo fcinfo);
Datum scpg_histogram_result(FunctionCallInfo fcinfo, const sc_tally *histogram);

#endif
