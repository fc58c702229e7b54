/*
 * The planner's hooks, and the support functions. Asking a support function to simplify a call
 * loads the library, early enough for the hooks to see a connection's first query.
 */
#include "pg/scan/plan.h"

#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"
#include "optimizer/plancat.h"
#include "optimizer/planner.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "pg/scan/estimate.h"
#include "pg/scan/fuse.h"

static get_relation_info_hook_type previous_table_hook;
static set_rel_pathlist_hook_type previous_paths_hook;
static set_join_pathlist_hook_type previous_join_hook;
static create_upper_paths_hook_type previous_upper_hook;
static get_relation_stats_hook_type previous_statistics_hook;

/* By now the planner has simplified the conditions, but not assigned them to scans and joins. */
static void on_table(PlannerInfo *root, Oid table_oid, bool is_parent, RelOptInfo *table)
{
    if (previous_table_hook != NULL)
        previous_table_hook(root, table_oid, is_parent, table);
    if (root->glob->parallelModeOK && !is_parent)
        scpg_plan_workers(table, table_oid);
    if (scpg_enable_custom_scan && scpg_enable_pruning && table->reloptkind == RELOPT_BASEREL)
        scpg_derive_clauses(root, table);
}

/* The previous hook runs after our work, so that we discard no path of its extension. */
static void on_paths(PlannerInfo *root, RelOptInfo *rel, Index relid, RangeTblEntry *entry)
{
    if (scpg_enable_custom_scan && entry->rtekind == RTE_FUNCTION)
        scpg_add_scan_paths(root, rel);
    if (scpg_enable_custom_scan && rel->reloptkind == RELOPT_BASEREL)
        scpg_fuse_aggregates(root);
    scpg_estimate_derived(root, rel);
    if (previous_paths_hook != NULL)
        previous_paths_hook(root, rel, relid, entry);
}

static List *row_joins(PlannerInfo *root, RelOptInfo *whole)
{
    return list_concat(scpg_cells_joins(root, whole, SCPG_FN_CELLS),
                       scpg_cells_joins(root, whole, SCPG_FN_ZIP));
}

/* This runs once for each way to make the last join, and acts where that joins a function last. */
static void add_projecting_paths(PlannerInfo *root, RelOptInfo *join, const RelOptInfo *inner)
{
    ListCell *each;

    if (inner->rtekind != RTE_FUNCTION || !bms_is_subset(root->all_baserels, join->relids) ||
        !bms_is_subset(root->all_baserels, bms_union(inner->relids, inner->lateral_relids)))
        return;
    foreach (each, row_joins(root, join)) {
        if (((ScCellsJoin *)lfirst(each))->cells == inner)
            scpg_add_projecting_paths(root, lfirst(each));
    }
}

static void on_join_paths(PlannerInfo *root, RelOptInfo *join, RelOptInfo *outer, RelOptInfo *inner,
                          JoinType type, JoinPathExtraData *extra)
{
    scpg_drop_derived(root, join);
    if (scpg_enable_custom_scan)
        scpg_estimate_rescans(root, join);
    if (scpg_enable_custom_scan && type == JOIN_INNER) {
        scpg_recount_join(root, join, outer, inner, extra);
        add_projecting_paths(root, join, inner);
    }
    if (previous_join_hook != NULL)
        previous_join_hook(root, join, outer, inner, type, extra);
}

static void add_agg_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *grouped, void *extra)
{
    ListCell *each;

    foreach (each, row_joins(root, input)) {
        scpg_add_agg_paths(root, lfirst(each), grouped, extra);
        scpg_add_distribution_path(root, lfirst(each), grouped, extra);
    }
}

static void add_distinct_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *distinct)
{
    ListCell *each;

    foreach (each, row_joins(root, input))
        scpg_add_distinct_path(root, lfirst(each), distinct);
}

static void add_top_paths(PlannerInfo *root, RelOptInfo *input, RelOptInfo *ordered)
{
    List *joins = list_concat(row_joins(root, input), scpg_cells_joins(root, input, SCPG_FN_TOPK));
    ListCell *each;

    foreach (each, joins)
        scpg_add_top_path(root, lfirst(each), ordered);
}

static void on_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
                           RelOptInfo *output, void *extra)
{
    if (scpg_enable_custom_scan && stage == UPPERREL_GROUP_AGG)
        add_agg_paths(root, input, output, extra);
    if (scpg_enable_custom_scan && stage == UPPERREL_DISTINCT)
        add_distinct_paths(root, input, output);
    if (scpg_enable_custom_scan && stage == UPPERREL_ORDERED && root->parse->limitCount != NULL)
        add_top_paths(root, input, output);
    if (previous_upper_hook != NULL)
        previous_upper_hook(root, stage, input, output, extra);
}

