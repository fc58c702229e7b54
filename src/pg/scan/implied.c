/*
 * Keeps the clauses that propagate.c adds from doing harm. One that names another table is there
 * for the join of that table with the tiles. If the cells are joined first, it would be tested for
 * each cell instead, at the cost of reading a header, and to no purpose.
 */
#include "pg/scan/paths.h"

#include "optimizer/optimizer.h"

/* The parser's locations are -1 or more, and this field survives the copying of expressions. */
#define IMPLIED_LOCATION (-2)

void scpg_mark_implied(OpExpr *clause)
{
    clause->location = IMPLIED_LOCATION;
}

static bool is_implied(const RestrictInfo *clause)
{
    const OpExpr *call = (const OpExpr *)clause->clause;
    List *operands;

    return IsA(call, OpExpr) && call->location == IMPLIED_LOCATION &&
           scpg_function_called(call, &operands) == SCPG_FN_MAY_MATCH;
}

void scpg_discount_implied(RelOptInfo *rel)
{
    ListCell *each;

    foreach (each, rel->joininfo) {
        RestrictInfo *clause = lfirst(each);

        if (is_implied(clause))
            clause->eval_cost = (QualCost){.per_tuple = cpu_operator_cost};
    }
}

static bool has_function(const PlannerInfo *root, Relids relids)
{
    for (int relid = -1; (relid = bms_next_member(relids, relid)) >= 0;) {
        if (root->simple_rte_array[relid]->rtekind == RTE_FUNCTION)
            return true;
    }
    return false;
}

static List *without_implied(List *clauses)
{
    List *kept = clauses;
    ListCell *each;

    foreach (each, clauses) {
        if (is_implied(lfirst(each)))
            kept = list_delete_ptr(list_copy(kept), lfirst(each));
    }
    return kept;
}

/* A parameterized path may have more clauses than its join, so each path is looked at. */
static void drop_from_paths(List *paths)
{
    ListCell *each;

    foreach (each, paths) {
        JoinPath *path = lfirst(each);

        if (IsA(path, NestPath) || IsA(path, MergePath) || IsA(path, HashPath))
            path->joinrestrictinfo = without_implied(path->joinrestrictinfo);
    }
}

void scpg_drop_implied(const PlannerInfo *root, RelOptInfo *join)
{
    if (has_function(root, join->relids)) {
        drop_from_paths(join->pathlist);
        drop_from_paths(join->partial_pathlist);
    }
}
