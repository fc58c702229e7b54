/*
 * Estimates the rows and the cost of a walk. Conditions with constant operands are turned into a
 * region and ranges of values, as the executor would, and tried on the headers that ANALYZE has
 * sampled. Those on one axis are guessed from its length, and the others get default selectivities.
 */
#include "pg/scan/estimate.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "pg/arguments.h"
#include "pg/index/statistics.h"
#include "pg/scan/bind.h"
#include "pg/scan/compile.h"

/* In units of cpu_operator_cost. The first is also the COST of the functions that read a header. */
#define OPEN_COST 150.0
#define CELL_COST 0.15
#define STEP_COST 0.03
#define INDEX_COST 5.0 /* to have PostgreSQL evaluate an expression for one index */
#define SUBTRANSACTION_COST 50.0

/* With no statistics. A guess on the low side keeps a short query from starting JIT. */
#define DEFAULT_CELLS 1000.0

/* The length of an axis, for conditions on its coordinates, if there are no statistics. */
#define DEFAULT_INDEXES 10.0

/* The guesses for the length of a list after IN, and for what other conditions leave of an axis. */
#define LIST_ITEMS 10.0
#define AXIS_SHARE 0.75

#define TINY_ARRAY_POSITIONS 256.0

/*
 * A known range of values is assumed to leave this share of the blocks to decode, beyond those that
 * match.
 */
#define UNPRUNED_SHARE 0.6

enum {
    MOST_RANGES_TRIED = 8,

    /* Arguments of seacow_tile_sets. */
    TILE_SETS_RANKS = 3,
    TILE_SETS_TILE = 4,
};

static const ScStatistics unknown = {.mean_cells = DEFAULT_CELLS,
                                     .mean_positions = DEFAULT_CELLS,
                                     .mean_block_cells = DEFAULT_CELLS,
                                     .bounds.ndims = 2};

/* The conditions that can be tried on the sample, and the guessed selectivity of the others. */
typedef struct SortedQuals {
    List *constant;
    double place_selectivity, value_selectivity;
    bool by_place, by_value;
} SortedQuals;

/* Means over the arrays that reach the walk. */
typedef struct CellCounts {
    double in_region, matching; /* cells */
    double open;                /* the share of the arrays whose header allows a match */
} CellCounts;

/* Where the arrays of a call come from. */
typedef struct Source {
    Expr *array;                    /* the table's column, if there is one */
    const ScStatistics *statistics; /* `unknown` if there are none */
    double share;                   /* of an average array's cells that one call is taken to have */
} Source;

/* The call of seacow_tile_sets of which the expression is a column, or NULL. */
static const FuncExpr *tile_sets_behind(PlannerInfo *root, const Expr *array)
{
    const Var *column = (const Var *)array;

    if (root == NULL || root->simple_rte_array == NULL || !IsA(column, Var) ||
        column->varlevelsup != 0 || column->varno < 1 ||
        (int)column->varno >= root->simple_rel_array_size)
        return NULL;
    return scpg_function_in(root, root->simple_rte_array[column->varno], SCPG_FN_TILE_SETS);
}

/* Only the variables with the most axes have calls of seacow_tile_sets. */
static int count_variables(const Expr *ranks)
{
    int count = 0, highest = 0;
    Datum rank;
    bool is_null;

    if (!scpg_is_known(ranks))
        return 1;

    ArrayIterator each =
        array_create_iterator(DatumGetArrayTypeP(((const Const *)ranks)->constvalue), 0, NULL);
    while (array_iterate(each, &rank, &is_null)) {
        if (!is_null && DatumGetInt32(rank) >= highest) {
            count = DatumGetInt32(rank) == highest ? count + 1 : 1;
            highest = DatumGetInt32(rank);
        }
    }
    return Max(count, 1);
}

/*
 * A view of n variables calls seacow_tile_sets for the tiles of each, and gets each position from
 * one of those n calls. The planner expects a row from every call, so each counts for 1/n of a
 * tile.
 */
static Source source_of(PlannerInfo *root, Expr *array)
{
    const FuncExpr *sets = tile_sets_behind(root, array);
    Source source = {.array = array, .share = 1};

    if (sets != NULL) {
        source.array = list_nth(sets->args, TILE_SETS_TILE);
        source.share /= count_variables(list_nth(sets->args, TILE_SETS_RANKS));
    }
    source.statistics = scpg_statistics_find(root, (Node *)source.array);
    if (source.statistics == NULL)
        return (Source){source.array, &unknown, 1};
    return source;
}

