/* Finds out whether the cells can be joined last, and with what. */
#include "pg/scan/paths.h"

#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"

#include "pg/scan/estimate.h"

/* False if an outer join, a semijoin or a lateral reference needs the cells before the end. */
static bool can_join_last(const PlannerInfo *root, const RelOptInfo *cells)
{
    ListCell *each;

    foreach (each, root->join_info_list) {
        const SpecialJoinInfo *join = lfirst(each);

        if (bms_overlap(cells->relids, join->min_lefthand) ||
            bms_overlap(cells->relids, join->syn_righthand) ||
            (join->jointype == JOIN_FULL && bms_overlap(cells->relids, join->syn_lefthand)))
            return false;
    }
    foreach (each, root->placeholder_list) {
        const PlaceHolderInfo *placeholder = lfirst(each);

        if (bms_overlap(cells->relids, placeholder->ph_eval_at) ||
            bms_overlap(cells->relids, placeholder->ph_lateral))
            return false;
    }
    return bms_is_empty(cells->lateral_referencers);
}

/*
 * Builds a join that the planner has not considered. The planner skips joins without a condition,
 * such as that of tiles and regions which are related only through the cells.
 */
static RelOptInfo *join_in_order(PlannerInfo *root, Relids relids)
{
    RelOptInfo *joined = NULL;

    for (int relid = -1; (relid = bms_next_member(relids, relid)) >= 0;) {
        RelOptInfo *next = find_base_rel(root, relid);
        RelOptInfo *known =
            joined == NULL ? next : find_join_rel(root, bms_union(joined->relids, next->relids));

        joined = known != NULL ? known : make_join_rel(root, joined, next);
        if (joined == NULL || joined->pathlist == NIL)
            return NULL;
        if (known == NULL)
            set_cheapest(joined);
    }
    return joined;
}

/* NULL if the relations cannot be scanned on their own. */
static RelOptInfo *find_input(PlannerInfo *root, Relids relids)
{
    RelOptInfo *input = bms_membership(relids) == BMS_SINGLETON
                            ? find_base_rel(root, bms_singleton_member(relids))
                            : find_join_rel(root, relids);

    if (input == NULL && root->join_info_list == NIL)
        input = join_in_order(root, relids);
    if (input == NULL || input->cheapest_total_path == NULL ||
        input->cheapest_total_path->param_info != NULL)
        return NULL;
    return input;
}

/* Gives the clauses of RestrictInfos as PostgreSQL orders them: by cost, and else as written. */
static List *clauses_in_order(PlannerInfo *root, List *restrictions)
{
    List *clauses = NIL;
    Cost *costs = palloc(list_length(restrictions) * sizeof *costs);
    ListCell *each;

    foreach (each, restrictions) {
        int place = foreach_current_index(each);
        QualCost cost;

        cost_qual_eval_node(&cost, lfirst(each), root);
        for (; place > 0 && costs[place - 1] > cost.per_tuple; place--)
            costs[place] = costs[place - 1];
        costs[place] = cost.per_tuple;
        clauses = list_insert_nth(clauses, place, lfirst_node(RestrictInfo, each)->clause);
    }
    return clauses;
}

/* Every clause of the query that is evaluated at the cells or at a join that they are in. */
static List *clauses_on(PlannerInfo *root, RelOptInfo *cells, Relids others)
{
    const ParamPathInfo *parameters = get_baserel_parampathinfo(root, cells, others);
    List *joining = list_copy(cells->joininfo);

    if (parameters != NULL)
        joining = list_concat_unique_ptr(joining, parameters->ppi_clauses);
    return clauses_in_order(
        root, list_concat_copy(cells->baserestrictinfo, scpg_without_derived(joining)));
}

static ScCellsJoin *cells_join_of(PlannerInfo *root, RelOptInfo *whole, RelOptInfo *cells,
                                  ScFunction wanted)
{
    ScCellsJoin join = {
        .whole = whole, .cells = cells, .function = scpg_scannable_function(root, cells, wanted)};

    if (join.function == NULL || !can_join_last(root, cells))
        return NULL;
    join.call = scpg_call_of(join.function);
    join.columns = scpg_columns_of_call(cells->relid, &join.call);

    Relids others = bms_difference(whole->relids, cells->relids);
    join.direct = bms_equal(others, cells->lateral_relids);
    if (join.call.include_nulls != NULL ||
        (!join.direct && cells->has_eclass_joins && scpg_prefers_joining_rows(root, &join.call)))
        return NULL;
    if (!bms_is_empty(others) && (join.input = find_input(root, others)) == NULL)
        return NULL;
    join.conditions = scpg_conditions_of(clauses_on(root, cells, others), join.columns);
    return memcpy(palloc(sizeof join), &join, sizeof join);
}

List *scpg_cells_joins(PlannerInfo *root, RelOptInfo *whole, ScFunction wanted)
{
    List *joins = NIL;

    if ((whole->reloptkind != RELOPT_BASEREL && whole->reloptkind != RELOPT_JOINREL) ||
        IS_DUMMY_REL(whole))
        return NIL;

    for (int relid = -1; (relid = bms_next_member(whole->relids, relid)) >= 0;) {
        RelOptInfo *rel = root->simple_rel_array[relid];
        ScCellsJoin *join = rel != NULL && rel->rtekind == RTE_FUNCTION
                                ? cells_join_of(root, whole, rel, wanted)
                                : NULL;

        if (join != NULL)
            joins = lappend(joins, join);
    }
    return joins;
}
