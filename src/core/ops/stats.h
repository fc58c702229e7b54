/* Count, sum, mean, deviation and extremes of the cells that a query takes. */
#ifndef SEACOW_OPS_STATS_H
#define SEACOW_OPS_STATS_H

#include "core/store/cursor.h"

/* Statistics of values, which can be merged across arrays. `(sc_stats){0}` has no cells. */
typedef struct sc_stats {
    uint64_t count;
    double min, max;       /* NaN is the greatest */
    sc_i128 integer_sum;   /* the exact share of unscaled integers */
    double sum, sum_error; /* the share of the other finite values, in two parts */
    double m2;             /* squared deviations from the mean, if all values are finite */
    bool has_positive_infinity, has_negative_infinity;
} sc_stats;

/*
 * Summarizes the cells of a query. With SC_DETAIL_COUNT or SC_DETAIL_SUM, prefix sums may answer,
 * and then the extremes are only bounds.
 */
sc_status sc_summarize(sc_context *ctx, sc_array *array, const sc_query *query, sc_detail detail,
                       sc_summary *summary);

/* Whether `region` has a cell whose key is in `keys` (NULL for all); it stops at the first. */
sc_status sc_any(sc_context *ctx, sc_array *array, const sc_box *region, const sc_key_set *keys,
                 bool *found);

/*
 * A summary holds squared deviations of the stored cells. Under a scale far from 1, those of
 * float64 cells may overflow or vanish where those of the values would not. The statistics of such
 * an array must come from its values, and not from its summaries.
 */
bool sc_scale_is_extreme(const sc_cell_format *format);

/* Only the statistics that the summary's detail covers mean anything. */
sc_stats sc_stats_of_summary(const sc_cell_format *format, const sc_summary *summary);

void sc_stats_merge(sc_stats *total, const sc_stats *part);

/*
 * These need at least one cell. NaN and infinities propagate as in PostgreSQL's aggregates, and an
 * overflow of finite values is an error, as it is there.
 */
sc_status sc_stats_sum(sc_context *ctx, const sc_stats *stats, double *sum);
sc_status sc_stats_mean(sc_context *ctx, const sc_stats *stats, double *mean);

/* Divide by the count for the population variance, or by one less for the sample's. */
sc_status sc_stats_m2(sc_context *ctx, const sc_stats *stats, double *m2);

#endif
