/*
 * Takes parts out of the expressions of a node's result, so that the node can supply their values
 * more cheaply than PostgreSQL would evaluate them. Each part is replaced by a column of a slot,
 * which the expressions see as their outer tuple.
 */
#ifndef SEACOW_PG_SCAN_PARTS_H
#define SEACOW_PG_SCAN_PARTS_H

#include "pg/scan/quals.h"

/* Start with the columns. */
typedef struct ScParts {
    ScColumns columns;
    List *expressions;    /* the distinct parts so far */
    TupleTableSlot *slot; /* made by scpg_parts_projection */
} ScParts;

/*
 * For grouping keys: the largest parts that can be compiled, or that lie on one axis. If the result
 * no longer refers to the cell, all cells with equal parts have the same key.
 */
void *scpg_take_key_parts(ScParts *parts, const void *expression);

/*
 * For rows: each `value[n]` and `pos[n]`, and the largest parts on one axis that every row
 * evaluates.
 */
void *scpg_take_row_parts(ScParts *parts, const void *expression);

/* The node's projection for a target list whose parts have been taken. */
ProjectionInfo *scpg_parts_projection(ScParts *parts, List *target_list, PlanState *node);

#endif
