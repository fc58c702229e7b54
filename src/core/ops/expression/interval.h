/*
 * Runs a program over intervals. From what each array may hold in a box, which its tree tells, this
 * works out what each step may give there. The answer may be too wide, but it always includes the
 * result for every cell, failures too.
 */
#ifndef SEACOW_OPS_EXPRESSION_INTERVAL_H
#define SEACOW_OPS_EXPRESSION_INTERVAL_H

#include "core/ops/expression/evaluate.h"

/* A set of possible results. `(sc_interval){0}` is empty. */
typedef struct sc_interval {
    bool numbers, nan, null, fails;

    /* These describe the numbers, if there are any. Here -0 counts as below 0. */
    bool whole;
    double low, high;
    double tiny; /* no number but zero has a smaller magnitude; this rules out underflow */
} sc_interval;

/* The values of some cells, none of which is NULL. */
sc_interval sc_interval_of_summary(const sc_cell_format *format, const sc_summary *summary);

/*
 * Gives an interval to each step, from one for each array. A program with axis tables needs its
 * evaluator, whose region holds the box.
 */
void sc_evaluate_intervals(sc_context *ctx, const sc_program *program, sc_evaluator *evaluator,
                           const sc_box *box, const sc_interval *arrays, sc_interval *steps);

/*
 * Tells an evaluator which branches of CASE the steps' intervals rule out. Until the next call, its
 * batches must lie in the box that those are for.
 */
void sc_assume_branches(sc_evaluator *evaluator, const sc_interval *steps);

static inline bool sc_interval_has_values(const sc_interval *interval)
{
    return interval->numbers || interval->nan;
}

/* For how many cells a condition is true. One that may fail is never decided. */
sc_match sc_interval_match(const sc_interval *condition);

/* Whether all cells give the same without failing, which is then put in `scalar`. */
bool sc_interval_is_constant(const sc_interval *interval, sc_scalar *scalar);

#endif
