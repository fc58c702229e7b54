/*
 * A count, sum or mean in steps: from the header, from the tree, and then as the blocks that the
 * tree cannot decide are decoded. With pruning off there is only the last step.
 */
#ifndef SEACOW_OPS_APPROXIMATE_ESTIMATE_H
#define SEACOW_OPS_APPROXIMATE_ESTIMATE_H

#include "core/ops/aggregates/aggregate.h"
#include "core/store/array.h"

/* If any cell matches, the answer is within the bounds, in an order that has NaN at the top. */
typedef struct sc_estimate {
    bool exact;     /* this is the last step, and the three numbers are one */
    bool has_value; /* false only for the exact sum or mean of no cells */
    double estimate, low, high;
    double fraction_read; /* of the blocks that the exact answer needs */
} sc_estimate;

typedef struct sc_estimator sc_estimator;

/*
 * Over the cells in `region` whose value is in `range`. All calls on one estimator need the same
 * memory in the context, and it is dropped with that memory.
 */
sc_status sc_estimator_open(sc_context *ctx, sc_array *array, sc_aggregate aggregate,
                            const sc_box *region, const sc_value_range *range,
                            sc_estimator **estimator);

/* Bounds never widen from one step to the next. */
sc_status sc_estimator_next(sc_context *ctx, sc_estimator *estimator, sc_estimate *estimate);

#endif
