/*
 * Runs a SeacowAgg whose conditions, keys or arguments are a program. One walk over each row's
 * arrays serves all aggregates. Each group that it finds becomes a row of partial aggregates, and
 * so does each cell that it leaves undecided, after PostgreSQL has evaluated the query for it.
 */
#include "pg/scan/node.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "pg/compat.h"
#include "pg/scan/aggregates.h"
#include "pg/scan/parts.h"
#include "pg/types/summary.h"

typedef struct Column {
    ScAggregate aggregate;
    Oid type;
    int measure;
    ExprState *argument, *filter; /* as they were written, for undecided cells; may be NULL */
    ExprState *from_parts;        /* the argument of an SCPG_OTHER_EXTREME */
} Column;

typedef struct Key {
    Oid type;
    const ScInput *labels; /* NULL if the key is a number */
} Key;

typedef struct ComputingNode {
    ScNode node;
    Column *columns;
    int column_count;
    sc_measure *measures;
    Key *keys;
    sc_grouping grouping;
    ScParts parts;              /* one for each key */
    ProjectionInfo *projection; /* over them */

    /* If there is only one group, it is merged over all arrays, which rounds its sums once. */
    sc_stats *totals;
    bool totals_given;
    int row_measure; /* counts the rows if there is a GROUP BY but no key; otherwise -1 */

    sc_zip_groups *groups;
} ComputingNode;

/* A NULL argument counts the rows. */
static int number_measure(ComputingNode *self, Expr *argument, Expr *filter)
{
    ScNode *node = &self->node;
    sc_measure wanted = {
        .argument = argument != NULL
                        ? scpg_node_compile(node, argument, false)
                        : sc_program_number(node->program.ctx, &node->program.steps, 1),
        .filter = filter != NULL ? scpg_node_compile(node, filter, false) : SC_NO_STEP};

    for (int i = 0; i < self->grouping.measure_count; i++) {
        if (self->measures[i].argument == wanted.argument &&
            self->measures[i].filter == wanted.filter)
            return i;
    }
    self->measures[self->grouping.measure_count] = wanted;
    return self->grouping.measure_count++;
}

static Column begin_column(ComputingNode *self, const Aggref *call, Expr *argument, Expr *filter)
{
    PlanState *state = &self->node.scan.ss.ps;
    Column column = {.aggregate = scpg_aggregate_of(call),
                     .type = scpg_aggregated_type(call),
                     .argument = ExecInitExpr(argument, state),
                     .filter = filter != NULL ? ExecInitQual(list_make1(filter), state) : NULL};

    if (column.aggregate == SCPG_OTHER_EXTREME) {
        column.from_parts = ExecInitExpr(scpg_take_key_parts(&self->parts, argument), state);
        argument = NULL;
    }
    column.measure = number_measure(self, argument, filter);
    scpg_measure_add(&self->measures[column.measure], column.aggregate, column.type);
    return column;
}

static void begin_keys(ComputingNode *self)
{
    ScNode *node = &self->node;
    List *target_list = scpg_take_key_parts(&self->parts, node->plan->scan.plan.targetlist);
    int count = list_length(self->parts.expressions), *steps = palloc(count * sizeof *steps);

    if (scpg_subjects_used(target_list, node->columns) != 0)
        elog(ERROR, "a key of the plan can no longer be computed for cells");
    self->keys = palloc(count * sizeof *self->keys);
    for (int i = 0; i < count; i++) {
        Expr *part = list_nth(self->parts.expressions, i);
        bool as_labels = !scpg_can_compile(part, node->columns);

        steps[i] = scpg_node_compile(node, part, as_labels);
        self->keys[i] = (Key){getBaseType(exprType((Node *)part)),
                              as_labels ? scpg_table_at(&node->program, steps[i]) : NULL};
    }
    self->grouping.keys = steps;
    self->grouping.key_count = count;
    self->projection = scpg_parts_projection(&self->parts, target_list, &node->scan.ss.ps);
}

