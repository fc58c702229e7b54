/*
 * The paths of SeacowAgg. It computes partial aggregates for each array, and PostgreSQL's own
 * Finalize Aggregate merges them, so grouping, HAVING and spilling to disk work as they always do.
 */
#include "pg/scan/plan.h"

#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/planner.h"
#include "optimizer/prep.h"
#include "optimizer/tlist.h"
#include "utils/fmgroids.h"

#include "pg/compat.h"
#include "pg/scan/aggregates.h"
#include "pg/scan/estimate.h"
#include "pg/scan/mapped.h"
#include "pg/scan/parts.h"

/* In units of cpu_operator_cost, for each cell that is sorted into a group. */
#define GROUPING_COST 0.3

typedef struct AggPlan {
    const ScCellsJoin *join;
    RelOptInfo *grouped;
    const GroupPathExtraData *extra;
    List *clause; /* of GROUP BY or DISTINCT */
    List *keys;
    ScGroupEstimate groups;
    PathTarget *partial;
    List *others;     /* the rest of the result, and HAVING */
    List *aggregates; /* the partial ones */
    bool in_parallel; /* it may run in workers */
    ScAggStrategy strategy;

    /* For SCPG_BARE_VALUES. */
    ScSubject subject;    /* that the cells are grouped by */
    List *filters;        /* the distinct FILTERs, each a list of clauses */
    List *filter_numbers; /* for each aggregate */

    /* For SCPG_COMPUTING. */
    List *operands; /* the argument and the FILTER of each aggregate */
    List *computed; /* those of them that are compiled */
    ScParts parts;  /* that the cells are grouped by */
} AggPlan;

/* NULL if the aggregate only counts rows. */
static Expr *argument_of(const Aggref *aggregate, ScColumns columns)
{
    if (aggregate->aggstar)
        return NULL;

    Expr *argument = linitial_node(TargetEntry, aggregate->args)->expr;
    ScSubject subject = scpg_subject_of(argument, columns);
    bool never_null =
        subject == SCPG_ON_POS || subject == SCPG_ON_VALUES || scpg_is_known(argument);

    return scpg_aggregate_of(aggregate) == SCPG_COUNT && never_null ? NULL : argument;
}

/* Bare values */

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

/*
 * The walks over bare values are the fastest, since they need no program. They group by the value,
 * or by one `pos[n]`, and leave any expression of it to be evaluated for each group.
 */
static bool plan_bare_values(AggPlan *plan)
{
    ScColumns columns = plan->join->columns;
    int used = scpg_subjects_used(plan->keys, columns);
    ListCell *each;

    plan->strategy = SCPG_BARE_VALUES;
    plan->subject = used == 0 ? SCPG_ON_NOTHING : (ScSubject)sc_lowest_bit(used);
    if (columns.arrays > 0 || plan->join->conditions.computed != NIL || (used & (used - 1)) != 0 ||
        plan->subject >= SCPG_ON_POS)
        return false;
    foreach (each, plan->aggregates) {
        const Aggref *aggregate = lfirst(each);
        const Expr *argument = argument_of(aggregate, columns);
        List *clauses = make_ands_implicit(aggregate->aggfilter), *rest = NIL;

        (void)scpg_quals_of(clauses, columns, &rest);
        if (rest != NIL ||
            (argument != NULL && scpg_subject_of(argument, columns) != SCPG_ON_VALUE))
            return false;
        plan->filter_numbers = lappend_int(plan->filter_numbers, number_filter(plan, clauses));
    }
    return true;
}

/* Each FILTER is a walk of its own. */
static Cost cost_bare_values(PlannerInfo *root, const AggPlan *plan, double *rows)
{
    const ScCellsJoin *join = plan->join;
    Cost cost = 0;
    ListCell *each;

    *rows = 0;
    foreach (each, lcons(NIL, list_copy(plan->filters))) {
        List *rest = NIL, *quals = scpg_quals_of(lfirst(each), join->columns, &rest);
        ScWalkEstimate walk =
            scpg_estimate_walk(root, &join->call, list_concat_copy(join->conditions.quals, quals));

        if (plan->subject == SCPG_ON_NOTHING) {
            cost += walk.to_summarize;
            *rows += Min(walk.rows, 1);
        } else {
            cost += walk.to_decode + walk.rows * GROUPING_COST * cpu_operator_cost;
            *rows += Min(walk.rows, plan->groups.per_array);
        }
    }
    return cost;
}

