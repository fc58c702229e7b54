/* The paths of SeacowScan for the rows of seacow_cells and seacow_zip. */
#include "pg/scan/plan.h"

#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"

#include "pg/compat.h"
#include "pg/scan/compile.h"
#include "pg/scan/estimate.h"
#include "pg/scan/parts.h"

/* A function scan evaluates volatile arguments once, however often it is rescanned. */
FuncExpr *scpg_function_in(PlannerInfo *root, const RangeTblEntry *entry, ScFunction wanted)
{
    if (entry->rtekind != RTE_FUNCTION || entry->funcordinality ||
        list_length(entry->functions) != 1)
        return NULL;

    Node *call = linitial_node(RangeTblFunction, entry->functions)->funcexpr;
    if (!IsA(call, FuncExpr) || scpg_function_of(((FuncExpr *)call)->funcid) != wanted ||
        (wanted == SCPG_FN_ZIP && !scpg_are_arrays(((FuncExpr *)call)->args)) ||
        scpg_may_be_volatile(root, call))
        return NULL;
    return (FuncExpr *)call;
}

bool scpg_gives_cells(PlannerInfo *root, const RangeTblEntry *entry)
{
    return scpg_function_in(root, entry, SCPG_FN_CELLS) != NULL ||
           scpg_function_in(root, entry, SCPG_FN_ZIP) != NULL;
}

bool scpg_is_position(PlannerInfo *root, const Node *expression)
{
    const Var *column = (const Var *)expression;

    return IsA(column, Var) && column->varlevelsup == 0 && column->varattno == SCPG_CELLS_POS &&
           scpg_gives_cells(root, root->simple_rte_array[column->varno]);
}

/* FOR UPDATE, UPDATE and DELETE read a function's rows whole, so they keep the function scan. */
FuncExpr *scpg_scannable_function(PlannerInfo *root, const RelOptInfo *rel, ScFunction wanted)
{
    FuncExpr *function = scpg_function_in(root, root->simple_rte_array[rel->relid], wanted);

    if (function == NULL || IS_DUMMY_REL((RelOptInfo *)rel))
        return NULL;

    List *read =
        list_make2(rel->reltarget->exprs, extract_actual_clauses(rel->baserestrictinfo, false));
    return scpg_subjects_used(read, scpg_columns_of_rel(rel->relid)) & 1 << SCPG_ON_WHOLE_ROW
               ? NULL
               : function;
}

ScConditions scpg_conditions_of(List *clauses, ScColumns columns)
{
    ScConditions conditions = {0};
    ListCell *each;

    conditions.quals = scpg_quals_of(clauses, columns, &conditions.rest);
    foreach (each, conditions.rest) {
        if (scpg_can_compile(lfirst(each), columns))
            conditions.computed = lappend(conditions.computed, lfirst(each));
        else
            conditions.filters = lappend(conditions.filters, lfirst(each));
    }
    return conditions;
}

bool scpg_may_compile_in_parallel(const void *expression)
{
    return SCPG_HAS_PARALLEL_SUBTRANSACTIONS || !scpg_needs_subtransaction(expression);
}

/* Sets the rows and costs for one array, without those of the target list. */
static void estimate_scan(PlannerInfo *root, const ScCall *call, ScColumns columns,
                          const ScConditions *conditions, Path *path)
{
    ScWalkEstimate walk = scpg_estimate_conditions(root, call, columns, conditions);
    QualCost array, filter;

    cost_qual_eval(&array, call->zipped != NIL ? call->zipped : list_make1(call->array), root);
    cost_qual_eval(&filter, conditions->filters, root);
    path->rows = clamp_row_est(walk.rows * clauselist_selectivity(root, conditions->filters,
                                                                  columns.varno, JOIN_INNER, NULL));

    Cost before = array.startup + array.per_tuple + filter.startup;
    path->startup_cost = before + Min(walk.first_block, walk.to_decode);
    path->total_cost = before + walk.to_decode + walk.rows * (cpu_tuple_cost + filter.per_tuple);
}

/* `clauses` are RestrictInfos. */
static void estimate_path(PlannerInfo *root, const FuncExpr *function, List *clauses, Path *path)
{
    const RelOptInfo *rel = path->parent;
    ScCall call = scpg_call_of(function);
    ScColumns columns = scpg_columns_of_call(rel->relid, &call);
    ScConditions conditions = scpg_conditions_of(extract_actual_clauses(clauses, false), columns);

    estimate_scan(root, &call, columns, &conditions, path);
    path->startup_cost += rel->reltarget->cost.startup;
    path->total_cost += rel->reltarget->cost.startup + path->rows * rel->reltarget->cost.per_tuple;
    path->parallel_safe &= scpg_may_compile_in_parallel(conditions.computed);
}

static void add_scan_path(PlannerInfo *root, RelOptInfo *rel, const FuncExpr *function,
                          Relids required)
{
    CustomPath *path = makeNode(CustomPath);
    ParamPathInfo *parameters = get_baserel_parampathinfo(root, rel, required);

    path->path.pathtype = T_CustomScan;
    path->path.parent = rel;
    path->path.pathtarget = rel->reltarget;
    path->path.param_info = parameters;
    path->path.parallel_safe = rel->consider_parallel;
    path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    path->methods = &scpg_scan_path_methods;
    estimate_path(
        root, function,
        list_concat_copy(rel->baserestrictinfo, parameters != NULL ? parameters->ppi_clauses : NIL),
        &path->path);
    add_path(rel, &path->path);
}

