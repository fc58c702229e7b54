/*
 * The path for ORDER BY value LIMIT k: a SeacowScan over all the arrays, which leaves out the cells
 * that k earlier ones beat. An ordinary Sort and Limit pick the answer from what is left. The
 * value may also be a `value[n]` of seacow_zip.
 */
#include "pg/scan/plan.h"

#include <math.h>

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "pg/scan/estimate.h"

/* For a LIMIT that is not known until the query runs. */
#define DEFAULT_LIMIT 100.0

/* Whether every row of the FROM clause goes straight to the sort and the limit. */
static bool only_sorts_and_limits(PlannerInfo *root)
{
    const Query *query = root->parse;

    return query->limitCount != NULL && root->sort_pathkeys != NIL && query->rowMarks == NIL &&
           !query->hasTargetSRFs && !scpg_may_be_volatile(root, root->processed_tlist) &&
           scpg_is_repeatable(query->limitCount) && scpg_is_repeatable(query->limitOffset);
}

static bool is_rising_position(PlannerInfo *root, const ScCellsJoin *join, SortGroupClause *key)
{
    Node *expression = get_sortgroupclause_expr(key, root->processed_tlist);

    return scpg_subject_of(expression, join->columns) == SCPG_ON_POS &&
           get_opcode(key->sortop) == F_ARRAY_LT;
}

/* False if the first key is not a value. Keys that the scan does not know break its ties. */
static bool read_order(PlannerInfo *root, const ScCellsJoin *join, int *array, sc_ranking *ranking)
{
    const List *keys = root->parse->sortClause;
    SortGroupClause *first = linitial(keys);
    Oid order = get_opcode(first->sortop);

    *array = scpg_array_of(get_sortgroupclause_expr(first, root->processed_tlist), join->columns);
    ranking->largest = order == F_FLOAT8GT;
    ranking->nulls_first = first->nulls_first;
    ranking->by_position = list_length(keys) > 1 && is_rising_position(root, join, lsecond(keys));
    ranking->with_ties = list_length(keys) > 1 + ranking->by_position ||
                         root->parse->limitOption == LIMIT_OPTION_WITH_TIES;
    return *array >= 0 && (order == F_FLOAT8LT || order == F_FLOAT8GT);
}

/*
 * Whether seacow_topk can be scanned as if it were seacow_cells. It can if the LIMIT is at most k
 * and the order is the function's own, since the best rows overall are then among each array's k.
 */
static bool topk_holds_the_best(const PlannerInfo *root, const ScCellsJoin *join,
                                const sc_ranking *ranking)
{
    const Const *k = list_nth(join->function->args, SCPG_TOPK_K);
    const Const *largest = list_nth(join->function->args, SCPG_TOPK_LARGEST);
    const Node *offset = root->parse->limitOffset;

    return join->conditions.quals == NIL && join->conditions.rest == NIL &&
           (ranking->by_position || !ranking->with_ties) && scpg_is_known(largest) &&
           DatumGetBool(largest->constvalue) == ranking->largest && scpg_is_known(k) &&
           scpg_is_known(root->parse->limitCount) && (offset == NULL || scpg_is_known(offset)) &&
           root->limit_tuples > 0 && root->limit_tuples <= DatumGetInt32(k->constvalue);
}

/* Returns the order with `pos` as a last key, which it adds to the target. */
static List *break_ties_by_position(PlannerInfo *root, const ScCellsJoin *join, PathTarget *target)
{
    Expr *pos =
        (Expr *)makeVar(join->columns.varno, SCPG_CELLS_POS, INT4ARRAYOID, -1, InvalidOid, 0);
    TargetEntry *entry = makeTargetEntry(pos, 1, NULL, true);
    SortGroupClause *key = makeNode(SortGroupClause);

    key->eqop = ARRAY_EQ_OP;
    key->sortop = ARRAY_LT_OP;
    add_new_column_to_pathtarget(target, pos);
    return list_concat_copy(root->sort_pathkeys, make_pathkeys_for_sortclauses(
                                                     root, list_make1(key), list_make1(entry)));
}

/* Of n rows in random order, about k (1 + ln (n / k)) are among the best k so far. */
static void estimate_path(PlannerInfo *root, const ScCellsJoin *join, double limit, Path *path)
{
    ScWalkEstimate walk = scpg_estimate_walk(root, &join->call, join->conditions.quals);
    double arrays = path->rows, cells = arrays * walk.rows;
    double passing = clauselist_selectivity(root, join->conditions.rest, 0, JOIN_INNER, NULL);
    double rows = fmin(limit * (1 + log1p(cells / limit)), cells * passing);
    double tried = fmin(rows / fmax(passing, 1e-9), cells);
    QualCost array, filter;

    cost_qual_eval_node(&array, (Node *)join->call.array, root);
    cost_qual_eval(&filter, join->conditions.rest, root);
    path->rows = clamp_row_est(rows);
    path->total_cost += arrays * array.per_tuple +
                        fmin((arrays + tried) * walk.first_block, arrays * walk.to_decode) +
                        tried * (cpu_tuple_cost + filter.per_tuple) +
                        rows * path->pathtarget->cost.per_tuple;
}

void scpg_add_top_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *ordered)
{
    double limit = root->limit_tuples > 0 ? root->limit_tuples : DEFAULT_LIMIT;
    bool of_topk = scpg_function_of(join->function->funcid) == SCPG_FN_TOPK;
    PathTarget *target = copy_pathtarget(join->whole->reltarget);
    List *order = root->sort_pathkeys;
    sc_ranking ranking;
    int array;

    if (!only_sorts_and_limits(root) || !read_order(root, join, &array, &ranking) ||
        scpg_may_be_volatile(root, join->conditions.rest) ||
        limit * sizeof(sc_row) > work_mem * 1024.0 ||
        (of_topk && !topk_holds_the_best(root, join, &ranking)))
        return;
    if (of_topk && !ranking.by_position) {
        ranking.by_position = true;
        order = break_ties_by_position(root, join, target);
    }

    Path *input = join->input != NULL ? join->input->cheapest_total_path : NULL;
    List *limits = list_make2(root->parse->limitCount, root->parse->limitOffset);
    List *details = list_make5_int(array, ranking.largest, ranking.nulls_first, ranking.by_position,
                                   ranking.with_ties);
    Path *path = &scpg_join_path(join, input, &scpg_scan_node, target, limits, details)->path;

    estimate_path(root, join, limit, path);
    path = (Path *)create_sort_path(root, ordered, path, order, root->limit_tuples);
    path = apply_projection_to_path(root, ordered, path, root->upper_targets[UPPERREL_ORDERED]);

    /*
     * If the cells come last in every plan, the rival paths walk the same arrays and also make a
     * row for each cell. So ours is certainly cheaper.
     */
    if (join->direct && join->conditions.rest == NIL)
        scpg_discard_paths(ordered);
    add_path(ordered, path);
}