static void begin_agg(CustomScanState *state, EState *estate, int eflags)
{
    ComputingNode *self = (ComputingNode *)state;
    const CustomScan *plan = (const CustomScan *)state->ss.ps.plan;

    self->node.takes_map = list_nth_int(plan->custom_private, SCPG_AGG_TAKES_MAP);
    scpg_node_begin(&self->node, estate, eflags);

    List *operands = list_nth(plan->custom_exprs, SCPG_EXPRS_EXTRA);
    bool grouped = list_nth_int(plan->custom_private, SCPG_AGG_GROUPED);

    self->parts.columns = self->node.columns;
    self->column_count = list_length(operands);
    self->columns = palloc(self->column_count * sizeof *self->columns);
    self->grouping.measures = self->measures =
        palloc((self->column_count + 1) * sizeof *self->measures);
    for (int i = 0; i < self->column_count; i++) {
        List *pair = list_nth(operands, i);

        self->columns[i] =
            begin_column(self, scpg_node_aggregate(&self->node, i), linitial(pair), lsecond(pair));
    }
    begin_keys(self);

    bool has_keys = self->grouping.key_count > 0;
    for (int i = 0; i < self->column_count; i++)
        grouped |= self->columns[i].from_parts != NULL;
    self->row_measure = grouped && !has_keys ? number_measure(self, NULL, NULL) : -1;
    if (!grouped)
        self->totals = palloc0(self->grouping.measure_count * sizeof *self->totals);
    self->groups = sc_zip_groups_open(&self->node.lasting.context);
}

/* NULL at the end of the last array. */
static const sc_zip_group *next_group(ComputingNode *self)
{
    sc_context *ctx = &self->node.lasting.context;
    const sc_zip_group *group = NULL;
    sc_selection selection;

    for (;;) {
        if (self->node.spec != NULL)
            scpg_check(ctx, sc_zip_groups_next(ctx, self->groups, &group));
        if (group != NULL || !scpg_node_next_array(&self->node, &selection))
            return group;

        sc_zip_query query = scpg_node_query(&self->node, &selection);
        scpg_check(ctx, sc_zip_groups_start(ctx, self->groups, &query, &self->grouping));
    }
}

static NullableDatum evaluate(ExprState *expression, ExprContext *per_row)
{
    NullableDatum result = {0};

    if (expression != NULL)
        result.value = ExecEvalExpr(expression, per_row, &result.isnull);
    return result;
}

static NullableDatum state_of_group(ComputingNode *self, const Column *column,
                                    const sc_stats *stats)
{
    if (column->aggregate != SCPG_OTHER_EXTREME)
        return scpg_partial_state(&self->node.lasting.context, column->aggregate, column->type,
                                  stats, self->measures[column->measure].m2);
    if (stats->count == 0)
        return (NullableDatum){.isnull = true};
    return evaluate(column->from_parts, self->node.scan.ss.ps.ps_ExprContext);
}

static NullableDatum state_of_cell(ComputingNode *self, const Column *column)
{
    ExprContext *per_row = self->node.scan.ss.ps.ps_ExprContext;
    NullableDatum argument = ExecQual(column->filter, per_row) ? evaluate(column->argument, per_row)
                                                               : (NullableDatum){.isnull = true};
    sc_stats stats = {.count = !argument.isnull};

    if (column->aggregate == SCPG_MIN || column->aggregate == SCPG_MAX ||
        column->aggregate == SCPG_OTHER_EXTREME)
        return argument;
    if (!argument.isnull && column->aggregate != SCPG_COUNT)
        stats =
            scpg_stats_of_number(scpg_datum_to_number(argument.value, column->type), column->type);
    return state_of_group(self, column, &stats);
}