bool scpg_has_statistics(PlannerInfo *root, const ScCall *call)
{
    return source_of(root, call->array).statistics != &unknown;
}

/* A copy with the parameters and stable functions that the planner knows as constants. */
static ScQual *with_estimated_operands(PlannerInfo *root, const ScQual *qual)
{
    ScQual *copy = palloc(sizeof *copy);
    ListCell *each;

    *copy = *qual;
    copy->parts = NIL;
    foreach (each, qual->parts)
        copy->parts = lappend(copy->parts, with_estimated_operands(root, lfirst(each)));
    if (root != NULL && qual->operand != NULL && !IsA(qual->operand, Const))
        copy->operand = (Expr *)estimate_expression_value(root, (Node *)qual->operand);
    return copy;
}

/* The share of an array that has one index on an axis, counted from 0. */
static double index_share(const ScStatistics *statistics, int axis)
{
    double extents = 0;

    if (statistics->samples == NULL || axis < 0 || axis >= statistics->bounds.ndims)
        return pow(statistics->mean_positions, -1.0 / statistics->bounds.ndims);
    for (int i = 0; i < statistics->sample_count; i++) {
        ScInterval indexes = statistics->samples[i].outline.intervals[SCPG_INTERVAL_AXES + axis];
        double extent = indexes.high - indexes.low + 1;

        extents += isfinite(extent) ? fmax(extent, 1) : 1;
    }
    return statistics->sample_count / extents;
}

/*
 * A box is not known until the query runs, but the call that makes it may show that it has one
 * index on some axes, as for a series at a station: it takes a point, or two corners that agree.
 */
static double box_share(const Expr *box, const ScStatistics *statistics)
{
    const List *arguments = IsA(box, FuncExpr) ? ((const FuncExpr *)box)->args : NIL;
    int rank = statistics->bounds.ndims;
    double share = 1;

    if (list_length(arguments) != 2)
        return SCPG_UNKNOWN_BOX_SHARE;
    if (exprType(lsecond(arguments)) == POINTOID)
        return index_share(statistics, rank - 2) * index_share(statistics, rank - 1);
    if (!IsA(linitial(arguments), ArrayExpr) || !IsA(lsecond(arguments), ArrayExpr))
        return SCPG_UNKNOWN_BOX_SHARE;

    const List *lower = linitial_node(ArrayExpr, arguments)->elements;
    const List *upper = lsecond_node(ArrayExpr, arguments)->elements;
    for (int axis = 0; axis < Min(list_length(lower), list_length(upper)); axis++) {
        const Const *index = list_nth(lower, axis);

        if (equal(index, list_nth(upper, axis)) && !(IsA(index, Const) && index->constisnull))
            share *= index_share(statistics, axis);
    }
    return fmin(share, SCPG_UNKNOWN_BOX_SHARE);
}

static double guess_selectivity(const ScQual *qual, const ScStatistics *statistics)
{
    double one = qual->subject == SCPG_ON_VALUE ? DEFAULT_EQ_SEL
                                                : index_share(statistics, qual->subject - 1);

    switch (qual->kind) {
    case SCPG_QUAL_GATE:
        return 1;
    case SCPG_QUAL_AT_POSITION:
        return 1 / statistics->mean_positions;
    case SCPG_QUAL_IN_BOX:
    case SCPG_QUAL_REGION:
        return box_share(qual->operand, statistics);
    default:
        if (qual->comparison == SC_OUTCOME_EQUAL)
            return qual->kind == SCPG_QUAL_ANY ? fmin(LIST_ITEMS * one, 1) : one;
        return qual->comparison == (SC_OUTCOME_LESS | SC_OUTCOME_GREATER) ? 1 - one
                                                                          : DEFAULT_INEQ_SEL;
    }
}

/*
 * A box of another rank is not tried on the sample. That would raise an error, which the query
 * itself raises only if it reaches such an array.
 */
static bool can_be_tried(const ScQual *qual, int rank)
{
    const Const *box = (const Const *)qual->operand;

    if (!scpg_qual_is_constant(qual))
        return false;
    return (qual->kind != SCPG_QUAL_IN_BOX && qual->kind != SCPG_QUAL_REGION) || box->constisnull ||
           scpg_box_from_datum(box->constvalue).ndims == rank;
}