/* Computing */

/* Whether it is the same for all cells whose parts are, once it has added its own. */
static bool take_as_key(AggPlan *plan, const void *expression)
{
    return scpg_subjects_used(scpg_take_key_parts(&plan->parts, expression), plan->join->columns) ==
           0;
}

static bool take_compiled(AggPlan *plan, Expr *expression)
{
    if (expression == NULL)
        return true;
    plan->computed = lappend(plan->computed, expression);
    return scpg_can_compile(expression, plan->join->columns);
}

/* The least or greatest time, for one, is that of the groups which have one time each. */
static bool take_argument(AggPlan *plan, const Aggref *aggregate, Expr *argument)
{
    if (scpg_aggregate_of(aggregate) != SCPG_OTHER_EXTREME)
        return take_compiled(plan, argument);
    return (scpg_subjects_used(argument, plan->join->columns) & ~SCPG_POSITION_SUBJECTS) == 0 &&
           scpg_is_repeatable(argument) && take_as_key(plan, argument);
}

/*
 * The result's expressions normally find their keys in the partial rows. But the planner simplifies
 * each on its own, so beside the key `value > 0`, `NOT (value > 0)` has become `value <= 0`.
 */
static bool reads_cells(Node *node, void *state)
{
    const AggPlan *plan = state;

    if (node == NULL || IsA(node, Aggref) || list_member(plan->keys, node))
        return false;
    if (IsA(node, Var))
        return scpg_subjects_used(node, plan->join->columns) != 0;
    return expression_tree_walker(node, reads_cells, state);
}

static bool plan_computing(AggPlan *plan)
{
    ListCell *each;

    plan->parts.columns = plan->join->columns;
    if (!take_as_key(plan, plan->keys) || reads_cells((Node *)plan->others, plan))
        return false;
    foreach (each, plan->aggregates) {
        const Aggref *aggregate = lfirst(each);
        Expr *argument = argument_of(aggregate, plan->join->columns);

        if (!take_argument(plan, aggregate, argument) || !take_compiled(plan, aggregate->aggfilter))
            return false;
        plan->operands = lappend(plan->operands, list_make2(argument, aggregate->aggfilter));
    }
    plan->strategy = SCPG_COMPUTING;
    plan->in_parallel &=
        scpg_may_compile_in_parallel(list_make2(plan->computed, plan->parts.expressions));
    return true;
}

static Cost cost_computing(PlannerInfo *root, const AggPlan *plan, double *rows)
{
    const ScCellsJoin *join = plan->join;
    ScWalkEstimate walk =
        scpg_estimate_conditions(root, &join->call, join->columns, &join->conditions);
    List *parts = plan->parts.expressions;
    Cost per_cell = scpg_compiled_cost(list_concat_copy(plan->computed, parts), join->columns) +
                    (parts != NIL ? GROUPING_COST * cpu_operator_cost : 0);

    *rows = Min(walk.rows, parts != NIL ? plan->groups.per_array : 1);
    return walk.to_decode + walk.rows * per_cell;
}

/* Paths */

List *scpg_result_parts(List *expressions)
{
    return list_concat_unique(
        NIL, pull_var_clause((Node *)expressions, PVC_INCLUDE_AGGREGATES | PVC_RECURSE_WINDOWFUNCS |
                                                      PVC_INCLUDE_PLACEHOLDERS));
}

/* False if no strategy could take them. */
static bool read_keys(PlannerInfo *root, AggPlan *plan, const PathTarget *result, List *clause)
{
    ListCell *each;

    plan->clause = clause;
    plan->partial = create_empty_pathtarget();
    plan->others = list_make1(plan->extra->havingQual);
    foreach (each, result->exprs) {
        Index key = get_pathtarget_sortgroupref(result, foreach_current_index(each));

        if (key != 0 && get_sortgroupref_clause_noerr(key, clause) != NULL)
            add_column_to_pathtarget(plan->partial, lfirst(each), key);
        else
            plan->others = lappend(plan->others, lfirst(each));
    }
    plan->keys = list_copy(plan->partial->exprs);
    return !expression_returns_set((Node *)plan->keys) && !scpg_may_be_volatile(root, plan->keys);
}

