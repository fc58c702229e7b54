/* Turns the chosen paths into plan nodes. */
#include "pg/scan/plan.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"

#include "pg/compat.h"

/* What a path over a join keeps in custom_private. */
enum {
    PATH_JOIN, /* NULL if the input has done the walks */
    PATH_NODE,
    PATH_EXPRESSIONS,
    PATH_DETAILS,
    PATH_AGGREGATES,
    PATH_HAVING,
};

static void add_scan_column(CustomScan *scan, void *expression)
{
    AttrNumber number = (AttrNumber)(list_length(scan->custom_scan_tlist) + 1);

    scan->custom_scan_tlist = lappend(
        scan->custom_scan_tlist, makeTargetEntry(copyObjectImpl(expression), number, NULL, false));
}

static CustomScan *make_node(const CustomScanMethods *node, const CustomPath *path, List *tlist,
                             List *children)
{
    CustomScan *scan = makeNode(CustomScan);
    ListCell *each;

    scan->methods = node;
    scan->flags = path->flags;
    scan->scan.plan.targetlist = tlist;
    scan->custom_plans = children;
    foreach (each, children != NIL ? ((Plan *)linitial(children))->targetlist : NIL)
        add_scan_column(scan, lfirst_node(TargetEntry, each)->expr);
    return scan;
}

static void add_cell_columns(CustomScan *scan, ScColumns columns)
{
    Oid value_type = columns.arrays > 0 ? FLOAT8ARRAYOID : FLOAT8OID;

    add_scan_column(scan, makeVar(columns.varno, columns.pos, INT4ARRAYOID, -1, InvalidOid, 0));
    add_scan_column(scan, makeVar(columns.varno, columns.value, value_type, -1, InvalidOid, 0));
}

/*
 * Which of seacow_zip's values are read above the scan. Its `value` goes up through joins and sorts
 * as one column, so only the query's own text tells. All may be, if another FROM item refers to it.
 */
static Const *needed_elements(PlannerInfo *root, ScColumns columns)
{
    const RelOptInfo *rel = root->simple_rel_array[columns.varno];
    const Query *query = root->parse;
    List *readers = list_make5(root->processed_tlist, query->jointree, query->havingQual,
                               query->returningList, query->onConflict);
    bool traceable = rel->reloptkind == RELOPT_BASEREL && bms_is_empty(rel->lateral_referencers) &&
                     query->commandType != CMD_MERGE;
    int needed = traceable ? scpg_elements_used(readers, columns) : -1;

    return makeConst(INT4OID, -1, InvalidOid, sizeof(int32), Int32GetDatum(needed), false, true);
}

static List *expressions_of(PlannerInfo *root, FuncExpr *function, ScColumns columns,
                            const ScConditions *conditions, List *extra)
{
    List *clauses = NIL;
    ListCell *each;

    foreach (each, conditions->quals)
        clauses = lappend(clauses, ((ScQual *)lfirst(each))->source);
    return lappend(list_make5(function, clauses, conditions->computed,
                              conditions->computed != NIL ? conditions->rest : NIL,
                              needed_elements(root, columns)),
                   extra);
}

/* `clauses` include those of the joins that the path is parameterized by. */
static Plan *plan_scan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                       List *clauses, List *children)
{
    const RangeTblFunction *entry = linitial(planner_rt_fetch(rel->relid, root)->functions);
    FuncExpr *function = (FuncExpr *)entry->funcexpr;
    ScCall call = scpg_call_of(function);
    ScColumns columns = scpg_columns_of_call(rel->relid, &call);
    ScConditions conditions = scpg_conditions_of(extract_actual_clauses(clauses, false), columns);
    CustomScan *scan = make_node(&scpg_scan_node, path, tlist, NIL);

    add_cell_columns(scan, columns);
    scan->scan.plan.qual = conditions.filters;
    scan->custom_exprs = expressions_of(root, function, columns, &conditions, NIL);
    return &scan->scan.plan;
}

static Plan *plan_join(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                       List *clauses, List *children)
{
    const ScCellsJoin *join = list_nth(path->custom_private, PATH_JOIN);
    CustomScan *scan = make_node(list_nth(path->custom_private, PATH_NODE), path, tlist, children);
    ListCell *each;

    scan->scan.plan.qual = list_nth(path->custom_private, PATH_HAVING);
    scan->custom_exprs = list_nth(path->custom_private, PATH_EXPRESSIONS);
    scan->custom_private = list_nth(path->custom_private, PATH_DETAILS);
    if (join != NULL) {
        add_cell_columns(scan, join->columns);
        scan->scan.plan.qual = list_concat_copy(join->conditions.filters, scan->scan.plan.qual);
        scan->custom_exprs = expressions_of(root, join->function, join->columns, &join->conditions,
                                            scan->custom_exprs);
    }
    foreach (each, (List *)list_nth(path->custom_private, PATH_AGGREGATES))
        add_scan_column(scan, lfirst(each));
    return &scan->scan.plan;
}

const CustomPathMethods scpg_scan_path_methods = {.CustomName = "SeacowScan",
                                                  .PlanCustomPath = plan_scan};

static const CustomPathMethods join_path_methods = {.CustomName = "SeacowJoin",
                                                    .PlanCustomPath = plan_join};

CustomPath *scpg_join_path(const ScCellsJoin *join, Path *input, const CustomScanMethods *node,
                           PathTarget *target, List *expressions, List *details)
{
    CustomPath *path = makeNode(CustomPath);

    path->path.pathtype = T_CustomScan;
    path->path.parent = join->whole;
    path->path.pathtarget = target;
    path->path.rows = 1;
    path->path.parallel_safe =
        join->whole->consider_parallel && scpg_may_compile_in_parallel(join->conditions.computed);
    path->methods = &join_path_methods;
    path->custom_private =
        lappend(list_make5((void *)join, (void *)node, expressions, details, NIL), NIL);
    if (input != NULL) {
        path->custom_paths = list_make1(input);
        path->path.rows = input->rows;
        path->path.parallel_safe &= input->parallel_safe;
        path->path.parallel_workers = input->parallel_workers;
        path->path.startup_cost = input->startup_cost;
        path->path.total_cost = input->total_cost;
        scpg_inherit_disabled(&path->path, input);
    }
    return path;
}

CustomPath *scpg_agg_path(const ScCellsJoin *join, Path *input, PathTarget *target,
                          const ScAggDetails *details)
{
    CustomPath *path =
        scpg_join_path(join, input, &scpg_agg_node, target, details->expressions, details->numbers);

    lfirst(list_nth_cell(path->custom_private, PATH_AGGREGATES)) = details->aggregates;
    lfirst(list_nth_cell(path->custom_private, PATH_HAVING)) = details->having;
    return path;
}

CustomPath *scpg_counted_path(const ScCellsJoin *join, Path *counts, PathTarget *target,
                              const ScAggDetails *details)
{
    CustomPath *path = scpg_agg_path(join, counts, target, details);

    lfirst(list_nth_cell(path->custom_private, PATH_JOIN)) = NULL;
    return path;
}