static SortedQuals sort_quals(PlannerInfo *root, List *quals, const ScStatistics *statistics)
{
    SortedQuals sorted = {.place_selectivity = 1, .value_selectivity = 1};
    ListCell *each;

    foreach (each, quals) {
        ScQual *qual = with_estimated_operands(root, lfirst(each));
        bool by_value = qual->subject == SCPG_ON_VALUE;
        double *share = by_value ? &sorted.value_selectivity : &sorted.place_selectivity;

        sorted.by_value |= by_value;
        sorted.by_place |= qual->subject > SCPG_ON_VALUE;
        if (statistics->samples != NULL && can_be_tried(qual, statistics->bounds.ndims))
            sorted.constant = lappend(sorted.constant, qual);
        else
            *share *= guess_selectivity(qual, statistics);
    }
    return sorted;
}

/* The share of the region that the sets of indexes take. */
static double index_density(const sc_selection *selection)
{
    double density = 1;

    for (int axis = 0; axis < selection->region.ndims; axis++) {
        const sc_key_set *indexes = selection->indexes[axis];
        double taken = 0;

        for (size_t i = 0; indexes != NULL && i < indexes->count; i++)
            taken += (double)(indexes->ranges[i].last - indexes->ranges[i].first) + 1;
        if (indexes != NULL)
            density *= fmin(taken / (double)sc_box_extent(&selection->region, axis), 1);
    }
    return density;
}

static ScEstimate try_keys(const ScStatistics *statistics, const sc_selection *selection)
{
    size_t step = 1 + selection->keys->count / MOST_RANGES_TRIED;
    ScEstimate total = {0};

    for (size_t i = 0; i < selection->keys->count; i += step) {
        sc_key_range keys = selection->keys->ranges[i];
        sc_value_range range = {
            .low = {.present = true, .inclusive = true, .value = sc_float64_of_key(keys.first)},
            .high = {.present = true, .inclusive = true, .value = sc_float64_of_key(keys.last)}};
        ScEstimate part = scpg_statistics_estimate(statistics, &selection->region, &range);

        total.array_fraction = fmax(total.array_fraction, part.array_fraction);
        total.mean_cells += part.mean_cells * (double)step;
    }
    return total;
}

/* The share of the table's rows that its own conditions keep. */
static double kept_share(PlannerInfo *root, const Expr *array)
{
    if (!IsA(array, Var))
        return 1;

    const RelOptInfo *table = root->simple_rel_array[((const Var *)array)->varno];
    return table->rows > 0 && table->rows < table->tuples ? table->rows / table->tuples : 1;
}

/*
 * The sample's means are over all arrays. If an index passes on only the share `kept` of them, and
 * those are the ones with matches, then each array that reaches the walk has more than the mean.
 */
static CellCounts try_sample(const ScStatistics *statistics, List *quals, double kept, bool nulls)
{
    sc_spec spec = {.format = sc_format_plain(SC_FLOAT64), .bounds = statistics->bounds};
    sc_selection selection = {.region = spec.bounds, .nulls = nulls};

    if (!scpg_quals_bind(&(ScBinding){.ctx = scpg_context(), .spec = &spec}, quals, &selection))
        return (CellCounts){0};

    ScEstimate placed =
        scpg_statistics_estimate(statistics, &selection.region, &(sc_value_range){0});
    ScEstimate matched = selection.keys != NULL ? try_keys(statistics, &selection) : placed;
    double null_cells = selection.nulls ? statistics->mean_positions - statistics->mean_cells : 0;

    CellCounts counts = {.in_region = placed.mean_cells / fmax(placed.array_fraction, kept),
                         .open = matched.array_fraction / fmax(matched.array_fraction, kept)};

    counts.matching =
        fmin(matched.mean_cells / fmax(matched.array_fraction, kept), counts.in_region);
    counts.matching += null_cells * (counts.in_region + 1) / (statistics->mean_cells + 1);
    counts.matching *= index_density(&selection);
    return counts;
}

