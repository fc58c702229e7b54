/*
 * The path for ORDER BY value LIMIT k: a SeacowScan over all the arrays, which leaves out the cells
 * that k earlier ones beat. An ordinary Sort and Limit pick the answer from what is left.
 */
#include "pg/scan/plan.h"

#include <math.h>

#include "miscadmin.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "pg/scan/estimate.h"

/* For a LIMIT that is not known until the query runs. */
#define DEFAULT_LIMIT 100.0

/* Whether every row of the FROM clause goes straight to the sort and the limit. */
static bool only_sorts_and_limits(const PlannerInfo *root)
{
    const Query *query = root->parse;

    return query->limitCount != NULL && root->sort_pathkeys != NIL && query->rowMarks == NIL &&
           !query->hasTargetSRFs && !contain_volatile_functions((Node *)root->processed_tlist) &&
           scpg_is_repeatable(query->limitCount) && scpg_is_repeatable(query->limitOffset);
}

/* The function that orders by the nth key, if that key is `subject`. */
static Oid order_of(PlannerInfo *root, const ScCellsJoin *join, int n, ScSubject subject)
{
    if (n >= list_length(root->parse->sortClause))
        return InvalidOid;

    SortGroupClause *key = list_nth(root->parse->sortClause, n);
    Node *expression = get_sortgroupclause_expr(key, root->processed_tlist);
    return scpg_subject_of(expression, join->columns) == subject ? get_opcode(key->sortop)
                                                                 : InvalidOid;
}

/* NIL if the first key is not the value. Keys that the scan does not know break its ties. */
static List *ranking_details(PlannerInfo *root, const ScCellsJoin *join)
{
    Oid by_value = order_of(root, join, 0, SCPG_ON_VALUE);
    bool by_position = order_of(root, join, 1, SCPG_ON_POS) == F_ARRAY_LT;

    if (by_value != F_FLOAT8LT && by_value != F_FLOAT8GT)
        return NIL;
    return list_make3_int(by_value == F_FLOAT8GT, by_position,
                          list_length(root->parse->sortClause) > 1 + by_position ||
                              root->parse->limitOption == LIMIT_OPTION_WITH_TIES);
}

/* Of n rows in random order, about k (1 + ln (n / k)) are among the best k so far. */
static void estimate_path(PlannerInfo *root, const ScCellsJoin *join, double limit, Path *path)
{
    ScWalkEstimate walk = scpg_estimate_walk(root, &join->call, join->quals);
    double arrays = path->rows, cells = arrays * walk.rows;
    double passing = clauselist_selectivity(root, join->filters, 0, JOIN_INNER, NULL);
    double rows = fmin(limit * (1 + log1p(cells / limit)), cells * passing);
    double tried = fmin(rows / fmax(passing, 1e-9), cells);
    QualCost array, filter;

    cost_qual_eval_node(&array, (Node *)join->call.array, root);
    cost_qual_eval(&filter, join->filters, root);
    path->rows = clamp_row_est(rows);
    path->total_cost += arrays * array.per_tuple +
                        fmin((arrays + tried) * walk.first_block, arrays * walk.to_decode) +
                        tried * (cpu_tuple_cost + filter.per_tuple) +
                        rows * path->pathtarget->cost.per_tuple;
}

void scpg_add_top_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *ordered)
{
    double limit = root->limit_tuples > 0 ? root->limit_tuples : DEFAULT_LIMIT;
    List *details = only_sorts_and_limits(root) ? ranking_details(root, join) : NIL;

    if (details == NIL || contain_volatile_functions((Node *)join->filters) ||
        limit * sizeof(sc_row) > work_mem * 1024.0)
        return;

    Path *input = join->input != NULL ? join->input->cheapest_total_path : NULL;
    List *limits = list_make2(root->parse->limitCount, root->parse->limitOffset);
    Path *path =
        &scpg_join_path(join, input, &scpg_scan_node, join->whole->reltarget, limits, details)
             ->path;

    estimate_path(root, join, limit, path);
    path = (Path *)create_sort_path(root, ordered, path, root->sort_pathkeys, root->limit_tuples);
    path = apply_projection_to_path(root, ordered, path, root->upper_targets[UPPERREL_ORDERED]);

    /* No other plan does less work then, so a poor estimate must not choose one. */
    if (join->direct && join->filters == NIL)
        ordered->pathlist = NIL;
    add_path(ordered, path);
}
