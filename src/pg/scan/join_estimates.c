/*
 * Corrects the planner's estimates for joins with cells, where its defaults would lead to nested
 * loops. Most concern coordinates, as in a view's `lat = 50` or `a.time = b.time`. A coordinate
 * reads both a tile and its cell, so to PostgreSQL either is a join clause without statistics.
 *
 * No hook is asked about an expression, so we fill in the figures that the planner caches in each
 * RestrictInfo. That is safe because only estimates read them.
 */
#include "pg/scan/paths.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "optimizer/paths.h"

#include "pg/scan/compile.h"
#include "pg/scan/estimate.h"

/* In units of cpu_operator_cost, to hash or compare two positions, which are SQL arrays. */
#define POSITION_COST 20.0

#define FEWEST_GUESSED_TILES 10.0

/* Whether the expression reads one axis of the cells and their own tiles, and nothing else. */
static bool is_on_axis(const RelOptInfo *cells, ScColumns columns, const void *expression,
                       Relids relids)
{
    return bms_membership(relids) == BMS_MULTIPLE &&
           bms_is_subset(relids, bms_union(cells->relids, cells->lateral_relids)) &&
           scpg_axis_of(expression, columns) > 0;
}

static bool is_member(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *equals,
                      EquivalenceMember *member, void *wanted)
{
    return member == wanted;
}

/*
 * The planner makes the join clauses of an equivalence class when it first needs them, and then
 * keeps them. This has it make them all now. It does so for the members that read just a given
 * relation, and a coordinate reads two, so we pass a copy of `cells` with each member's relations.
 */
static List *equalities_of(PlannerInfo *root, const RelOptInfo *cells,
                           const EquivalenceClass *equals)
{
    RelOptInfo stand_in = *cells;
    List *clauses = NIL;
    ListCell *each;

    foreach (each, equals->ec_members) {
        EquivalenceMember *member = lfirst(each);

        stand_in.relids = member->em_relids;
        if (!member->em_is_child)
            clauses = list_concat(clauses, generate_implied_equalities_for_column(
                                               root, &stand_in, is_member, member, NULL));
    }
    return clauses;
}

/* The clauses of the equivalence classes in which the cells have a coordinate or their `pos`. */
static List *implied_equalities(PlannerInfo *root, const RelOptInfo *cells, ScColumns columns)
{
    List *clauses = NIL;
    ListCell *each;

    for (int i = -1; (i = bms_next_member(cells->eclass_indexes, i)) >= 0;) {
        const EquivalenceClass *equals = list_nth(root->eq_classes, i);
        bool is_wanted = false;

        foreach (each, equals->ec_members) {
            const EquivalenceMember *member = lfirst(each);

            is_wanted |= is_on_axis(cells, columns, member->em_expr, member->em_relids) ||
                         scpg_subject_of(member->em_expr, columns) == SCPG_ON_POS;
        }
        if (is_wanted)
            clauses = list_concat(clauses, equalities_of(root, cells, equals));
    }
    return clauses;
}

/*
 * Lowers the cost of probing a hash table of the clause's other side with the cells. By default a
 * tenth of its rows are taken to share each bucket, and the clause to be evaluated for all of them.
 * But rows with another hash value cost next to nothing, and matches are charged for separately.
 * The cells' own side keeps the default, so that a table is hashed in preference to them.
 */
static void expect_small_buckets(const RelOptInfo *cells, RestrictInfo *clause)
{
    if (bms_overlap(clause->left_relids, cells->relids))
        clause->right_bucketsize = clause->right_mcvfreq = 0;
    else
        clause->left_bucketsize = clause->left_mcvfreq = 0;
}

static bool hashes_axis(const RelOptInfo *cells, ScColumns columns, const RestrictInfo *clause)
{
    return OidIsValid(clause->hashjoinoperator) &&
           (is_on_axis(cells, columns, get_leftop(clause->clause), clause->left_relids) ||
            is_on_axis(cells, columns, get_rightop(clause->clause), clause->right_relids));
}

/*
 * Without statistics a table may seem to have one tile. Joining all the other cells again for each
 * of its tiles would then look free. No join has been planned yet, so none has used the old guess.
 */
