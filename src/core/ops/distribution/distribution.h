/* Histograms and quantiles of the values in arrays. */
#ifndef SEACOW_OPS_DISTRIBUTION_DISTRIBUTION_H
#define SEACOW_OPS_DISTRIBUTION_DISTRIBUTION_H

#include "core/kernels/kernels.h"
#include "core/ops/distribution/population.h"
#include "core/ops/distribution/tally.h"

enum {
    SC_MAX_HISTOGRAM_BINS = 1000 * 1000
};

/*
 * Counts the cells in each of some equal buckets, numbered as by PostgreSQL's width_bucket. The
 * tally has a bin for each bucket, and the caller closes it.
 */
sc_status sc_histogram(sc_context *ctx, sc_array *array, const sc_box *region,
                       const sc_buckets *buckets, sc_tally *histogram);

/* Checks the buckets, and opens an empty tally for them. */
sc_status sc_histogram_open(sc_context *ctx, const sc_buckets *buckets, sc_tally *histogram);

sc_status sc_quantile_check(sc_context *ctx, double fraction);

/*
 * Computes an exact quantile in constant memory, as PostgreSQL's percentile_cont does, over the
 * cells in `region` of all the arrays, whatever their formats. With no cells, nothing is found.
 */
sc_status sc_quantile(sc_context *ctx, const sc_array_list *arrays, const sc_box *region,
                      double fraction, bool *found, double *quantile);

/* The same for any population. If `discrete`, it is as percentile_disc, and so a cell's value. */
sc_status sc_population_quantile(sc_context *ctx, const sc_population *population, double fraction,
                                 bool discrete, bool *found, double *quantile);

#endif
