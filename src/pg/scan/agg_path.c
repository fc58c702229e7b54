/*
 * The paths of SeacowAgg. It computes partial aggregates for each array, and PostgreSQL's own
 * Finalize Aggregate merges them, so grouping, HAVING and spilling to disk work as they always do.
 */
#include "pg/scan/plan.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"
#include "utils/selfuncs.h"

#include "pg/compat.h"
#include "pg/scan/estimate.h"

/* In units of cpu_operator_cost, for each cell that is sorted into a group. */
#define GROUPING_COST 0.3

typedef struct AggPlan {
    const ScCellsJoin *join;
    RelOptInfo *grouped;
    const GroupPathExtraData *extra;
    PathTarget *partial;
    ScSubject subject;    /* that the cells are grouped by */
    List *filters;        /* the distinct FILTERs, each a list of clauses */
    List *filter_numbers; /* for each aggregate */
    double groups;
} AggPlan;

ScAggregate scpg_aggregate_of(const Aggref *aggregate)
{
    switch (aggregate->aggfnoid) {
    case F_COUNT_:
    case F_COUNT_ANY:
        return SCPG_COUNT;
    case F_MIN_FLOAT8:
        return SCPG_MIN;
    case F_MAX_FLOAT8:
        return SCPG_MAX;
    case F_SUM_FLOAT8:
        return SCPG_SUM;
    case F_AVG_FLOAT8:
        return SCPG_AVERAGE;
    case F_STDDEV_FLOAT8:
    case F_STDDEV_POP_FLOAT8:
    case F_STDDEV_SAMP_FLOAT8:
    case F_VARIANCE_FLOAT8:
    case F_VAR_POP_FLOAT8:
    case F_VAR_SAMP_FLOAT8:
        return SCPG_DEVIATION;
    default:
        return SCPG_OTHER_AGGREGATE;
    }
}

static bool has_plain_argument(const Aggref *aggregate, ScColumns columns)
{
    if (aggregate->aggstar)
        return true;

    const Expr *argument = linitial_node(TargetEntry, aggregate->args)->expr;
    ScSubject subject = scpg_subject_of(argument, columns);
    bool never_null = subject == SCPG_ON_POS || scpg_is_known(argument);

    return subject == SCPG_ON_VALUE || (scpg_aggregate_of(aggregate) == SCPG_COUNT && never_null);
}

/* Returns the number of a FILTER, counted from 1, and adds it if it is new. No FILTER is 0. */
static int number_filter(AggPlan *plan, List *clauses)
{
    ListCell *each;

    if (clauses == NIL)
        return 0;
    foreach (each, plan->filters) {
        if (equal(lfirst(each), clauses))
            return foreach_current_index(each) + 1;
    }
    plan->filters = lappend(plan->filters, clauses);
    return list_length(plan->filters);
}

static bool take_aggregate(AggPlan *plan, const Aggref *aggregate)
{
    List *clauses = make_ands_implicit(aggregate->aggfilter), *rest = NIL;

    (void)scpg_quals_of(clauses, plan->join->columns, &rest);
    if (scpg_aggregate_of(aggregate) == SCPG_OTHER_AGGREGATE || aggregate->aggdistinct != NIL ||
        aggregate->aggorder != NIL || !has_plain_argument(aggregate, plan->join->columns) ||
        rest != NIL)
        return false;

    Aggref *partial = copyObjectImpl(aggregate);
    mark_partial_aggref(partial, AGGSPLIT_INITIAL_SERIAL);
    add_column_to_pathtarget(plan->partial, (Expr *)partial, 0);
    plan->filter_numbers = lappend_int(plan->filter_numbers, number_filter(plan, clauses));
    return true;
}

/*
 * False unless the walk can group by the keys: they are neither volatile nor set-returning, and
 * beside the input row they depend only on the value, or only on one `pos[n]`.
 */
static bool take_keys(PlannerInfo *root, AggPlan *plan, List *keys)
{
    int used = scpg_subjects_used(keys, plan->join->columns);

    plan->subject = used == 0 ? SCPG_ON_NOTHING : (ScSubject)sc_lowest_bit(used);
    plan->groups =
        keys == NIL ? 1 : estimate_num_groups(root, keys, plan->join->whole->rows, NULL, NULL);
    return (used & (used - 1)) == 0 && plan->subject < SCPG_ON_POS &&
           !expression_returns_set((Node *)keys) && !scpg_may_be_volatile(root, keys);
}