static bool is_subject(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *equals,
                       EquivalenceMember *member, void *subject)
{
    return scpg_subject_of(member->em_expr, scpg_columns_of_rel(rel->relid)) ==
           *(ScSubject *)subject;
}

/* The planner keeps equalities apart from the other join clauses. */
static List *join_clauses(PlannerInfo *root, RelOptInfo *rel)
{
    List *clauses = list_copy(rel->joininfo);

    for (ScSubject subject = SCPG_ON_VALUE; rel->has_eclass_joins && subject <= SCPG_ON_POS;
         subject++)
        clauses =
            list_concat(clauses, generate_implied_equalities_for_column(
                                     root, rel, is_subject, &subject, rel->lateral_referencers));
    return clauses;
}

static List *add_new_set(List *sets, Relids set)
{
    ListCell *each;

    foreach (each, sets) {
        if (bms_equal(lfirst(each), set))
            return sets;
    }
    return lappend(sets, set);
}

/*
 * The sets of relations by which it pays to parameterize the scan, because their columns are the
 * operands of a condition that the walk can apply: the set of each such clause, and their union.
 */
static List *useful_parameters(PlannerInfo *root, RelOptInfo *rel, const ScCall *call)
{
    List *sets = list_make1(rel->lateral_relids);
    Relids all = rel->lateral_relids;
    ListCell *each;

    foreach (each, join_clauses(root, rel)) {
        RestrictInfo *clause = lfirst(each);
        const ScQual *qual = scpg_qual_of(clause->clause, scpg_columns_of_call(rel->relid, call));

        if (qual == NULL || !join_clause_is_movable_to(clause, rel) ||
            (OidIsValid(clause->hashjoinoperator) && scpg_prefers_joining_rows(root, call)))
            continue;

        Relids others =
            bms_difference(bms_union(clause->clause_relids, rel->lateral_relids), rel->relids);
        sets = add_new_set(sets, others);
        all = bms_union(all, others);

        /* The operator's own estimate is for a whole table of cells, not for one tile's. */
        if (qual->kind == SCPG_QUAL_IN_BOX)
            clause->norm_selec = SCPG_UNKNOWN_BOX_SHARE;
    }
    return add_new_set(sets, all);
}

void scpg_add_scan_paths(PlannerInfo *root, RelOptInfo *rel)
{
    const FuncExpr *function = scpg_scannable_function(root, rel, SCPG_FN_CELLS);
    Path unjoined = {.parent = rel};
    ListCell *each;

    if (function == NULL)
        function = scpg_scannable_function(root, rel, SCPG_FN_ZIP);
    if (function == NULL)
        return;

    estimate_path(root, function, rel->baserestrictinfo, &unjoined);
    rel->rows = unjoined.rows;
    rel->tuples = Max(rel->tuples, rel->rows);
    scpg_discard_paths(rel);
    rel->ppilist = NIL; /* its row counts were estimated for the function scan */

    ScCall call = scpg_call_of(function);
    scpg_estimate_join_clauses(root, rel, &call);
    foreach (each, useful_parameters(root, rel, &call))
        add_scan_path(root, rel, function, lfirst(each));
}

static Path *projecting_path(PlannerInfo *root, const ScCellsJoin *join, Path *input)
{
    CustomPath *path =
        scpg_join_path(join, input, &scpg_scan_node, join->whole->reltarget, NIL, NIL);
    Path one = {0};

    estimate_scan(root, &join->call, join->columns, &join->conditions, &one);
    path->flags = CUSTOMPATH_SUPPORT_PROJECTION;
    path->path.pathkeys = input->pathkeys;
    path->path.rows = clamp_row_est(join->whole->rows * input->rows / Max(join->input->rows, 1));
    path->path.startup_cost += one.startup_cost;
    path->path.total_cost +=
        input->rows * one.total_cost + path->path.rows * join->whole->reltarget->cost.per_tuple;
    return &path->path;
}

/*
 * Under a nested loop, the scan gives `pos` and `value`, and the loop computes the result's columns
 * from them. This path is for the queries where the scan can do that with less work.
 */
void scpg_add_projecting_paths(PlannerInfo *root, const ScCellsJoin *join)
{
    ScParts parts = {.columns = join->columns};
    const Query *query = root->parse;
    bool saves_work = join->columns.arrays > 0;
    ListCell *each;

    if (join->input == NULL || !join->direct || query->rowMarks != NIL)
        return;
    if (!query->hasAggs && !query->hasWindowFuncs && !query->hasTargetSRFs)
        (void)scpg_take_row_parts(&parts, root->processed_tlist);
    foreach (each, parts.expressions)
        saves_work |= scpg_subject_of(lfirst(each), join->columns) == SCPG_ON_NOTHING;
    if (!saves_work)
        return;

    add_path(join->whole, projecting_path(root, join, join->input->cheapest_total_path));
    if (join->input->partial_pathlist != NIL) {
        Path *share = projecting_path(root, join, linitial(join->input->partial_pathlist));

        if (share->parallel_safe)
            add_partial_path(join->whole, share);
    }
}
