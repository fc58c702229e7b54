/* Runs SeacowScan: it streams the selected cells of each array as virtual tuples. */
#include "pg/scan/node.h"

#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "core/ops/scan/rows.h"
#include "core/ops/zip/rows.h"
#include "pg/compat.h"
#include "pg/scan/parts.h"

enum {
    REMEMBERED_INDEXES = 4096 /* a power of two */
};

typedef struct Remembered {
    uint64 array; /* counts the arrays from 1; 0 while the entry is unused */
    int32 index;
    NullableDatum result;
} Remembered;

/* A part of the result: a number of the row, or an expression on one axis. */
typedef struct Part {
    ScSubject subject; /* SCPG_ON_NOTHING for the expression */
    int number;        /* the array or the axis, counted from 0 */

    ExprState *state;
    int16 length;
    bool by_value;
    Remembered *remembered; /* its latest results, by the low bits of the index */
} Part;

typedef struct ScanNode {
    ScNode node;
    bool positions; /* something above reads pos */
    bool values;    /* or seacow_zip's `value`, beyond the parts */
    bool *needed;   /* for each array, whether anything reads its values */
    bool started;
    uint64 arrays_begun;

    /* The rows of the current array come from one of these. The first needs no program. */
    sc_rows rows;
    sc_zip_rows *zip_rows;
    bool is_zipping;
    bool rechecks; /* the first gives them although there are conditions for a program */

    AttrNumber *copied; /* for each result column, its scan column; NULL if it takes more work */
    ScParts taken;
    Part *parts;
    ProjectionInfo *projection; /* over the parts; NULL if there are none */

    /* For ORDER BY value LIMIT k. */
    List *limits; /* the ExprStates of LIMIT and OFFSET */
    bool ranked;
    int ranked_array;
    sc_ranking ranking;
} ScanNode;

/* Most scans just give pos and value, and copying those is quicker than a projection. */
static AttrNumber *columns_to_copy(const ScNode *node)
{
    const Plan *plan = &node->plan->scan.plan;
    AttrNumber *copied = palloc(list_length(plan->targetlist) * sizeof *copied);
    ListCell *each;

    if (node->input != NULL || plan->qual != NIL || node->columns.arrays > 0)
        return NULL;
    foreach (each, plan->targetlist) {
        const Var *column = (const Var *)lfirst_node(TargetEntry, each)->expr;

        if (!IsA(column, Var))
            return NULL;
        copied[foreach_current_index(each)] = column->varattno;
    }
    return copied;
}

static Part begin_part(ScNode *node, Expr *expression)
{
    Part part = {.subject = scpg_subject_of(expression, node->columns),
                 .number = scpg_axis_of(expression, node->columns) - 1};

    if (part.subject == SCPG_ON_VALUE || part.subject == SCPG_ON_ELEMENT)
        part.number = scpg_array_of(expression, node->columns);
    if (part.subject == SCPG_ON_NOTHING) {
        part.state = ExecInitExpr(expression, &node->scan.ss.ps);
        part.remembered = palloc0(REMEMBERED_INDEXES * sizeof *part.remembered);
        get_typlenbyval(exprType((Node *)expression), &part.length, &part.by_value);
    }
    return part;
}

static void begin_result(ScanNode *self)
{
    ScNode *node = &self->node;
    const Plan *plan = &node->plan->scan.plan;
    List *recheck = list_nth(node->plan->custom_exprs, SCPG_EXPRS_RECHECK);
    const Const *needed = list_nth(node->plan->custom_exprs, SCPG_EXPRS_NEEDED);

    self->taken.columns = node->columns;
    self->copied = columns_to_copy(node);

    List *rest = scpg_take_row_parts(&self->taken, plan->targetlist);
    int count = list_length(self->taken.expressions);

    self->parts = palloc(count * sizeof *self->parts);
    for (int i = 0; i < count; i++)
        self->parts[i] = begin_part(node, list_nth(self->taken.expressions, i));
    if (count > 0)
        self->projection = scpg_parts_projection(&self->taken, rest, &node->scan.ss.ps);

    self->positions = scpg_subjects_used(list_make3(plan->targetlist, plan->qual,
                                                    self->limits != NIL ? recheck : NIL),
                                         node->columns) &
                      SCPG_POSITION_SUBJECTS;
    self->values = scpg_elements_used(list_make2(rest, plan->qual), node->columns) != 0;

    /* A condition that only the program reads is no reason to hand out its array's values. */
    int elements =
        scpg_elements_used(plan->qual, node->columns) |
        (scpg_elements_used(plan->targetlist, node->columns) & DatumGetInt32(needed->constvalue));

    self->needed = palloc(node->array_count * sizeof *self->needed);
    for (int i = 0; i < node->array_count; i++)
        self->needed[i] = node->columns.arrays == 0 || (elements >> i & 1);
}

