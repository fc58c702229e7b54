/* Evaluates quals for one array, into the selection that the core walks. */
#ifndef SEACOW_PG_SCAN_BIND_H
#define SEACOW_PG_SCAN_BIND_H

#include "pg/scan/quals.h"

#include "core/ops/scan/selection.h"

/* What quals are bound to. Results are allocated in `ctx`, which is over CurrentMemoryContext. */
typedef struct ScBinding {
    sc_context *ctx;
    const sc_spec *spec;
    ExprContext *expressions;  /* NULL in the planner, where all operands must be constants */
    const sc_summary *summary; /* optional: of the whole array */
} ScBinding;

/* Prepares the operands for the executor. */
void scpg_quals_init(List *quals, PlanState *parent);

/* Narrows a selection whose region lies within the bounds. False if it is left with no rows. */
bool scpg_quals_bind(const ScBinding *binding, List *quals, sc_selection *selection);

/* The float64 keys for which the comparison is true of any of the list's numbers. */
sc_key_set scpg_keys_of_list(sc_context *ctx, int comparison, ArrayType *list);

/*
 * Gives the least and greatest number that a constant qual on the value or on one axis accepts.
 * Returns false if it accepts NULL.
 */
bool scpg_qual_hull(ScQual *qual, double *low, double *high);

#endif
