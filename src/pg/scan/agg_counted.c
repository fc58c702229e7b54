/*
 * Runs a SeacowAgg with percentiles, a mode or a count of distinct values, whose groups cut across
 * arrays, as months do. It walks no array itself. Another SeacowAgg has counted the cells for each
 * group and value of the argument, and those rows come sorted by the grouping keys.
 */
#include "pg/scan/node.h"

#include "miscadmin.h"

#include "pg/compat.h"
#include "pg/scan/distribution.h"

typedef struct CountedNode {
    CustomScanState scan;
    PlanState *input;
    ScDistribution distribution;
    ExprState *argument;
    bool started;
    TupleTableSlot *row; /* of the input, which is in no group yet */
} CountedNode;

static List *extra_of(const CustomScanState *state)
{
    return ((const CustomScan *)state->ss.ps.plan)->custom_exprs;
}

static void begin_agg(CustomScanState *state, EState *estate, int eflags)
{
    CountedNode *self = (CountedNode *)state;
    Expr *argument = list_nth(extra_of(state), SCPG_DISTRIBUTION_ARGUMENT);

    self->input =
        ExecInitNode(linitial(((CustomScan *)state->ss.ps.plan)->custom_plans), estate, eflags);
    state->custom_ps = list_make1(self->input);
    state->ss.ps.ps_ExprContext->ecxt_scantuple = state->ss.ss_ScanTupleSlot;
    self->argument = ExecInitExpr(argument, &state->ss.ps);
    scpg_distribution_begin(&self->distribution, state, argument,
                            list_nth(extra_of(state), SCPG_DISTRIBUTION_FRACTIONS));
    scpg_distribution_group_by(&self->distribution, self->input,
                               list_nth(extra_of(state), SCPG_DISTRIBUTION_KEYS));
}

/* Copies a row of the input into the scan tuple, and returns its last column, the count. */
static uint64 store_row(CountedNode *self, TupleTableSlot *row)
{
    TupleTableSlot *slot = ExecClearTuple(self->scan.ss.ss_ScanTupleSlot);
    int columns = row->tts_tupleDescriptor->natts;

    slot_getallattrs(row);
    memcpy(slot->tts_values, row->tts_values, columns * sizeof *row->tts_values);
    memcpy(slot->tts_isnull, row->tts_isnull, columns * sizeof *row->tts_isnull);
    ExecStoreVirtualTuple(slot);
    return (uint64)DatumGetInt64(row->tts_values[columns - 1]);
}

static TupleTableSlot *exec_agg(CustomScanState *state)
{
    CountedNode *self = (CountedNode *)state;
    ScDistribution *distribution = &self->distribution;
    TupleTableSlot *result = NULL;

    if (!self->started)
        self->row = ExecProcNode(self->input);
    self->started = true;
    while (result == NULL && !TupIsNull(self->row)) {
        scpg_distribution_reset(distribution);
        ExecCopySlot(distribution->group_row, self->row);
        do {
            CHECK_FOR_INTERRUPTS();
            scpg_distribution_add_argument(distribution, self->argument,
                                           store_row(self, self->row));
            self->row = ExecProcNode(self->input);
        } while (!TupIsNull(self->row) && scpg_distribution_takes(distribution, self->row));
        (void)store_row(self, distribution->group_row);
        result = scpg_distribution_finish(distribution);
    }
    return result;
}

static void rescan_agg(CustomScanState *state)
{
    CountedNode *self = (CountedNode *)state;

    self->started = false;
    scpg_rescan_input(&state->ss.ps, self->input);
}

static void end_agg(CustomScanState *state)
{
    CountedNode *self = (CountedNode *)state;

    scpg_distribution_reset(&self->distribution);
    ExecEndNode(self->input);
}

static void explain_agg(CustomScanState *state, List *ancestors, ExplainState *es)
{
    scpg_explain_distribution(state->ss.ps.plan, extra_of(state), ancestors, es);
}

Node *scpg_create_counted_agg(void)
{
    static const CustomExecMethods methods = {
        .CustomName = "SeacowAgg",
        .BeginCustomScan = begin_agg,
        .ExecCustomScan = exec_agg,
        .ReScanCustomScan = rescan_agg,
        .EndCustomScan = end_agg,
        .ExplainCustomScan = explain_agg,
    };

    return scpg_node_create(sizeof(CountedNode), &methods);
}
