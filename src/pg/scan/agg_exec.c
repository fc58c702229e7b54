/*
 * Runs a SeacowAgg over bare values. Each array is walked once for the WHERE clause and once for
 * each FILTER, and each such walk is a pass. A group from one pass becomes a row of partial
 * aggregates, in which those of the other passes are empty.
 */
#include "pg/scan/node.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"

#include "core/ops/scan/groups.h"
#include "pg/compat.h"
#include "pg/scan/aggregates.h"
#include "pg/types/summary.h"

typedef struct Pass {
    List *quals;
    unsigned aggregates; /* a bit for each sc_aggregate that its columns need */
    sc_stats total;      /* over all arrays, if there is no GROUP BY */
} Pass;

typedef struct Column {
    ScAggregate aggregate;
    const Pass *pass;
} Column;

typedef struct AggNode {
    ScNode node;
    bool grouped;
    ScSubject subject;
    Pass *passes;
    int pass_count;
    Column *columns;
    int column_count;

    sc_selection selection; /* what the WHERE clause takes of the current array */
    bool has_rows;          /* and whether that is anything */
    int pass;
    sc_groups groups;
    int totals_given;
} AggNode;

static const sc_aggregate core_aggregates[] = {
    [SCPG_COUNT] = SC_AGGREGATE_COUNT,  [SCPG_MIN] = SC_AGGREGATE_MIN,
    [SCPG_MAX] = SC_AGGREGATE_MAX,      [SCPG_SUM] = SC_AGGREGATE_SUM,
    [SCPG_AVERAGE] = SC_AGGREGATE_MEAN, [SCPG_DEVIATION] = SC_AGGREGATE_STDDEV_POP,
};

static void begin_columns(AggNode *self)
{
    const CustomScan *plan = self->node.plan;

    self->column_count = list_length(plan->custom_private) - SCPG_AGG_FILTERS;
    self->columns = palloc(self->column_count * sizeof *self->columns);
    for (int i = 0; i < self->column_count; i++) {
        ScAggregate aggregate = scpg_aggregate_of(scpg_node_aggregate(&self->node, i));
        Pass *pass = &self->passes[list_nth_int(plan->custom_private, SCPG_AGG_FILTERS + i)];

        self->columns[i] = (Column){aggregate, pass};
        pass->aggregates |= 1U << core_aggregates[aggregate];
    }
}

static void begin_agg(CustomScanState *state, EState *estate, int eflags)
{
    AggNode *self = (AggNode *)state;

    scpg_node_begin(&self->node, estate, eflags);

    const CustomScan *plan = self->node.plan;
    List *filters = list_nth(plan->custom_exprs, SCPG_EXPRS_EXTRA);

    self->grouped = list_nth_int(plan->custom_private, SCPG_AGG_GROUPED);
    self->subject = list_nth_int(plan->custom_private, SCPG_AGG_SUBJECT);
    self->pass_count = 1 + list_length(filters);
    self->passes = palloc0(self->pass_count * sizeof *self->passes);
    for (int pass = 1; pass < self->pass_count; pass++)
        self->passes[pass].quals = scpg_node_quals(&self->node, list_nth(filters, pass - 1));
    begin_columns(self);
}

/* On an axis that the array lacks, `pos[n]` is NULL for all cells. */
static int grouping_for(const AggNode *self)
{
    if (self->subject == SCPG_ON_VALUE)
        return SC_GROUP_BY_KEY;
    if (self->subject == SCPG_ON_NOTHING || self->subject > self->selection.region.ndims)
        return SC_GROUP_ALL;
    return self->subject - 1;
}

/* A FILTER is evaluated only for an array that has rows, as it would be without this node. */
static bool start_next_pass(AggNode *self)
{
    sc_context *ctx = &self->node.lasting.context;

    if (self->node.spec != NULL && self->has_rows && self->pass + 1 < self->pass_count) {
        scpg_node_store(&self->node, &(sc_row){.is_null = true});
        self->pass++;
    } else if (scpg_node_next_array(&self->node, &self->selection)) {
        self->pass = 0;
        self->has_rows = false;
    } else {
        return false;
    }

    const Pass *pass = &self->passes[self->pass];
    sc_selection selection = self->selection;

    scpg_node_narrow(&self->node, pass->quals, &selection);
    scpg_check(ctx, sc_groups_start(ctx, &self->groups, self->node.arrays[0], &selection,
                                    grouping_for(self), pass->aggregates));
    return true;
}

