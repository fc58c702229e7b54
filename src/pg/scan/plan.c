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
    PATH_JOIN,
    PATH_NODE,
    PATH_EXPRESSIONS,
    PATH_DETAILS
};

static void add_scan_column(CustomScan *scan, void *expression)
{
    AttrNumber number = (AttrNumber)(list_length(scan->custom_scan_tlist) + 1);

    scan->custom_scan_tlist = lappend(
        scan->custom_scan_tlist, makeTargetEntry(copyObjectImpl(expression), number, NULL, false));
}

static CustomScan *make_node(const CustomScanMethods *node, const CustomPath *path, List *tlist,
                             List *children, Index cells)
{
    CustomScan *scan = makeNode(CustomScan);
    ListCell *each;

    scan->methods = node;
    scan->flags = path->flags;
    scan->scan.plan.targetlist = tlist;
    scan->custom_plans = children;
    foreach (each, children != NIL ? ((Plan *)linitial(children))->targetlist : NIL)
        add_scan_column(scan, lfirst_node(TargetEntry, each)->expr);
    add_scan_column(scan, makeVar((int)cells, SCPG_CELLS_POS, INT4ARRAYOID, -1, InvalidOid, 0));
    add_scan_column(scan, makeVar((int)cells, SCPG_CELLS_VALUE, FLOAT8OID, -1, InvalidOid, 0));
    return scan;
}

static List *expressions_of(FuncExpr *function, List *quals, List *extra)
{
    List *clauses = NIL;
    ListCell *each;

    foreach (each, quals)
        clauses = lappend(clauses, ((ScQual *)lfirst(each))->source);
    return list_make3(function, clauses, extra);
}

/* `clauses` include those of the joins that the path is parameterized by. */
static Plan *plan_scan(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                       List *clauses, List *children)
{
    CustomScan *scan = make_node(&scpg_scan_node, path, tlist, NIL, rel->relid);
    const RangeTblFunction *entry = linitial(planner_rt_fetch(rel->relid, root)->functions);
    List *quals = scpg_quals_of(extract_actual_clauses(clauses, false),
                                scpg_columns_of_rel(rel->relid), &scan->scan.plan.qual);

    scan->custom_exprs = expressions_of((FuncExpr *)entry->funcexpr, quals, NIL);
    return &scan->scan.plan;
}

static Plan *plan_join(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *tlist,
                       List *clauses, List *children)
{
    const ScCellsJoin *join = list_nth(path->custom_private, PATH_JOIN);
    CustomScan *scan = make_node(list_nth(path->custom_private, PATH_NODE), path, tlist, children,
                                 join->cells->relid);
    ListCell *each;

    foreach (each, path->path.pathtarget->exprs) {
        if (IsA(lfirst(each), Aggref))
            add_scan_column(scan, lfirst(each));
    }
    scan->scan.plan.qual = join->filters;
    scan->custom_exprs = expressions_of(join->function, join->quals,
                                        list_nth(path->custom_private, PATH_EXPRESSIONS));
    scan->custom_private = list_nth(path->custom_private, PATH_DETAILS);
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
    path->path.parallel_safe = join->whole->consider_parallel;
    path->methods = &join_path_methods;
    path->custom_private = list_make4((void *)join, (void *)node, expressions, details);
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
