/* What the files that derive conditions on tiles share. derive.c explains the method. */
#ifndef SEACOW_PG_SCAN_DERIVE_H
#define SEACOW_PG_SCAN_DERIVE_H

#include "pg/index/search.h"

#include "datatype/timestamp.h"
#include "nodes/pathnodes.h"

/*
 * A part of the FROM clause in which all joins are inner joins. The side that an outer join may
 * fill with NULLs is a scope of its own, and so is the subquery of a semijoin or an antijoin. Their
 * rows count only where they meet that join's conditions, so those are among the scope's.
 */
typedef struct ScScope {
    PlannerInfo *root;
    const RelOptInfo *table;
    Relids relids; /* the relations that are present in each of its rows */
    List *clauses; /* the conditions that each of its rows meets */
    Relids outer;  /* relations on the other side of that join, which operands may read too */
} ScScope;

/*
 * An inclusive range into which an array of the table must reach. An end is NULL where the range is
 * open, and is otherwise a float8, or a timestamptz for times.
 */
typedef struct ScLimit {
    Expr *array;
    const Expr *point; /* what lies in the range; NULL for the cells of one call */
    bool is_time;
    int axis; /* counted from 1, or 0 for the values and for times */
    ScLimitKind kind;
    Expr *low, *high;
    Relids relids; /* of the ends */
} ScLimit;

/* Whether the expression is a column of the scope's table, on which an index may exist. */
bool scpg_is_indexed_array(const ScScope *scope, const void *expression);

/* Finds the operand's relations. False if it cannot be evaluated at the top of the scope. */
bool scpg_operand_relids(const ScScope *scope, Expr *operand, Relids *relids);

/* Gives the operand the type of the limit's ends. */
Expr *scpg_limit_end(const ScLimit *limit, Expr *operand);

Expr *scpg_timestamp_constant(TimestampTz time);

/* Adds to a list of limits. One with no end is left out. */
List *scpg_add_limit(List *limits, ScLimit limit);

/* These append `array @@? operand` to `derived`, unless the current role may not execute it. */
List *scpg_derive(const ScScope *scope, List *derived, Expr *array, Expr *operand);
List *scpg_derive_limits(const ScScope *scope, List *derived, List *limits);

/* The clauses that follow from the scope's conditions on times and other coordinates. */
List *scpg_derive_from_coordinates(const ScScope *scope);

#endif