/* The keys, and then the aggregates and columns that the result and HAVING are made of. */
static bool make_partial_target(PlannerInfo *root, AggPlan *plan)
{
    const PathTarget *result = plan->grouped->reltarget;
    List *others = list_make1(plan->extra->havingQual);
    ListCell *each;

    plan->partial = create_empty_pathtarget();
    foreach (each, result->exprs) {
        Index key = get_pathtarget_sortgroupref(result, foreach_current_index(each));

        if (key != 0 && get_sortgroupref_clause_noerr(key, root->parse->groupClause) != NULL)
            add_column_to_pathtarget(plan->partial, lfirst(each), key);
        else
            others = lappend(others, lfirst(each));
    }
    if (!take_keys(root, plan, plan->partial->exprs))
        return false;

    List *parts = pull_var_clause((Node *)others, PVC_INCLUDE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS |
                                                      PVC_INCLUDE_PLACEHOLDERS);
    foreach (each, list_concat_unique(NIL, parts)) {
        if (IsA(lfirst(each), Var) || IsA(lfirst(each), PlaceHolderVar))
            add_new_column_to_pathtarget(plan->partial, lfirst(each));
        else if (!IsA(lfirst(each), Aggref) || !take_aggregate(plan, lfirst(each)))
            return false;
    }
    set_pathtarget_cost_width(root, plan->partial);
    return true;
}

/* Each FILTER is a walk of its own. */
static Cost cost_per_array(PlannerInfo *root, const AggPlan *plan, double *rows)
{
    const ScCellsJoin *join = plan->join;
    QualCost array;
    ListCell *each;

    cost_qual_eval_node(&array, (Node *)join->call.array, root);
    Cost cost = array.per_tuple;

    *rows = 0;
    foreach (each, lcons(NIL, list_copy(plan->filters))) {
        List *rest = NIL, *quals = scpg_quals_of(lfirst(each), join->columns, &rest);
        ScWalkEstimate walk =
            scpg_estimate_walk(root, &join->call, list_concat_copy(join->quals, quals));

        if (plan->subject == SCPG_ON_NOTHING) {
            cost += walk.to_summarize;
            *rows += Min(walk.rows, 1);
        } else {
            cost += walk.to_decode + walk.rows * GROUPING_COST * cpu_operator_cost;
            *rows += Min(walk.rows, plan->groups);
        }
    }
    return cost + *rows * (cpu_tuple_cost + plan->partial->cost.per_tuple);
}

static Path *partial_path(PlannerInfo *root, const AggPlan *plan, Path *input)
{
    bool grouped = root->parse->groupClause != NIL;
    List *details = list_concat(list_make2_int(grouped, plan->subject), plan->filter_numbers);
    Path *path =
        &scpg_join_path(plan->join, input, &scpg_agg_node, plan->partial, plan->filters, details)
             ->path;
    double rows;

    path->total_cost += path->rows * cost_per_array(root, plan, &rows);
    path->rows = grouped ? clamp_row_est(path->rows * rows) : 1;
    if (!grouped)
        path->startup_cost = path->total_cost;
    path->parallel_safe &= plan->grouped->consider_parallel;
    return path;
}

static void add_final_path(PlannerInfo *root, const AggPlan *plan, Path *partial,
                           AggStrategy strategy)
{
    AggClauseCosts costs = {0};

    get_agg_clause_costs(root, AGGSPLIT_FINAL_DESERIAL, &costs);
    if (strategy == AGG_SORTED && root->group_pathkeys != NIL)
        partial = (Path *)create_sort_path(root, plan->grouped, partial, root->group_pathkeys, -1);
    add_path(plan->grouped,
             (Path *)create_agg_path(root, plan->grouped, partial, plan->grouped->reltarget,
                                     strategy, AGGSPLIT_FINAL_DESERIAL, scpg_group_clause(root),
                                     (List *)plan->extra->havingQual, &costs,
                                     Min(plan->groups, partial->rows)));
}

static void add_final_paths(PlannerInfo *root, const AggPlan *plan, Path *partial)
{
    if (root->parse->groupClause == NIL) {
        add_final_path(root, plan, partial, AGG_PLAIN);
        return;
    }
    if (plan->extra->flags & GROUPING_CAN_USE_SORT)
        add_final_path(root, plan, partial, AGG_SORTED);
    if ((plan->extra->flags & GROUPING_CAN_USE_HASH) && scpg_group_clause(root) != NIL)
        add_final_path(root, plan, partial, AGG_HASHED);
}

void scpg_add_agg_paths(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *grouped,
                        const GroupPathExtraData *extra)
{
    AggPlan plan = {.join = join, .grouped = grouped, .extra = extra};
    const RelOptInfo *input = join->input;

    if (join->filters != NIL || root->parse->groupingSets != NIL ||
        !make_partial_target(root, &plan))
        return;

    /*
     * If the cells come last in every plan, the rival paths walk the same arrays and also make a
     * row for each cell. So ours is certainly cheaper.
     */
    if (join->direct)
        scpg_discard_paths(grouped);
    add_final_paths(root, &plan,
                    partial_path(root, &plan, input != NULL ? input->cheapest_total_path : NULL));

    if (input != NULL && input->partial_pathlist != NIL && grouped->consider_parallel &&
        join->whole->consider_parallel) {
        Path *share = partial_path(root, &plan, linitial(input->partial_pathlist));
        double rows = share->rows * share->parallel_workers;

        add_final_paths(
            root, &plan,
            (Path *)create_gather_path(root, grouped, share, plan.partial, NULL, &rows));
    }
}