static void add_partial_aggregate(AggPlan *plan, const Aggref *aggregate)
{
    Aggref *partial = copyObjectImpl(aggregate);

    mark_partial_aggref(partial, AGGSPLIT_INITIAL_SERIAL);
    plan->aggregates = lappend(plan->aggregates, partial);
}

/* False if there is one that has no partial state that a walk can give. */
static bool read_aggregates(AggPlan *plan)
{
    ListCell *each;

    foreach (each, scpg_result_parts(plan->others)) {
        if (IsA(lfirst(each), Var) || IsA(lfirst(each), PlaceHolderVar))
            continue;
        if (!IsA(lfirst(each), Aggref) || scpg_aggregate_of(lfirst(each)) > SCPG_OTHER_EXTREME)
            return false;
        add_partial_aggregate(plan, lfirst(each));
    }
    return true;
}

/* For the cells of a map, which is then not made. Conditions on its values have to be computed. */
static bool plan_mapped(AggPlan *plan)
{
    ScCellsJoin *join = memcpy(palloc(sizeof *join), plan->join, sizeof *join);
    AggPlan mapped = *plan;
    List *clauses = NIL;
    ListCell *each;

    if (!scpg_take_map(&join->call))
        return false;
    foreach (each, join->conditions.quals)
        clauses = lappend(clauses, ((ScQual *)lfirst(each))->source);
    join->columns = scpg_columns_of_call(join->cells->relid, &join->call);
    join->conditions =
        scpg_conditions_of(list_concat(clauses, join->conditions.rest), join->columns);
    mapped.join = join;
    if (join->conditions.filters != NIL || !plan_computing(&mapped))
        return false;
    *plan = mapped;
    return true;
}

/*
 * Values may all differ, so where the keys only need a function of them, such as `floor(value)`,
 * the walk had better compute that.
 */
static bool choose_strategy(AggPlan *plan)
{
    if (plan_mapped(plan))
        return true;

    bool bare = plan_bare_values(plan);

    if (bare && plan->subject != SCPG_ON_VALUE)
        return true;

    AggPlan computing = *plan;
    bool by_value = false;
    ListCell *each;

    if (!plan_computing(&computing))
        return bare;
    foreach (each, computing.parts.expressions)
        by_value |= scpg_subject_of(lfirst(each), plan->join->columns) == SCPG_ON_VALUE;
    if (!bare || !by_value)
        *plan = computing;
    return true;
}

/* After the keys come the columns and the aggregates that the result and HAVING are made of. */
static void finish_partial_target(PlannerInfo *root, AggPlan *plan)
{
    ListCell *each;

    foreach (each, scpg_result_parts(plan->others)) {
        if (!IsA(lfirst(each), Aggref) &&
            (plan->strategy == SCPG_BARE_VALUES ||
             scpg_subjects_used(lfirst(each), plan->join->columns) == 0))
            add_new_column_to_pathtarget(plan->partial, lfirst(each));
    }
    foreach (each, plan->aggregates)
        add_column_to_pathtarget(plan->partial, lfirst(each), 0);
    set_pathtarget_cost_width(root, plan->partial);
}

static Path *partial_path(PlannerInfo *root, const AggPlan *plan, Path *input)
{
    bool grouped = plan->clause != NIL, bare = plan->strategy == SCPG_BARE_VALUES;
    ScAggDetails details = {.aggregates = plan->aggregates,
                            .expressions = bare ? plan->filters : plan->operands,
                            .numbers = list_make2_int(plan->strategy, grouped)};
    QualCost array;
    double rows;

    if (bare)
        details.numbers =
            list_concat(lappend_int(details.numbers, plan->subject), plan->filter_numbers);
    else
        details.numbers = lappend_int(details.numbers, plan->join->call.map != NULL);
    cost_qual_eval_node(&array, (Node *)plan->join->call.array, root);

    Path *path = &scpg_agg_path(plan->join, input, plan->partial, &details)->path;
    Cost walks = bare ? cost_bare_values(root, plan, &rows) : cost_computing(root, plan, &rows);

    path->total_cost += path->rows * (array.per_tuple + walks +
                                      rows * (cpu_tuple_cost + plan->partial->cost.per_tuple));
    path->rows = grouped ? clamp_row_est(path->rows * rows) : 1;
    if (!grouped)
        path->startup_cost = path->total_cost;
    path->parallel_safe &= plan->in_parallel;
    return path;
}

