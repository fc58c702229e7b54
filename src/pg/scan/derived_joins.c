/*
 * Tags the clauses that derive.c adds, lowers their cost in joins, and removes them from joins that
 * include seacow_cells.
 *
 * A derived clause that names another table, such as `tile @@? region.area`, is meant for the join
 * of that table with the tiles. If the planner joins the cells first, the clause lands on a join
 * with a row for each cell. There it reads a header for each cell, and can reject no row that the
 * original condition would not reject too.
 */
#include "pg/scan/paths.h"

#include "optimizer/optimizer.h"

/*
 * The tag is kept in the clause's `location`, its offset in the query's text. A clause has no field
 * for extensions, and the planner copies clauses freely, so a list of pointers would lose them.
 *
 * This is safe because the parser's locations are -1 or more, PostgreSQL takes any negative one for
 * "unknown", and equal() ignores the field. If a tag were ever lost, the clause would only stay in
 * a plan, where it is redundant but true. A user's own `@@?` has no tag, and is never removed.
 */
#define DERIVED_LOCATION (-2)

void scpg_tag_derived(OpExpr *clause)
{
    clause->location = DERIVED_LOCATION;
}

static bool is_derived(const RestrictInfo *clause)
{
    const OpExpr *call = (const OpExpr *)clause->clause;
    List *operands;

    return IsA(call, OpExpr) && call->location == DERIVED_LOCATION &&
           scpg_function_called(call, &operands) == SCPG_FN_MAY_MATCH;
}

/* At its real cost, the clause would steer the planner away from joins that will not test it. */
void scpg_discount_derived(RelOptInfo *rel)
{
    ListCell *each;

    foreach (each, rel->joininfo) {
        RestrictInfo *clause = lfirst(each);

        if (is_derived(clause))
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

static List *without_derived(List *clauses)
{
    List *kept = clauses;
    ListCell *each;

    foreach (each, clauses) {
        if (is_derived(lfirst(each)))
            kept = list_delete_ptr(list_copy(kept), lfirst(each));
    }
    return kept;
}

/*
 * This edits paths that are already finished, because no hook comes between the choice of a join's
 * clauses and the making of its paths. Each path is looked at, since a parameterized one may have
 * more clauses than its join.
 *
 * It is safe because the condition that a clause was derived from stays in the plan, so the query
 * returns the same rows. A derived clause is never a hash or merge clause, so no join depends on it
 * for its method. Paths share their lists, so we copy a list before we shorten it.
 */
static void drop_from_paths(List *paths)
{
    ListCell *each;

    foreach (each, paths) {
        JoinPath *path = lfirst(each);

        if (IsA(path, NestPath) || IsA(path, MergePath) || IsA(path, HashPath))
            path->joinrestrictinfo = without_derived(path->joinrestrictinfo);
    }
}

void scpg_drop_derived(const PlannerInfo *root, RelOptInfo *join)
{
    if (has_function(root, join->relids)) {
        drop_from_paths(join->pathlist);
        drop_from_paths(join->partial_pathlist);
    }
}