/* `on_axes` is the share of the positions that other conditions, each on one axis, leave. */
static ScWalkEstimate estimate_walk(PlannerInfo *root, const ScCall *call, List *quals,
                                    double on_axes)
{
    Source source = source_of(root, call->array);
    const ScStatistics *statistics = source.statistics;
    SortedQuals sorted = sort_quals(root, list_concat_copy(call->quals, quals), statistics);
    CellCounts counts = statistics != &unknown ? try_sample(statistics, sorted.constant,
                                                            kept_share(root, source.array),
                                                            call->include_nulls != NULL)
                                               : (CellCounts){DEFAULT_CELLS, DEFAULT_CELLS, 1};
    double share = source.share * on_axes * sorted.place_selectivity;
    double in_region = counts.in_region * share;
    double matching = counts.matching * share * sorted.value_selectivity;

    double block = fmin(statistics->mean_block_cells, statistics->mean_cells);
    bool has_edges = sorted.by_place || on_axes < 1;
    double edges = has_edges ? counts.open * (block + 2 * sqrt(in_region * block)) : 0;
    double unpruned = counts.open * in_region * (sorted.value_selectivity < 1 ? 1 : UNPRUNED_SHARE);
    double undecided = edges + (sorted.by_value ? fmin(unpruned + matching, in_region) : 0);

    return (ScWalkEstimate){
        .rows = matching,
        .first_block = (OPEN_COST + CELL_COST * block) * cpu_operator_cost,
        .to_summarize = (OPEN_COST + CELL_COST * undecided) * cpu_operator_cost,
        .to_decode = (OPEN_COST + CELL_COST * (undecided + matching)) * cpu_operator_cost,
    };
}

ScWalkEstimate scpg_estimate_walk(PlannerInfo *root, const ScCall *call, List *quals)
{
    return estimate_walk(root, call, quals, 1);
}

/* Expressions on one axis */

/* Whether it is `pos[axis]` or its coordinate, perhaps shifted, and so differs for each index. */
static bool is_coordinate(const void *expression, ScColumns columns, ScSubject axis)
{
    List *arguments;

    if (IsA(expression, OpExpr) && list_length(((const OpExpr *)expression)->args) == 2) {
        const OpExpr *sum = expression;
        const char *name = get_opname(sum->opno);

        return (strcmp(name, "+") == 0 || strcmp(name, "-") == 0) &&
               is_coordinate(linitial(sum->args), columns, axis);
    }

    ScFunction function = scpg_function_called(expression, &arguments);
    if (function == SCPG_FN_TIME || function == SCPG_FN_COORDINATE || function == SCPG_FN_LONGITUDE)
        return is_coordinate(llast(arguments), columns, axis);
    return scpg_subject_of(expression, columns) == axis;
}

/*
 * How many results some expressions have along an axis. Any function but a coordinate may have few
 * or many, and the geometric mean is never far off both.
 */
static double groups_along(List *keys, ScColumns columns, ScSubject axis, double indexes)
{
    ListCell *each;

    foreach (each, keys) {
        if (is_coordinate(lfirst(each), columns, axis))
            return indexes;
    }
    return scpg_subjects_used(keys, columns) >> axis & 1 ? sqrt(indexes) : 1;
}

/* The length in one array of an axis, counted from 1. */
static double indexes_along(const ScStatistics *statistics, int axis)
{
    return statistics != &unknown ? 1 / index_share(statistics, axis - 1) : DEFAULT_INDEXES;
}

/* The length of an axis, counted from 0, in all the arrays together. */
static double whole_length(const ScStatistics *statistics, int axis)
{
    ScInterval all = statistics->outline.intervals[SCPG_INTERVAL_AXES + axis];
    double in_one = 1 / index_share(statistics, axis), in_all = all.high - all.low + 1;

    return isfinite(in_all) ? fmax(in_all, in_one) : in_one;
}

double scpg_axis_selectivity(PlannerInfo *root, const ScCall *call, ScColumns columns,
                             const Expr *clause)
{
    int axis = scpg_axis_of(clause, columns);
    double indexes = indexes_along(source_of(root, call->array).statistics, axis);
    const OpExpr *comparison = (const OpExpr *)clause;
    const ScalarArrayOpExpr *list = (const ScalarArrayOpExpr *)clause;

    if (IsA(clause, OpExpr) && get_oprrest(comparison->opno) == F_EQSEL)
        return 1 / groups_along(comparison->args, columns, axis, indexes);
    if (IsA(clause, ScalarArrayOpExpr) && list->useOr && get_oprrest(list->opno) == F_EQSEL)
        return fmin(LIST_ITEMS / groups_along(list->args, columns, axis, indexes), AXIS_SHARE);
    return AXIS_SHARE;
}