Path *scpg_counting_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *grouped,
                         const GroupPathExtraData *extra, Expr *argument, List *others,
                         double *groups)
{
    AggPlan plan = {.join = join,
                    .grouped = grouped,
                    .extra = extra,
                    .in_parallel = grouped->consider_parallel};

    if (!read_keys(root, &plan, grouped->reltarget, root->parse->groupClause))
        return NULL;
    plan.others = lappend(plan.others, others);
    *groups = scpg_estimate_groups(root, join, plan.keys).total;

    add_new_column_to_pathtarget(plan.partial, argument);
    plan.keys = lappend(plan.keys, argument);
    add_partial_aggregate(&plan, &(Aggref){.xpr.type = T_Aggref,
                                           .aggfnoid = F_COUNT_,
                                           .aggtype = INT8OID,
                                           .aggtranstype = INT8OID,
                                           .aggstar = true,
                                           .aggkind = AGGKIND_NORMAL,
                                           .aggsplit = AGGSPLIT_SIMPLE,
                                           .location = -1});
    if (!choose_strategy(&plan))
        return NULL;
    finish_partial_target(root, &plan);
    plan.groups = scpg_estimate_groups(root, plan.join, plan.keys);
    return partial_path(root, &plan, join->input != NULL ? join->input->cheapest_total_path : NULL);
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
                                     Min(plan->groups.total, partial->rows)));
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
    AggPlan plan = {.join = join,
                    .grouped = grouped,
                    .extra = extra,
                    .in_parallel = grouped->consider_parallel};
    const RelOptInfo *input = join->input;

    if (join->conditions.filters != NIL || root->parse->groupingSets != NIL ||
        !read_keys(root, &plan, grouped->reltarget, root->parse->groupClause) ||
        !read_aggregates(&plan) || !choose_strategy(&plan))
        return;
    finish_partial_target(root, &plan);
    plan.groups = scpg_estimate_groups(root, plan.join, plan.keys);

    /*
     * If the cells come last in every plan, the rival paths walk the same arrays and also make a
     * row for each cell. So ours is certainly cheaper.
     */
    if (join->direct)
        scpg_discard_paths(grouped);
    add_final_paths(root, &plan,
                    partial_path(root, &plan, input != NULL ? input->cheapest_total_path : NULL));

    if (input != NULL && input->partial_pathlist != NIL) {
        Path *share = partial_path(root, &plan, linitial(input->partial_pathlist));
        double rows = share->rows * share->parallel_workers;

        if (share->parallel_safe)
            add_final_paths(
                root, &plan,
                (Path *)create_gather_path(root, grouped, share, plan.partial, NULL, &rows));
    }
}

void scpg_add_distinct_path(PlannerInfo *root, const ScCellsJoin *join, RelOptInfo *distinct)
{
    AggPlan plan = {.join = join, .grouped = distinct, .extra = &(GroupPathExtraData){0}};
    PathTarget *result = join->whole->reltarget;
    List *clause = root->parse->distinctClause;

    if (join->conditions.filters != NIL || root->parse->hasDistinctOn ||
        !grouping_is_hashable(clause) || !read_keys(root, &plan, result, clause) ||
        !choose_strategy(&plan))
        return;
    finish_partial_target(root, &plan);
    plan.groups = scpg_estimate_groups(root, plan.join, plan.keys);

    Path *partial =
        partial_path(root, &plan, join->input != NULL ? join->input->cheapest_total_path : NULL);

    /* As above, the rival paths make a row for each cell. */
    if (join->direct)
        scpg_discard_paths(distinct);
    add_path(distinct,
             (Path *)create_agg_path(root, distinct, partial, result, AGG_HASHED, AGGSPLIT_SIMPLE,
                                     clause, NIL, NULL, Min(plan.groups.total, partial->rows)));
}