/* Whether the query joins, groups or sorts by a FROM item's whole `pos`. */
static bool compares_whole_position(const PlannerInfo *root, const RangeTblEntry *entry)
{
    ListCell *equals, *each;

    foreach (equals, root->eq_classes) {
        foreach (each, lfirst_node(EquivalenceClass, equals)->ec_members) {
            const Var *column = (const Var *)lfirst_node(EquivalenceMember, each)->em_expr;

            if (IsA(column, Var) && column->varattno == SCPG_CELLS_POS && column->varno > 0 &&
                root->simple_rte_array[column->varno] == entry)
                return true;
        }
    }
    return false;
}

/*
 * Each position comes once in a call's rows. Without this, a join on `pos` is taken to multiply
 * them, and a hash table of them to have few buckets. It changes only estimates. Other queries are
 * not told, because PostgreSQL would conclude that `GROUP BY pos[1]` has a group for each row.
 */
static bool on_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber column,
                          VariableStatData *statistics)
{
    if (scpg_enable_custom_scan && column == SCPG_CELLS_POS && scpg_gives_cells(root, entry) &&
        compares_whole_position(root, entry)) {
        statistics->isunique = true;
        return true;
    }
    return previous_statistics_hook != NULL &&
           previous_statistics_hook(root, entry, column, statistics);
}

void scpg_install_planner_hooks(void)
{
    RegisterCustomScanMethods(&scpg_scan_node);
    RegisterCustomScanMethods(&scpg_agg_node);

    previous_table_hook = get_relation_info_hook;
    get_relation_info_hook = on_table;
    previous_paths_hook = set_rel_pathlist_hook;
    set_rel_pathlist_hook = on_paths;
    previous_join_hook = set_join_pathlist_hook;
    set_join_pathlist_hook = on_join_paths;
    previous_upper_hook = create_upper_paths_hook;
    create_upper_paths_hook = on_upper_paths;
    previous_statistics_hook = get_relation_stats_hook;
    get_relation_stats_hook = on_statistics;
}

static bool estimate_call(PlannerInfo *root, const Node *node, ScWalkEstimate *walk)
{
    if (node == NULL || !IsA(node, FuncExpr))
        return false;

    ScCall call = scpg_call_of((const FuncExpr *)node);

    /* seacow_zip_unpacked takes arguments of any type, and checks them only when it runs. */
    if (!scpg_is_array_type(getBaseType(exprType((Node *)call.array))))
        return false;
    *walk = scpg_estimate_walk(root, &call, NIL);
    return true;
}

PG_FUNCTION_INFO_V1(seacow_cells_support);
Datum seacow_cells_support(PG_FUNCTION_ARGS)
{
    SupportRequestRows *request = (SupportRequestRows *)PG_GETARG_POINTER(0);
    ScWalkEstimate walk;

    if (!IsA(request, SupportRequestRows) || !estimate_call(request->root, request->node, &walk))
        PG_RETURN_POINTER(NULL);
    request->rows = clamp_row_est(walk.rows);
    PG_RETURN_POINTER(request);
}

static Node *support_walk(Node *request, bool summarizes)
{
    SupportRequestSimplify *simplify = (SupportRequestSimplify *)request;
    SupportRequestCost *cost = (SupportRequestCost *)request;
    ScWalkEstimate walk;

    if (IsA(request, SupportRequestSimplify) && scpg_enable_custom_scan)
        return (Node *)scpg_narrow_call(simplify->root, simplify->fcall);
    if (IsA(request, SupportRequestIndexCondition))
        return (Node *)scpg_index_conditions_of_any((SupportRequestIndexCondition *)request);
    if (!IsA(request, SupportRequestCost) || !estimate_call(cost->root, cost->node, &walk))
        return NULL;
    cost->startup = 0;
    cost->per_tuple = summarizes ? walk.to_summarize : walk.to_decode;
    return request;
}

/* For the functions that the tree answers where a node matches entirely. */
PG_FUNCTION_INFO_V1(seacow_summarize_support);
Datum seacow_summarize_support(PG_FUNCTION_ARGS)
{
    PG_RETURN_POINTER(support_walk((Node *)PG_GETARG_POINTER(0), true));
}

/* For those that look at each cell in a region. */
PG_FUNCTION_INFO_V1(seacow_decode_support);
Datum seacow_decode_support(PG_FUNCTION_ARGS)
{
    PG_RETURN_POINTER(support_walk((Node *)PG_GETARG_POINTER(0), false));
}
