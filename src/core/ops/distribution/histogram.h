/* The number of cells in each of some equal buckets, numbered as by PostgreSQL's width_bucket. */
#ifndef SEACOW_OPS_DISTRIBUTION_HISTOGRAM_H
#define SEACOW_OPS_DISTRIBUTION_HISTOGRAM_H

#include "core/ops/distribution/tally.h"
#include "core/store/array.h"

enum {
    SC_MAX_HISTOGRAM_BINS = 1000 * 1000
};

/* Bucket 0 lies before `low`. Bucket `bins + 1` starts at `high`, and has NaN too. */
typedef struct sc_buckets {
    double low, high; /* in either order */
    int bins;
    bool divides_first; /* the order of the arithmetic, which decides values at an edge */
} sc_buckets;

/* The tally has a bin for each bucket, and the caller closes it. */
sc_status sc_histogram(sc_context *ctx, sc_array *array, const sc_box *region,
                       const sc_buckets *buckets, sc_tally *histogram);

#endif
