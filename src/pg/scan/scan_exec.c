/* Runs SeacowScan: it streams the selected cells of each array as virtual tuples. */
#include "pg/scan/node.h"

#include "executor/executor.h"
#include "miscadmin.h"

#include "core/ops/scan/rows.h"
#include "pg/compat.h"

typedef struct ScanNode {
    ScNode node;
    sc_rows rows;
    bool positions; /* something above reads pos */
    bool started;
    AttrNumber *copied; /* for each result column, its scan column; NULL if it takes more work */

    /* For ORDER BY value LIMIT k. */
    List *limits; /* the ExprStates of LIMIT and OFFSET */
    bool ranked;
    sc_ranking ranking;
} ScanNode;

/* Most scans just give pos and value, and copying those is quicker than a projection. */
static AttrNumber *columns_to_copy(const ScNode *node)
{
    const Plan *plan = &node->plan->scan.plan;
    AttrNumber *copied = palloc(list_length(plan->targetlist) * sizeof *copied);
    ListCell *each;

    if (node->input != NULL || plan->qual != NIL)
        return NULL;
    foreach (each, plan->targetlist) {
        const Var *column = (const Var *)lfirst_node(TargetEntry, each)->expr;

        if (!IsA(column, Var))
            return NULL;
        copied[foreach_current_index(each)] = column->varattno;
    }
    return copied;
}

static void begin_scan(CustomScanState *state, EState *estate, int eflags)
{
    ScanNode *self = (ScanNode *)state;

    scpg_node_begin(&self->node, estate, eflags);

    const CustomScan *plan = self->node.plan;
    List *reading = list_make2(plan->scan.plan.targetlist, plan->scan.plan.qual);

    self->positions =
        (scpg_subjects_used(reading, self->node.columns) & ~(1 << SCPG_ON_VALUE)) != 0;
    self->copied = columns_to_copy(&self->node);
    self->limits = ExecInitExprList(list_nth(plan->custom_exprs, SCPG_EXPRS_EXTRA), &state->ss.ps);
    if (self->limits != NIL)
        self->ranking = (sc_ranking){
            .largest = list_nth_int(plan->custom_private, SCPG_TOP_LARGEST),
            .by_position = list_nth_int(plan->custom_private, SCPG_TOP_BY_POSITION),
            .with_ties = list_nth_int(plan->custom_private, SCPG_TOP_WITH_TIES),
        };
}

static double evaluate_limit(ScanNode *self, ExprState *limit, double if_null)
{
    bool is_null = true;
    Datum count =
        limit != NULL ? ExecEvalExprSwitchContext(limit, self->node.expressions, &is_null) : 0;

    return is_null ? if_null : (double)DatumGetInt64(count);
}

/* Without a limit that fits in work_mem, all cells go to the sort. */
static void start_ranking(ScanNode *self)
{
    double count = evaluate_limit(self, linitial(self->limits), -1);
    double offset = evaluate_limit(self, lsecond(self->limits), 0);

    self->ranked =
        count >= 0 && offset >= 0 && (count + offset) * sizeof(sc_row) <= work_mem * 1024.0;
    self->ranking.k = self->ranked ? (size_t)(count + offset) : 0;
    self->ranking.count = 0;
}

static bool start_next_array(ScanNode *self)
{
    sc_context *ctx = &self->node.lasting.context;
    sc_selection selection;

    if (!self->started && self->limits != NIL)
        start_ranking(self);
    self->started = true;
    if (!scpg_node_next_array(&self->node, &selection))
        return false;

    scpg_check(ctx, sc_rows_start(ctx, &self->rows, self->node.array, &selection,
                                  self->ranked ? &self->ranking : NULL, self->positions));
    return true;
}

static bool next_row(ScanNode *self, sc_row *row)
{
    sc_context *ctx = &self->node.lasting.context;
    bool found = false;

    do {
        if (self->node.array != NULL)
            scpg_check(ctx, sc_rows_next(ctx, &self->rows, row, &found));
    } while (!found && start_next_array(self));
    return found;
}

static TupleTableSlot *copy_row(ScanNode *self, const sc_row *row)
{
    TupleTableSlot *slot = ExecClearTuple(self->node.scan.ss.ps.ps_ResultTupleSlot);

    for (int i = 0; i < slot->tts_tupleDescriptor->natts; i++) {
        bool is_pos = self->copied[i] == SCPG_CELLS_POS;

        slot->tts_isnull[i] = !is_pos && row->is_null;
        slot->tts_values[i] =
            is_pos ? scpg_row_position(row, &self->node.position) : Float8GetDatum(row->value);
    }
    return ExecStoreVirtualTuple(slot);
}

static TupleTableSlot *exec_scan(CustomScanState *state)
{
    ScanNode *self = (ScanNode *)state;
    ExprContext *per_row = state->ss.ps.ps_ExprContext;
    sc_row row;

    while (next_row(self, &row)) {
        if (self->copied != NULL && !self->ranked)
            return copy_row(self, &row);

        ResetExprContext(per_row);
        scpg_node_store(&self->node, &row);
        if (ExecQual(state->ss.ps.qual, per_row)) {
            if (self->ranked)
                sc_ranking_add(&self->node.lasting.context, &self->ranking, &row);
            return scpg_node_project(&self->node);
        }
        InstrCountFiltered1(state, 1);
        CHECK_FOR_INTERRUPTS();
    }
    return NULL;
}

static void rescan_scan(CustomScanState *state)
{
    ((ScanNode *)state)->started = false;
    scpg_node_rescan((ScNode *)state);
}

static void explain_scan(CustomScanState *state, List *ancestors, ExplainState *es)
{
    ScanNode *self = (ScanNode *)state;

    scpg_explain_walk(&self->node, ancestors, es);
    if (self->limits != NIL)
        ExplainPropertyText("Best First", self->ranking.largest ? "largest" : "smallest", es);
    scpg_explain_counts(&self->node, es);
}

static Node *create_scan(CustomScan *plan)
{
    static const CustomExecMethods methods = {
        .CustomName = "SeacowScan",
        .BeginCustomScan = begin_scan,
        .ExecCustomScan = exec_scan,
        .ReScanCustomScan = rescan_scan,
        .ExplainCustomScan = explain_scan,
        SCPG_SHARED_CALLBACKS,
    };

    return scpg_node_create(sizeof(ScanNode), &methods);
}

const CustomScanMethods scpg_scan_node = {"SeacowScan", create_scan};