/* Without `stats`, the states are those of the cell in the scan tuple. */
static void store_states(ComputingNode *self, const sc_stats *stats)
{
    MemoryContext caller =
        MemoryContextSwitchTo(self->node.scan.ss.ps.ps_ExprContext->ecxt_per_tuple_memory);

    for (int i = 0; i < self->column_count; i++) {
        const Column *column = &self->columns[i];

        scpg_node_store_aggregate(&self->node, i,
                                  stats != NULL
                                      ? state_of_group(self, column, &stats[column->measure])
                                      : state_of_cell(self, column));
    }
    MemoryContextSwitchTo(caller);
}

static TupleTableSlot *give_group(ComputingNode *self, const sc_scalar *keys, const sc_stats *stats)
{
    TupleTableSlot *parts = self->parts.slot;

    for (int i = 0; keys != NULL && i < self->grouping.key_count; i++) {
        const Key *key = &self->keys[i];

        parts->tts_isnull[i] = keys[i].is_null;
        if (!keys[i].is_null)
            parts->tts_values[i] = key->labels != NULL
                                       ? scpg_input_label(key->labels, keys[i].value)
                                       : scpg_number_to_datum(keys[i].value, key->type);
    }
    scpg_node_store(&self->node, &(sc_row){.is_null = true});
    store_states(self, stats);
    return ExecProject(self->projection);
}

static TupleTableSlot *exec_agg(CustomScanState *state)
{
    ComputingNode *self = (ComputingNode *)state;
    const sc_zip_group *group;

    while ((group = next_group(self)) != NULL) {
        ResetExprContext(state->ss.ps.ps_ExprContext);
        if (group->undecided != NULL) {
            if (!scpg_node_decide(&self->node, group->undecided))
                continue;
            store_states(self, NULL);
            return scpg_node_project(&self->node);
        }
        if (self->totals == NULL &&
            (self->row_measure < 0 || group->stats[self->row_measure].count > 0))
            return give_group(self, group->keys, group->stats);
        for (int i = 0; self->totals != NULL && i < self->grouping.measure_count; i++)
            scpg_stats_merge(&self->totals[i], &group->stats[i]);
    }
    if (self->totals == NULL || self->totals_given)
        return NULL;
    self->totals_given = true;
    return give_group(self, NULL, self->totals);
}

static void rescan_agg(CustomScanState *state)
{
    ComputingNode *self = (ComputingNode *)state;

    self->totals_given = false;
    if (self->totals != NULL)
        memset(self->totals, 0, self->grouping.measure_count * sizeof *self->totals);
    scpg_node_rescan(&self->node);
}

static void explain_agg(CustomScanState *state, List *ancestors, ExplainState *es)
{
    ComputingNode *self = (ComputingNode *)state;
    List *arguments = NIL, *filters = NIL;
    ListCell *each;

    foreach (each, (List *)list_nth(self->node.plan->custom_exprs, SCPG_EXPRS_EXTRA)) {
        List *pair = lfirst(each);

        if (linitial(pair) != NULL)
            arguments = list_append_unique(arguments, linitial(pair));
        if (lsecond(pair) != NULL)
            filters = list_append_unique(filters, lsecond(pair));
    }
    scpg_explain_walk(&self->node, ancestors, es);
    scpg_explain_list(&self->node, "Aggregate Arguments", arguments, ancestors, es);
    scpg_explain_list(&self->node, "Aggregate Filters", filters, ancestors, es);
    scpg_explain_list(&self->node, "Cells Grouped By", self->parts.expressions, ancestors, es);
    scpg_explain_counts(&self->node, es);
}

Node *scpg_create_computing_agg(void)
{
    static const CustomExecMethods methods = {
        .CustomName = "SeacowAgg",
        .BeginCustomScan = begin_agg,
        .ExecCustomScan = exec_agg,
        .ReScanCustomScan = rescan_agg,
        .ExplainCustomScan = explain_agg,
        SCPG_SHARED_CALLBACKS,
    };

    return scpg_node_create(sizeof(ComputingNode), &methods);
}
