/*
 * Evaluates an expression ahead of the rows, at a time when it is not yet known whether any row
 * needs it. An error is then only noted. If a row does need the expression, PostgreSQL evaluates it
 * for that row in the usual way, and raises the error itself.
 */
#ifndef SEACOW_PG_SCAN_ATTEMPT_H
#define SEACOW_PG_SCAN_ATTEMPT_H

#include "postgres.h"

#include "nodes/execnodes.h"

typedef struct ScAttempt {
    ExprState *state;
    List *subquery_results; /* the Params that may first have to run a subquery */
    bool needs_subtransaction;
} ScAttempt;

/*
 * Whether an error in the expression could leave something to clean up. Before PostgreSQL 17 a
 * parallel query cannot start a subtransaction, and every attempt at such an expression fails.
 */
bool scpg_needs_subtransaction(const void *expression);

/* The expression must be repeatable. */
ScAttempt scpg_attempt_init(Expr *expression, PlanState *parent);

/* Returns false if it fails. The result is in the context's per-tuple memory. */
bool scpg_attempt(const ScAttempt *attempt, ExprContext *context, NullableDatum *result);

#endif
