/* Runs a map expression on a batch of cells at a time. */
#ifndef SEACOW_OPS_MAP_EVALUATE_H
#define SEACOW_OPS_MAP_EVALUATE_H

#include "core/ops/map/expression.h"

/*
 * SC_LANES lanes, with a bit for each in the masks. An overflow spreads as a value does, so that
 * it is an error only where it reaches the result, and not in a branch of CASE that is not taken.
 */
typedef struct sc_batch {
    const double *values; /* NULL lanes hold anything */
    uint64_t valid;       /* the lanes that are not NULL */
    uint64_t overflowed;  /* some of the valid lanes */
} sc_batch;

typedef struct sc_evaluator {
    const struct sc_kernels *kernels;
    const sc_expression *expression;
    sc_batch *results;    /* for each step */
    sc_lane_buffer *room; /* for each step, within `allocation` */
    char *allocation;
} sc_evaluator;

sc_evaluator sc_evaluator_open(sc_context *ctx, const sc_expression *expression);
void sc_evaluator_close(sc_context *ctx, sc_evaluator *evaluator);

/* `arrays` has a batch for each array that is used. The result is valid until the next call. */
sc_batch sc_evaluate(sc_evaluator *evaluator, const sc_batch *arrays);

#endif