/* The next group of any pass over any array. `row` gets what its cells have in common. */
static bool next_group(AggNode *self, sc_row *row, sc_stats *stats)
{
    sc_context *ctx = &self->node.lasting.context;
    sc_group group = {0};

    do {
        if (self->node.spec != NULL)
            scpg_check(ctx, sc_groups_next(ctx, &self->groups, &group));
    } while (group.stats.count == 0 && start_next_pass(self));
    if (group.stats.count == 0)
        return false;

    *stats = group.stats;
    *row = (sc_row){.value = stats->min, .ndims = (uint8_t)self->selection.region.ndims};
    if (grouping_for(self) >= 0)
        row->position[self->subject - 1] = (int32)group.index;
    self->has_rows = true;
    return true;
}

static TupleTableSlot *give_row(AggNode *self, const sc_row *row, const Pass *pass,
                                const sc_stats *stats)
{
    static const sc_stats nothing;
    ExprContext *per_row = self->node.scan.ss.ps.ps_ExprContext;
    MemoryContext caller = MemoryContextSwitchTo(per_row->ecxt_per_tuple_memory);

    ResetExprContext(per_row);
    scpg_node_store(&self->node, row);
    for (int i = 0; i < self->column_count; i++) {
        const Column *column = &self->columns[i];
        NullableDatum state =
            scpg_partial_state(&self->node.lasting.context, column->aggregate, FLOAT8OID,
                               column->pass == pass ? stats : &nothing,
                               column->pass->aggregates >> SC_AGGREGATE_STDDEV_POP & 1);

        scpg_node_store_aggregate(&self->node, i, state);
    }
    MemoryContextSwitchTo(caller);
    return scpg_node_project(&self->node);
}

/* With no GROUP BY the arrays are merged here, which rounds a sum of integers only once. */
static TupleTableSlot *exec_agg(CustomScanState *state)
{
    AggNode *self = (AggNode *)state;
    sc_stats stats;
    sc_row row;

    while (next_group(self, &row, &stats)) {
        if (self->grouped)
            return give_row(self, &row, &self->passes[self->pass], &stats);
        scpg_stats_merge(&self->passes[self->pass].total, &stats);
    }
    if (self->grouped || self->totals_given == self->pass_count)
        return NULL;

    const Pass *pass = &self->passes[self->totals_given++];
    return give_row(self, &(sc_row){.is_null = true}, pass, &pass->total);
}

static void rescan_agg(CustomScanState *state)
{
    AggNode *self = (AggNode *)state;

    self->totals_given = 0;
    for (int pass = 0; pass < self->pass_count; pass++)
        self->passes[pass].total = (sc_stats){0};
    scpg_node_rescan(&self->node);
}

static void explain_agg(CustomScanState *state, List *ancestors, ExplainState *es)
{
    AggNode *self = (AggNode *)state;
    List *filters = NIL;
    ListCell *each;

    scpg_explain_walk(&self->node, ancestors, es);
    foreach (each, (List *)list_nth(self->node.plan->custom_exprs, SCPG_EXPRS_EXTRA))
        filters = lappend(filters, make_ands_explicit(lfirst(each)));
    scpg_explain_list(&self->node, "Aggregate Filters", filters, ancestors, es);
    if (self->subject != SCPG_ON_NOTHING)
        ExplainPropertyText(
            "Cells Grouped By",
            self->subject == SCPG_ON_VALUE ? "value" : psprintf("pos[%d]", self->subject), es);
    scpg_explain_counts(&self->node, es);
}

static Node *create_agg(CustomScan *plan)
{
    static const CustomExecMethods methods = {
        .CustomName = "SeacowAgg",
        .BeginCustomScan = begin_agg,
        .ExecCustomScan = exec_agg,
        .ReScanCustomScan = rescan_agg,
        .ExplainCustomScan = explain_agg,
        SCPG_SHARED_CALLBACKS,
    };

    switch (list_nth_int(plan->custom_private, SCPG_AGG_STRATEGY)) {
    case SCPG_COMPUTING:
        return scpg_create_computing_agg();
    case SCPG_DISTRIBUTION:
        return scpg_create_distribution_agg();
    case SCPG_COUNTED:
        return scpg_create_counted_agg();
    default:
        return scpg_node_create(sizeof(AggNode), &methods);
    }
}

const CustomScanMethods scpg_agg_node = {"SeacowAgg", create_agg};
