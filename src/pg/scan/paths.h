/* The paths that seacow offers to the planner, and the other steps that its hooks run. */
#ifndef SEACOW_PG_SCAN_PATHS_H
#define SEACOW_PG_SCAN_PATHS_H

#include "pg/catalog.h"
#include "pg/scan/quals.h"

#include "nodes/extensible.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"

/* The call, if the entry is just that function and may be run in another way; otherwise NULL. */
FuncExpr *scpg_function_in(PlannerInfo *root, const RangeTblEntry *entry, ScFunction wanted);

/* The same, if in addition a custom scan can give what the query wants of the relation. */
FuncExpr *scpg_scannable_function(PlannerInfo *root, const RelOptInfo *rel, ScFunction wanted);

/* Replaces the function scan of seacow_cells by SeacowScan. */
void scpg_add_scan_paths(PlannerInfo *root, RelOptInfo *rel);

/*
 * A query's whole FROM clause, seen as the cells of each row of the other relations. A node that
 * takes those rows as its input sees all arrays, and nothing filters its output.
 */
typedef struct ScCellsJoin {
    RelOptInfo *whole;
    RelOptInfo *cells;
    RelOptInfo *input; /* NULL if there is no other relation */
    FuncExpr *function;
    ScCall call;
    ScColumns columns;
    List *quals;   /* the conditions on the cells that a walk can apply */
    List *filters; /* the others, as clauses */
    bool direct;   /* any plan would walk the cells once for each input row */
} ScCellsJoin;

/* The ways to see `whole` like that: a list of ScCellsJoin. None of them gives NULL cells. */
List *scpg_cells_joins(PlannerInfo *root, RelOptInfo *whole, ScFunction wanted);

/* A path over `input`, with the input's costs and rows. `details` are as plan.h describes. */
CustomPath *scpg_join_path(const ScCellsJoin *join, Path *input, const CustomScanMethods *node,
                           PathTarget *target, List *expressions, List *details);

void scpg_add_agg_paths(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *grouped,
                        const GroupPathExtraData *extra);

/* For ORDER BY value LIMIT k, over seacow_cells or seacow_topk. */
void scpg_add_top_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *ordered);

/* Adds to the query what the conditions on cells imply for the arrays in `table`. */
void scpg_propagate(PlannerInfo *root, const RelOptInfo *table);

/* The clauses that it adds are marked, cost little in joins, and go from those with cells. */
void scpg_mark_implied(OpExpr *clause);
void scpg_discount_implied(RelOptInfo *rel);
void scpg_drop_implied(const PlannerInfo *root, RelOptInfo *join);

/* What `seacow_any(a, region, value_range)` implies for an index on `a`. */
List *scpg_index_conditions_of_any(const SupportRequestIndexCondition *request);

/* Lets a table of arrays have as many parallel workers as its TOAST data deserves. */
void scpg_plan_workers(RelOptInfo *table, Oid table_oid);

/* A call that reads less than `function` does and has the same result, or NULL. */
Expr *scpg_narrow_call(const PlannerInfo *root, const FuncExpr *function);

#endif