static void begin_scan(CustomScanState *state, EState *estate, int eflags)
{
    ScanNode *self = (ScanNode *)state;

    scpg_node_begin(&self->node, estate, eflags);

    const CustomScan *plan = self->node.plan;

    self->limits = ExecInitExprList(list_nth(plan->custom_exprs, SCPG_EXPRS_EXTRA), &state->ss.ps);
    if (self->limits != NIL) {
        self->ranked_array = list_nth_int(plan->custom_private, SCPG_TOP_ARRAY);
        self->ranking = (sc_ranking){
            .largest = list_nth_int(plan->custom_private, SCPG_TOP_LARGEST),
            .nulls_first = list_nth_int(plan->custom_private, SCPG_TOP_NULLS_FIRST),
            .by_position = list_nth_int(plan->custom_private, SCPG_TOP_BY_POSITION),
            .with_ties = list_nth_int(plan->custom_private, SCPG_TOP_WITH_TIES),
        };
    }
    begin_result(self);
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

    sc_zip_query query = scpg_node_query(&self->node, &selection);
    sc_ranking *ranking = self->ranked ? &self->ranking : NULL;

    self->arrays_begun++;
    self->rechecks = query.condition_count > 0;
    self->is_zipping = self->node.columns.arrays > 0 || (self->rechecks && !self->ranked);
    if (!self->is_zipping) {
        scpg_check(ctx, sc_rows_start(ctx, &self->rows, query.arrays[0], &query.selection, ranking,
                                      self->positions));
        return true;
    }
    if (self->zip_rows == NULL)
        self->zip_rows = sc_zip_rows_open(ctx);
    sc_zip_rows_rank(self->zip_rows, ranking, self->ranked_array);
    scpg_check(ctx, sc_zip_rows_start(ctx, self->zip_rows, &query, self->needed, self->positions));
    return true;
}

/* The row is `*zipped`, or `*row` if that is NULL. */
static bool next_row(ScanNode *self, sc_row *row, const sc_zip_row **zipped)
{
    sc_context *ctx = &self->node.lasting.context;
    bool found = false;

    *zipped = NULL;
    do {
        if (self->node.spec != NULL && self->is_zipping) {
            scpg_check(ctx, sc_zip_rows_next(ctx, self->zip_rows, zipped));
            found = *zipped != NULL;
        } else if (self->node.spec != NULL) {
            scpg_check(ctx, sc_rows_next(ctx, &self->rows, row, &found));
        }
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

/* It is evaluated for a row of the result, so any error is one that the query must raise. */
static NullableDatum remembered_result(ScanNode *self, const Part *part, int32 index)
{
    Remembered *entry = &part->remembered[(uint32)index % REMEMBERED_INDEXES];
    NullableDatum result;

    if (entry->array == self->arrays_begun && entry->index == index)
        return entry->result;

    result.value = ExecEvalExprSwitchContext(part->state, self->node.scan.ss.ps.ps_ExprContext,
                                             &result.isnull);
    if (entry->array != 0 && !entry->result.isnull && !part->by_value)
        pfree(DatumGetPointer(entry->result.value));
    if (!result.isnull) {
        MemoryContext caller = MemoryContextSwitchTo(self->node.lasting.memory_context);

        result.value = datumCopy(result.value, part->by_value, part->length);
        MemoryContextSwitchTo(caller);
    }
    *entry = (Remembered){self->arrays_begun, index, result};
    return result;
}

static TupleTableSlot *project(ScanNode *self, const sc_zip_row *row)
{
    if (self->projection == NULL)
        return scpg_node_project(&self->node);

    for (int i = 0; i < list_length(self->taken.expressions); i++) {
        const Part *part = &self->parts[i];
        int n = part->number;
        NullableDatum result;

        if (part->subject == SCPG_ON_VALUE || part->subject == SCPG_ON_ELEMENT)
            result = (NullableDatum){Float8GetDatum(row->values[n]), row->nulls[n]};
        else if (part->subject == SCPG_ON_NOTHING)
            result = remembered_result(self, part, n < row->ndims ? row->position[n] : 0);
        else
            result = (NullableDatum){Int32GetDatum(row->position[n]), n >= row->ndims};
        self->taken.slot->tts_values[i] = result.value;
        self->taken.slot->tts_isnull[i] = result.isnull;
    }
    return ExecProject(self->projection);
}

/* Stores the row, and tests the conditions that the walk has not applied. */
static bool passes(ScanNode *self, const sc_zip_row *row)
{
    PlanState *state = &self->node.scan.ss.ps;

    if (row->undecided)
        return scpg_node_decide(&self->node, row);
    CHECK_FOR_INTERRUPTS();
    ResetExprContext(state->ps_ExprContext);
    scpg_node_store_zipped(&self->node, row, self->values);
    return ExecQual(state->qual, state->ps_ExprContext);
}

static void add_to_ranking(ScanNode *self, const sc_zip_row *row)
{
    sc_row ranked = sc_zip_row_of_array(row, self->ranked_array);

    if (sc_ranking_admits(&self->ranking, &ranked))
        sc_ranking_add(&self->node.lasting.context, &self->ranking, &ranked);
}

static TupleTableSlot *exec_scan(CustomScanState *state)
{
    ScanNode *self = (ScanNode *)state;
    const sc_zip_row *zipped;
    sc_zip_row single;
    sc_row row;

    while (next_row(self, &row, &zipped)) {
        if (zipped == NULL) {
            if (self->copied != NULL && !self->ranked)
                return copy_row(self, &row);
            single = (sc_zip_row){.ndims = row.ndims,
                                  .values = &row.value,
                                  .nulls = &row.is_null,
                                  .undecided = self->rechecks};
            memcpy(single.position, row.position, sizeof single.position);
            zipped = &single;
        }
        if (passes(self, zipped)) {
            if (self->ranked)
                add_to_ranking(self, zipped);
            return project(self, zipped);
        }
        InstrCountFiltered1(state, 1);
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
    List *on_axes = NIL;

    for (int i = 0; i < list_length(self->taken.expressions); i++) {
        if (self->parts[i].subject == SCPG_ON_NOTHING)
            on_axes = lappend(on_axes, list_nth(self->taken.expressions, i));
    }
    scpg_explain_walk(&self->node, ancestors, es);
    scpg_explain_list(&self->node, "Once For Each Index", on_axes, ancestors, es);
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
