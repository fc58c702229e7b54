/* The paths of a SeacowAgg that finishes its aggregates itself; see distribution.h. */
#include "pg/scan/plan.h"

#include "catalog/pg_type.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/tlist.h"
#include "utils/selfuncs.h"

#include "pg/compat.h"
#include "pg/scan/aggregates.h"
#include "pg/scan/compile.h"
#include "pg/scan/estimate.h"

/* In units of cpu_operator_cost, for each cell whose number has to be computed and listed. */
#define LISTING_COST 1.0

/* And for each group, whose numbers are packed into an array and walked. */
#define GROUP_COST 1000.0

typedef struct DistributionPlan {
    List *aggregates, *fractions;
    Expr *argument;
    int walks; /* how many of the aggregates need the distribution */
    List *keys, *equalities;
    List *order; /* the keys as pathkeys */
} DistributionPlan;

static bool take_aggregate(DistributionPlan *plan, Aggref *aggregate)
{
    ScAggregate kind = scpg_aggregate_of(aggregate);
    Expr *argument =
        aggregate->args != NIL ? linitial_node(TargetEntry, aggregate->args)->expr : plan->argument;

    if (kind == SCPG_OTHER_AGGREGATE || aggregate->aggfilter != NULL ||
        scpg_aggregated_type(aggregate) == INT8OID ||
        (plan->argument != NULL && !equal(argument, plan->argument)))
        return false;
    plan->argument = argument;
    plan->walks += scpg_needs_distribution(kind);
    plan->aggregates = lappend(plan->aggregates, aggregate);
    plan->fractions =
        lappend(plan->fractions,
                aggregate->aggdirectargs != NIL ? linitial(aggregate->aggdirectargs) : NULL);
    return true;
}

static bool take_keys(PlannerInfo *root, DistributionPlan *plan)
{
    ListCell *each;

    foreach (each, root->parse->groupClause) {
        SortGroupClause *clause = lfirst(each);
        Node *key = get_sortgroupclause_expr(clause, root->processed_tlist);

        if (!OidIsValid(clause->sortop))
            return false;
        plan->keys = lappend(plan->keys, key);
        plan->equalities = lappend_int(plan->equalities, (int)clause->eqop);
    }
    return true;
}

static bool read_query(PlannerInfo *root, const ScCellsJoin *join, List *result,
                       DistributionPlan *plan)
{
    ListCell *each;

    foreach (each, scpg_result_parts(result)) {
        if (IsA(lfirst(each), GroupingFunc) ||
            (IsA(lfirst(each), Aggref) && !take_aggregate(plan, lfirst(each))))
            return false;
    }
    return plan->walks > 0 && scpg_can_compile(plan->argument, join->columns) &&
           take_keys(root, plan);
}

static Path *sorted_input(PlannerInfo *root, const ScCellsJoin *join, List *order)
{
    Path *input = join->input != NULL ? join->input->cheapest_total_path : NULL;

    if (input == NULL || pathkeys_contained_in(order, input->pathkeys))
        return input;
    return (Path *)create_sort_path(root, join->input, input, order, -1);
}

static Cost cost_per_array(PlannerInfo *root, const ScCellsJoin *join, const DistributionPlan *plan)
{
    ScWalkEstimate walk =
        scpg_estimate_conditions(root, &join->call, join->columns, &join->conditions);
    bool is_listed = join->conditions.computed != NIL ||
                     scpg_subject_of(plan->argument, join->columns) != SCPG_ON_VALUE;

    return plan->walks * walk.to_decode + is_listed * walk.rows * LISTING_COST * cpu_operator_cost;
}

static ScAggDetails details_of(const DistributionPlan *plan, ScAggStrategy strategy,
                               const GroupPathExtraData *extra)
{
    return (ScAggDetails){
        .aggregates = plan->aggregates,
        .expressions = list_make3(plan->argument, plan->fractions, plan->keys),
        .numbers = list_concat(list_make2_int(strategy, plan->keys != NIL), plan->equalities),
        .having = (List *)extra->havingQual};
}

/* Each array then lies in one group. Another key could fail for a row that has no cells. */
static bool groups_by_columns(const ScCellsJoin *join, const DistributionPlan *plan)
{
    List *columns = join->input != NULL ? join->input->reltarget->exprs : NIL;

    return list_difference(plan->keys, columns) == NIL;
}

static Path *listing_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *grouped,
                          const GroupPathExtraData *extra, const DistributionPlan *plan)
{
    ScAggDetails details = details_of(plan, SCPG_DISTRIBUTION, extra);
    Path *input = sorted_input(root, join, plan->order);
    Path *path = &scpg_agg_path(join, input, grouped->reltarget, &details)->path;

    path->total_cost += path->rows * cost_per_array(root, join, plan);
    path->rows =
        plan->keys != NIL ? estimate_num_groups(root, plan->keys, path->rows, NULL, NULL) : 1;

    /* The rival paths make a row for each cell, and sort those. */
    if (join->direct)
        scpg_discard_paths(grouped);
    return path;
}

/* Counting gains nothing where the groups are tiny, so here the costs decide. */
static Path *counted_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *grouped,
                          const GroupPathExtraData *extra, const DistributionPlan *plan)
{
    double groups;
    Path *counts =
        scpg_counting_path(root, join, grouped, extra, plan->argument, plan->fractions, &groups);
    ListCell *each;

    if (counts == NULL)
        return NULL;

    /* A constant would not be looked up in the counts' columns. */
    foreach (each, plan->keys) {
        if (IsA(lfirst(each), Const))
            return NULL;
    }
    if (plan->order != NIL)
        counts = (Path *)create_sort_path(root, grouped, counts, plan->order, -1);

    ScAggDetails details = details_of(plan, SCPG_COUNTED, extra);
    Path *path = &scpg_counted_path(join, counts, grouped->reltarget, &details)->path;

    path->rows = Min(groups, counts->rows);
    path->total_cost +=
        (join->whole->rows * LISTING_COST + path->rows * GROUP_COST) * cpu_operator_cost;
    return path;
}

void scpg_add_distribution_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *grouped,
                                const GroupPathExtraData *extra)
{
    DistributionPlan plan = {0};

    if (join->conditions.filters != NIL || root->parse->groupingSets != NIL ||
        !read_query(root, join, list_make2(grouped->reltarget->exprs, extra->havingQual), &plan))
        return;
    plan.order =
        make_pathkeys_for_sortclauses(root, root->parse->groupClause, root->processed_tlist);

    Path *path = groups_by_columns(join, &plan) ? listing_path(root, join, grouped, extra, &plan)
                                                : counted_path(root, join, grouped, extra, &plan);
    if (path == NULL)
        return;
    path->startup_cost = path->total_cost;
    path->pathkeys = plan.order;
    path->parallel_safe &=
        grouped->consider_parallel && scpg_may_compile_in_parallel(plan.argument);
    add_path(grouped, path);
}