static void expect_several_tiles(PlannerInfo *root, const RelOptInfo *cells)
{
    ListCell *each;

    for (int relid = -1; (relid = bms_next_member(cells->lateral_relids, relid)) >= 0;) {
        RelOptInfo *table = root->simple_rel_array[relid];

        if (table == NULL || table->rtekind != RTE_RELATION || IS_DUMMY_REL(table))
            continue;
        table->rows = Max(table->rows, FEWEST_GUESSED_TILES);
        foreach (each, table->pathlist) {
            Path *path = lfirst(each);

            if (path->param_info == NULL)
                path->rows = table->rows;
        }
    }
}

/* The cells of all the tiles that a call is made for. */
static double count_cells(PlannerInfo *root, const RelOptInfo *cells)
{
    double rows = Max(cells->tuples, 1);

    for (int relid = -1; (relid = bms_next_member(cells->lateral_relids, relid)) >= 0;) {
        const RelOptInfo *tiles = root->simple_rel_array[relid];

        rows *= tiles != NULL ? Max(tiles->rows, 1) : 1;
    }
    return rows;
}

/*
 * Where the cells of two tables are joined on `pos`, a position matches one row of all the tiles.
 * PostgreSQL knows only the rows of one call, and would expect a match in each tile.
 */
static void estimate_positions(PlannerInfo *root, const RelOptInfo *cells, const ScCall *call,
                               RestrictInfo *clause)
{
    if (!OidIsValid(clause->hashjoinoperator) ||
        !bms_overlap(clause->clause_relids, cells->relids) ||
        !scpg_is_position(root, get_leftop(clause->clause)) ||
        !scpg_is_position(root, get_rightop(clause->clause)))
        return;
    if (!scpg_has_statistics(root, call))
        expect_several_tiles(root, cells);

    double own = 1 / count_cells(root, cells);

    clause->norm_selec = clause->norm_selec < 0 ? own : Min(clause->norm_selec, own);
    clause->eval_cost = (QualCost){.per_tuple = POSITION_COST * cpu_operator_cost};
    expect_small_buckets(cells, clause);
}

void scpg_estimate_join_clauses(PlannerInfo *root, const RelOptInfo *cells, const ScCall *call)
{
    ScColumns columns = scpg_columns_of_call(cells->relid, call);
    List *implied =
        cells->reloptkind == RELOPT_BASEREL ? implied_equalities(root, cells, columns) : NIL;
    ListCell *each;

    foreach (each, list_concat(implied, cells->joininfo)) {
        RestrictInfo *clause = lfirst(each);

        if (is_on_axis(cells, columns, clause->clause, clause->clause_relids))
            clause->norm_selec = scpg_axis_selectivity(root, call, columns, clause->clause);
        else if (hashes_axis(cells, columns, clause))
            expect_small_buckets(cells, clause);
        else
            estimate_positions(root, cells, call, clause);
    }
}

static bool has_uncounted_cells(PlannerInfo *root, Relids relids)
{
    for (int relid = -1; (relid = bms_next_member(relids, relid)) >= 0;) {
        const RangeTblEntry *entry = root->simple_rte_array[relid];

        if (scpg_gives_cells(root, entry)) {
            ScCall call = scpg_call_of(
                (FuncExpr *)linitial_node(RangeTblFunction, entry->functions)->funcexpr);

            if (!scpg_has_statistics(root, &call))
                return true;
        }
    }
    return false;
}

/*
 * A join that is run for each tile keeps its hash table only if that fits in memory, which one of
 * uncounted cells seldom does. A second batch makes the planner charge for building it each time.
 * The executor chooses its own number of batches.
 */
void scpg_estimate_rescans(PlannerInfo *root, const RelOptInfo *join)
{
    ListCell *each;

    foreach (each, !bms_is_empty(join->lateral_relids) ? join->pathlist : NIL) {
        HashPath *path = lfirst(each);

        if (IsA(path, HashPath) &&
            has_uncounted_cells(root, path->jpath.innerjoinpath->parent->relids))
            path->num_batches = Max(path->num_batches, 2);
    }
}
