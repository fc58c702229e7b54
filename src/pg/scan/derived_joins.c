/*
 * Tags the clauses that derive.c adds, sets their estimates in joins, and removes them from joins
 * that include the cells of the tiles that they test.
 *
 * A derived clause that names another table, such as `tile @@? region.area`, is meant for the join
 * of that table with the tiles. If the planner joins the cells first, the clause lands on a join
 * with a row for each cell. There it reads a header for each cell, and can reject no row that the
 * original condition would not reject too.
 */
#include "pg/scan/paths.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"

#include "pg/index/statistics.h"

/* In units of cpu_operator_cost. */
#define COORDINATE_TEST_COST 10.0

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

/* The operand is a period, or a limit whose fourth number says that it is on coordinates. */
static bool is_on_coordinates(const OpExpr *call)
{
    const Node *operand = lsecond(call->args);

    return exprType(operand) == TSTZRANGEOID ||
           (IsA(operand, ArrayExpr) && list_length(((const ArrayExpr *)operand)->elements) > 3);
}

/*
 * Whether the original condition is estimated for the whole table, as one on coordinates or on the
 * `pos` of other cells is. Any other is estimated for one of the tiles that the clause leaves.
 */
static bool repeats_selectivity(PlannerInfo *root, const OpExpr *call)
{
    return is_on_coordinates(call) || scpg_is_position(root, lsecond(call->args));
}

/*
 * At its real cost, the clause would steer the planner away from joins that will not test it. One
 * on coordinates or on other cells keeps a part of it, or testing every pair would look cheaper
 * than the index.
 *
 * Without statistics such a clause is taken to keep every pair. The default is low, to favour the
 * index, and two or three of them would make any number of walks look like one.
 */
void scpg_estimate_derived(PlannerInfo *root, RelOptInfo *rel)
{
    ListCell *each;

    foreach (each, rel->joininfo) {
        RestrictInfo *clause = lfirst(each);
        const OpExpr *call = (const OpExpr *)clause->clause;

        if (!is_derived(clause))
            continue;
        clause->eval_cost = (QualCost){.per_tuple = cpu_operator_cost};
        clause->outer_selec = 1; /* an outer join or semijoin has the original condition too */
        if (!repeats_selectivity(root, call))
            continue;
        clause->eval_cost.per_tuple *= COORDINATE_TEST_COST;
        if (scpg_statistics_find(root, linitial(call->args)) == NULL)
            clause->norm_selec = 1;
    }
}

List *scpg_without_derived(List *clauses)
{
    List *kept = NIL;
    ListCell *each;

    foreach (each, clauses) {
        if (!is_derived(lfirst(each)))
            kept = lappend(kept, lfirst(each));
    }
    return kept;
}

/* The tables of which a join has a row for each cell, or for each row of another such function. */
static Relids expanded_tables(PlannerInfo *root, const RelOptInfo *join)
{
    Relids tables = NULL;

    for (int relid = -1; (relid = bms_next_member(join->relids, relid)) >= 0;) {
        const RangeTblEntry *entry = root->simple_rte_array[relid];

        if (entry->rtekind == RTE_FUNCTION &&
            scpg_function_in(root, entry, SCPG_FN_TILE_SETS) == NULL)
            tables = bms_add_members(tables, root->simple_rel_array[relid]->lateral_relids);
    }
    return tables;
}

static List *without_tests_of(List *clauses, Relids tables)
{
    List *kept = NIL;
    ListCell *each;

    foreach (each, clauses) {
        RestrictInfo *clause = lfirst(each);

        if (!is_derived(clause) || !bms_overlap(clause->left_relids, tables))
            kept = lappend(kept, clause);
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
 * for its method. Paths share their lists, so each gets a new one.
 */
static void drop_from_paths(List *paths, Relids tables)
{
    ListCell *each;

    foreach (each, paths) {
        JoinPath *path = lfirst(each);

        if (IsA(path, NestPath) || IsA(path, MergePath) || IsA(path, HashPath))
            path->joinrestrictinfo = without_tests_of(path->joinrestrictinfo, tables);
    }
}

void scpg_drop_derived(PlannerInfo *root, RelOptInfo *join)
{
    Relids tables = expanded_tables(root, join);

    if (!bms_is_empty(tables)) {
        drop_from_paths(join->pathlist, tables);
        drop_from_paths(join->partial_pathlist, tables);
    }
}

/* The product of those selectivities, for the tables whose cells are in `rel`. */
static Selectivity counted_twice(PlannerInfo *root, const RelOptInfo *rel)
{
    Relids tables = bms_intersect(expanded_tables(root, rel), rel->relids);
    Selectivity product = 1;
    ListCell *each;

    for (int relid = -1; (relid = bms_next_member(tables, relid)) >= 0;) {
        const RelOptInfo *table = root->simple_rel_array[relid];

        foreach (each, table != NULL ? table->joininfo : NIL) {
            const RestrictInfo *clause = lfirst(each);

            if (clause->norm_selec > 0 && bms_is_member(relid, clause->left_relids) &&
                bms_is_subset(clause->required_relids, rel->relids) && is_derived(clause) &&
                repeats_selectivity(root, (const OpExpr *)clause->clause))
                product *= clause->norm_selec;
        }
    }
    return product;
}

/*
 * Once the cells are in a join, the condition that a clause was derived from accounts for the same
 * rows. Counting both would divide the estimate by the number of tiles, and the next join would be
 * a nested loop. Only row counts change here, before any other join has used them.
 */
void scpg_recount_join(PlannerInfo *root, RelOptInfo *join, const RelOptInfo *outer,
                       const RelOptInfo *inner, const JoinPathExtraData *extra)
{
    Selectivity twice = counted_twice(root, join);
    ListCell *each;

    if (twice == 1 || extra->sjinfo->jointype != JOIN_INNER || IS_DUMMY_REL(join))
        return;

    double before = join->rows;
    Selectivity corrected = counted_twice(root, outer) * counted_twice(root, inner);

    join->rows = clamp_row_est(
        outer->rows * inner->rows * corrected / twice *
        clauselist_selectivity(root, extra->restrictlist, 0, JOIN_INNER, extra->sjinfo));
    foreach (each, list_concat_copy(join->pathlist, join->partial_pathlist)) {
        Path *path = lfirst(each);

        if (path->param_info == NULL)
            path->rows = clamp_row_est(path->rows * join->rows / before);
    }
}