/* Each walk has PostgreSQL test the condition for every index of the axis. */
static Cost cost_axis_condition(PlannerInfo *root, const ScCall *call, int axis, Expr *clause)
{
    double overhead = INDEX_COST + (scpg_needs_subtransaction(clause) ? SUBTRANSACTION_COST : 0);
    QualCost cost;

    cost_qual_eval_node(&cost, (Node *)clause, root);
    return indexes_along(source_of(root, call->array).statistics, axis) *
           (cost.per_tuple + overhead * cpu_operator_cost);
}

/* PostgreSQL would take anything of `pos` to have a group for each row, and then start JIT. */
ScGroupEstimate scpg_estimate_groups(PlannerInfo *root, const ScCellsJoin *join, List *keys)
{
    const ScStatistics *statistics = source_of(root, join->call.array).statistics;
    bool by_value = scpg_subjects_used(keys, join->columns) & ~SCPG_POSITION_SUBJECTS;
    ScGroupEstimate groups = {.per_array = by_value ? DEFAULT_NUM_DISTINCT : 1};
    List *of_input = NIL;
    ListCell *each;

    groups.total = groups.per_array;
    for (int axis = 0; axis < statistics->bounds.ndims; axis++) {
        groups.per_array *=
            groups_along(keys, join->columns, axis + 1, 1 / index_share(statistics, axis));
        groups.total *= groups_along(keys, join->columns, axis + 1, whole_length(statistics, axis));
    }
    foreach (each, keys) {
        if (scpg_subjects_used(lfirst(each), join->columns) == 0)
            of_input = lappend(of_input, lfirst(each));
    }
    groups.total = clamp_row_est(
        groups.total * estimate_num_groups(root, of_input, join->whole->rows, NULL, NULL));
    return groups;
}

Cost scpg_compiled_cost(List *expressions, ScColumns columns)
{
    return STEP_COST * cpu_operator_cost * scpg_count_steps(expressions, columns);
}

/* Quals on one `value[n]` are tried on the sample of that array, and taken out of `*clauses`. */
static double element_selectivity(PlannerInfo *root, const ScCall *call, ScColumns columns,
                                  List **clauses)
{
    ScCall alone = {.array = list_nth(call->zipped, columns.chosen - 1)};
    List *rest = NIL, *quals = scpg_quals_of(*clauses, columns, &rest);

    *clauses = rest;
    if (quals == NIL)
        return 1;
    return fmin(scpg_estimate_walk(root, &alone, quals).rows /
                    fmax(scpg_estimate_walk(root, &alone, NIL).rows, 1),
                1);
}

ScWalkEstimate scpg_estimate_conditions(PlannerInfo *root, const ScCall *call, ScColumns columns,
                                        const ScConditions *conditions)
{
    List *guessed = NIL;
    double on_axes = 1;
    Cost listing = 0;
    ListCell *each;

    foreach (each, conditions->computed) {
        int axis = scpg_axis_of(lfirst(each), columns);

        if (axis == 0) {
            guessed = lappend(guessed, lfirst(each));
        } else {
            on_axes *= scpg_axis_selectivity(root, call, columns, lfirst(each));
            listing += cost_axis_condition(root, call, axis, lfirst(each));
        }
    }

    ScWalkEstimate walk = estimate_walk(root, call, conditions->quals, on_axes);
    Cost computing = walk.rows * scpg_compiled_cost(guessed, columns);
    int arrays = Max(list_length(call->zipped), 1);

    for (columns.chosen = 1; columns.chosen <= columns.arrays; columns.chosen++)
        walk.rows *= element_selectivity(root, call, columns, &guessed);
    walk.rows *= clauselist_selectivity(root, guessed, columns.varno, JOIN_INNER, NULL);
    walk.first_block = listing + arrays * walk.first_block;
    walk.to_decode = listing + arrays * walk.to_decode + computing;
    walk.to_summarize = conditions->computed != NIL ? walk.to_decode : arrays * walk.to_summarize;
    return walk;
}

bool scpg_prefers_joining_rows(PlannerInfo *root, const ScCall *call)
{
    const ScStatistics *statistics = source_of(root, call->array).statistics;
    ListCell *each;

    foreach (each, call->zipped != NIL ? call->zipped : list_make1(call->array)) {
        Node *array = lfirst(each);

        if ((IsA(array, FuncExpr) || IsA(array, OpExpr)) && contain_var_clause(array))
            return true;
    }
    return IsA(call->array, Var) && statistics->mean_positions < TINY_ARRAY_POSITIONS;
}
