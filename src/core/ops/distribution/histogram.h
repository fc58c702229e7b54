/* The number of cells in each of some equal buckets, numbered as by PostgreSQL's width_bucket. */
#ifndef SEACOW_OPS_DISTRIBUTION_HISTOGRAM_H
#define SEACOW_OPS_DISTRIBUTION_HISTOGRAM_H

#include "core/kernels/kernels.h"
#include "core/ops/distribution/tally.h"
#include "core/store/array.h"

enum {
    SC_MAX_HISTOGRAM_BINS = 1000 * 1000
};

/* The tally has a bin for each bucket, and the caller closes it. */
sc_status sc_histogram(sc_context *ctx, sc_array *array, const sc_box *region,
                       const sc_buckets *buckets, sc_tally *histogram);

#endif
