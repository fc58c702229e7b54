/* Estimates for the planner, from a sample of the headers of the arrays in a column. */
#ifndef SEACOW_PG_INDEX_STATISTICS_H
#define SEACOW_PG_INDEX_STATISTICS_H

#include "pg/index/sample.h"
#include "pg/index/search.h"

/* The means are over the arrays that are not NULL. */
typedef struct ScStatistics {
    double null_fraction;
    double mean_cells;     /* that are not NULL */
    double mean_positions; /* in the bounds */
    double mean_block_cells;

    const ScSample *samples;
    int sample_count;
    bool complete;     /* every array is in the sample */
    ScOutline outline; /* of all the samples */
    sc_box bounds;     /* open on all sides, with the highest rank among them */
} ScStatistics;

/* What conditions on the cells leave of the arrays that are not NULL. */
typedef struct ScEstimate {
    double array_fraction; /* the arrays whose header does not rule out a match */
    double mean_cells;     /* the matching cells, averaged over all arrays, matching or not */
} ScEstimate;

/*
 * The statistics of an expression of type seacow: a constant's own, or what ANALYZE gathered for
 * a column. NULL when there are none. `root` may be NULL.
 */
const ScStatistics *scpg_statistics_find(PlannerInfo *root, Node *array);

/* `(sc_box){0}` and `(sc_value_range){0}` take everything. A box of the wrong rank is no error. */
ScEstimate scpg_statistics_estimate(const ScStatistics *statistics, const sc_box *region,
                                    const sc_value_range *range);

/* The share of the arrays for which an operator of the GiST class is true. */
double scpg_statistics_selectivity(const ScStatistics *statistics, const ScSearch *search);

/*
 * The same for a place that is not known yet, and is `size` times as long as an array is. Of the
 * search only the strategy and the axis count.
 */
double scpg_statistics_guess(const ScStatistics *statistics, const ScSearch *search, double size);

#endif
