/* The paths that seacow offers to the planner, and the other steps that its hooks run. */
#ifndef SEACOW_PG_SCAN_PATHS_H
#define SEACOW_PG_SCAN_PATHS_H

#include "pg/catalog.h"
#include "pg/scan/quals.h"

#include "nodes/extensible.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"

/* Once, when the library is loaded. */
void scpg_install_planner_hooks(void);

/*
 * The call in a FROM item that is just one call of `wanted`, with no WITH ORDINALITY and no
 * volatile argument. Otherwise NULL: only a function scan gives those their meaning.
 */
FuncExpr *scpg_function_in(PlannerInfo *root, const RangeTblEntry *entry, ScFunction wanted);

/* The same, but also NULL if the query reads the rows whole, which no custom scan gives. */
FuncExpr *scpg_scannable_function(PlannerInfo *root, const RelOptInfo *rel, ScFunction wanted);

/* Whether scpg_function_in finds seacow_cells or seacow_zip. */
bool scpg_gives_cells(PlannerInfo *root, const RangeTblEntry *entry);

/* Whether the expression is the `pos` of such a FROM item. */
bool scpg_is_position(PlannerInfo *root, const Node *expression);

/* The conditions on a function's rows, by the way in which a custom scan applies them. */
typedef struct ScConditions {
    List *quals;    /* those that make the selection of the walk, as ScQuals */
    List *rest;     /* the others, in the order in which PostgreSQL would evaluate them */
    List *computed; /* those of the rest that can be compiled */
    List *filters;  /* and those that are tested row by row */
} ScConditions;

ScConditions scpg_conditions_of(List *clauses, ScColumns columns);

/* Whether a parallel worker could have PostgreSQL evaluate parts of it ahead of the rows. */
bool scpg_may_compile_in_parallel(const void *expression);

/* Sets the estimates for the query's conditions on the coordinates and `pos` of `cells`. */
void scpg_estimate_join_clauses(PlannerInfo *root, const RelOptInfo *cells, const ScCall *call);

/* Charges in full for each run of a lateral hash join of cells that have no statistics. */
void scpg_estimate_rescans(PlannerInfo *root, const RelOptInfo *join);

/* Replaces the function scan of seacow_cells or seacow_zip by SeacowScan. */
void scpg_add_scan_paths(PlannerInfo *root, RelOptInfo *rel);

/*
 * A query's whole FROM clause, arranged so that seacow_cells is joined last: first all the other
 * relations, and then the cells of each of their rows. A plan node that takes those rows as its
 * input sees every array, and no later join removes or repeats its output. So it can aggregate the
 * cells, or keep only the best ones, without making a row for each.
 */
typedef struct ScCellsJoin {
    RelOptInfo *whole;
    RelOptInfo *cells;
    RelOptInfo *input; /* NULL if there is no other relation */
    FuncExpr *function;
    ScCall call;
    ScColumns columns;
    ScConditions conditions;
    bool direct; /* the call refers to all the other relations, so it must come last in any plan */
} ScCellsJoin;

/* An ScCellsJoin for each call in `whole` that can be joined last and has no `include_nulls`. */
List *scpg_cells_joins(PlannerInfo *root, RelOptInfo *whole, ScFunction wanted);

/* A path over `input`, with the input's costs and rows. `details` are as plan.h describes. */
CustomPath *scpg_join_path(const ScCellsJoin *join, Path *input, const CustomScanMethods *node,
                           PathTarget *target, List *expressions, List *details);

typedef struct ScAggDetails {
    List *aggregates;  /* the Aggrefs that end the scan tuple */
    List *expressions; /* these two are as plan.h describes */
    List *numbers;
    List *having; /* for a node that finishes its aggregates */
} ScAggDetails;

/* The distinct columns and aggregates that the expressions of a grouped result are made of. */
List *scpg_result_parts(List *expressions);

/* As scpg_join_path, for SeacowAgg. */
CustomPath *scpg_agg_path(const ScCellsJoin *join, Path *input, PathTarget *target,
                          const ScAggDetails *details);

/* The same for an SCPG_COUNTED one, whose input is a sorted scpg_counting_path. */
CustomPath *scpg_counted_path(const ScCellsJoin *join, Path *counts, PathTarget *target,
                              const ScAggDetails *details);

/*
 * A SeacowAgg that counts the rows for each of the query's groups and each value of `argument`, or
 * NULL if it cannot. The count is its last column, and the same pair may come in many rows. It also
 * has the columns that the result and `others` read. `*groups` gets the query's number of groups.
 */
Path *scpg_counting_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *grouped,
                         const GroupPathExtraData *extra, Expr *argument, List *others,
                         double *groups);

/* A SeacowScan that takes the other relations as its input, and so can also project the result. */
void scpg_add_projecting_paths(PlannerInfo *root, const ScCellsJoin *join);

void scpg_add_agg_paths(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *grouped,
                        const GroupPathExtraData *extra);

/* For SELECT DISTINCT, which is grouping without aggregates. */
void scpg_add_distinct_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *distinct);

/* For a query with percentiles, a mode or a count of distinct values. */
void scpg_add_distribution_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *grouped,
                                const GroupPathExtraData *extra);

/* For ORDER BY value LIMIT k, over seacow_cells, seacow_zip or seacow_topk. */
void scpg_add_top_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *ordered);

/* Adds to the query the conditions on `table` that follow from those on its cells; see derive.c. */
void scpg_derive_clauses(PlannerInfo *root, const RelOptInfo *table);

/* Tag a derived clause, set its estimates, and remove it from joins with its tiles' cells. */
void scpg_tag_derived(OpExpr *clause);
void scpg_estimate_derived(PlannerInfo *root, RelOptInfo *rel);
void scpg_drop_derived(PlannerInfo *root, RelOptInfo *join);

/* Takes their selectivity out of the rows of such a join, if it is an inner one. */
void scpg_recount_join(PlannerInfo *root, RelOptInfo *join, const RelOptInfo *outer,
                       const RelOptInfo *inner, const JoinPathExtraData *extra);

/* The RestrictInfos that are not derived. */
List *scpg_without_derived(List *clauses);

/*
 * Discards the paths that the planner has found for `rel`, before we add one that is known to do
 * less work than any of them.
 *
 * Usually costs decide. But the number of cells is unknown without statistics, and with a low guess
 * a plan that makes a row for each cell can look cheaper, though it is far slower. This is safe
 * because every caller adds a path with the same rows at once, and the hooks run before the planner
 * picks the cheapest path or builds on it. seacow.enable_custom_scan turns all of it off.
 */
static inline void scpg_discard_paths(RelOptInfo *rel)
{
    rel->pathlist = NIL;
}

/* What `seacow_any(a, region, value_range)` implies for an index on `a`. */
List *scpg_index_conditions_of_any(const SupportRequestIndexCondition *request);

/* Lets a table of arrays have as many parallel workers as its TOAST data deserves. */
void scpg_plan_workers(RelOptInfo *table, Oid table_oid);

/* A call that reads less than `function` does and has the same result, or NULL. */
Expr *scpg_narrow_call(const PlannerInfo *root, const FuncExpr *function);

#endif
