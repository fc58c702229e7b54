/*
 * The executor steps of both nodes. They do not use ExecScan. When an UPDATE rechecks a row after a
 * concurrent change, that would mistake a scan of no relation for a pushed-down join.
 */
#include "pg/scan/node.h"

#include "catalog/objectaccess.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "port/atomics.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "core/ops/line_up.h"
#include "core/ops/zip/rows.h"
#include "pg/compat.h"

typedef struct ScSharedCounts {
    pg_atomic_uint64 counts[SCPG_COUNTERS];
} ScSharedCounts;

/*
 * EXPLAIN ANALYZE needs shared memory to add up the workers' counts, and PostgreSQL gives that only
 * to a parallel-aware node. These nodes are not, since each process runs its own. So while one is
 * instrumented, it points to a copy of its plan that is marked parallel-aware.
 */
static void begin_counts(ScNode *node, int eflags)
{
    PlanState *state = &node->scan.ss.ps;

    if (state->state->es_instrument == 0 || (eflags & EXEC_FLAG_EXPLAIN_ONLY) ||
        !(state->state->es_plannedstmt->parallelModeNeeded || IsParallelWorker()))
        return;
    state->plan = memcpy(palloc(sizeof *node->plan), node->plan, sizeof *node->plan);
    state->plan->parallel_aware = true;
}

static void add_count(ScNode *node, ScCounter counter, uint64 count)
{
    if (node->shared_counts != NULL)
        pg_atomic_fetch_add_u64(&node->shared_counts->counts[counter], (int64)count);
    else
        node->counts[counter] += count;
}

void scpg_counts_take(ScNode *node)
{
    add_count(node, SCPG_BLOCKS_PRUNED, node->blocks.pruned);
    add_count(node, SCPG_BLOCKS_SUMMARIZED, node->blocks.summarized);
    add_count(node, SCPG_BLOCKS_DECODED, node->blocks.decoded);
    add_count(node, SCPG_BLOCKS_REUSED, node->blocks.reused);
    add_count(node, SCPG_CORNERS, node->blocks.corners);
    add_count(node, SCPG_BYTES_READ, node->other_bytes_read);
    node->blocks = (sc_block_counts){0};
    node->other_bytes_read = 0;
    for (int i = 0; i < node->array_count; i++)
        add_count(node, SCPG_BYTES_READ, scpg_array_argument_take_bytes_read(node->arguments[i]));
}

Size scpg_counts_estimate(CustomScanState *state, ParallelContext *parallel)
{
    return sizeof(ScSharedCounts);
}

void scpg_counts_share(CustomScanState *state, ParallelContext *parallel, void *shared)
{
    for (int counter = 0; counter < SCPG_COUNTERS; counter++)
        pg_atomic_init_u64(&((ScSharedCounts *)shared)->counts[counter], 0);
    ((ScNode *)state)->shared_counts = shared;
}

void scpg_counts_attach(CustomScanState *state, shm_toc *contents, void *shared)
{
    ((ScNode *)state)->shared_counts = shared;
}

void scpg_counts_shut_down(CustomScanState *state)
{
    ScNode *node = (ScNode *)state;

    if (node->shared_counts != NULL) {
        scpg_counts_take(node);
        for (int counter = 0; counter < SCPG_COUNTERS; counter++)
            node->counts[counter] += pg_atomic_read_u64(&node->shared_counts->counts[counter]);
    }
    node->shared_counts = NULL;
    state->ss.ps.plan = &node->plan->scan.plan;
}

Node *scpg_node_create(size_t size, const CustomExecMethods *methods)
{
    CustomScanState *state = palloc0(size);

    NodeSetTag(state, T_CustomScanState);
    state->methods = methods;
    return (Node *)state;
}

void scpg_check_may_execute(Oid function, ObjectType kind)
{
    AclResult result = scpg_function_aclcheck(function, GetUserId(), ACL_EXECUTE);

    if (result != ACLCHECK_OK)
        aclcheck_error(result, kind, get_func_name(function));
    InvokeFunctionExecuteHook(function);
}

static bool check_operator(Oid function, void *state)
{
    scpg_check_may_execute(function, OBJECT_FUNCTION);
    return false;
}

/* The walk stands in for the quals' operators, so the executor never checks their privileges. */
static void check_operators(List *quals)
{
    ListCell *each;

    foreach (each, quals) {
        const ScQual *qual = lfirst(each);

        (void)check_functions_in_node((Node *)qual->source, check_operator, NULL);
        check_operators(qual->parts);
    }
}

List *scpg_node_quals(ScNode *node, List *clauses)
{
    List *rest = NIL, *quals = scpg_quals_of(clauses, node->columns, &rest);

    if (rest != NIL)
        elog(ERROR, "a condition of the plan can no longer be applied to cells");
    check_operators(quals);
    scpg_quals_init(quals, &node->scan.ss.ps);
    return quals;
}

static void begin_call(ScNode *node)
{
    PlanState *state = &node->scan.ss.ps;
    ListCell *each;

    node->call = scpg_call_of(list_nth(node->plan->custom_exprs, SCPG_EXPRS_FUNCTION));
    if (node->takes_map && !scpg_take_map(&node->call))
        elog(ERROR, "the map of the plan can no longer be computed for cells");
    foreach (each, node->call.functions)
        scpg_check_may_execute(lfirst_oid(each), OBJECT_FUNCTION);

    List *arrays = node->call.zipped != NIL ? node->call.zipped : list_make1(node->call.array);
    node->columns.arrays = node->takes_map ? 0 : list_length(node->call.zipped);
    node->columns.map = node->call.map;
    node->array_count = list_length(arrays);
    node->arguments = palloc(node->array_count * sizeof(ScArrayArgument *));
    node->arrays = palloc(node->array_count * sizeof(sc_array *));
    for (int i = 0; i < node->array_count; i++)
        node->arguments[i] =
            scpg_array_argument_init(list_nth(arrays, i), state, node->array_count);

    node->include_nulls_state = ExecInitExpr(node->call.include_nulls, state);
    scpg_quals_init(node->call.quals, state);
}

static void begin_program(ScNode *node)
{
    List *computed = list_nth(node->plan->custom_exprs, SCPG_EXPRS_COMPUTED);

    node->program = (ScProgram){.ctx = &node->lasting.context, .columns = node->columns};
    node->conditions = palloc((list_length(computed) + 1) * sizeof *node->conditions);
    if (node->takes_map)
        node->conditions[node->condition_count++] = scpg_mapped_compile(&node->program);
    for (int i = 0; i < list_length(computed); i++)
        node->conditions[node->condition_count++] =
            scpg_node_compile(node, list_nth(computed, i), false);
    node->recheck =
        ExecInitQual(list_nth(node->plan->custom_exprs, SCPG_EXPRS_RECHECK), &node->scan.ss.ps);
}

void scpg_node_begin(ScNode *node, EState *estate, int eflags)
{
    CustomScan *plan = (CustomScan *)node->scan.ss.ps.plan;
    int input_columns = 0;

    node->plan = plan;
    if (plan->custom_plans != NIL) {
        node->input = ExecInitNode(linitial(plan->custom_plans), estate, eflags);
        node->scan.custom_ps = list_make1(node->input);
        input_columns = list_length(node->input->plan->targetlist);
    }
    node->columns = (ScColumns){.varno = INDEX_VAR,
                                .pos = (AttrNumber)(input_columns + SCPG_CELLS_POS),
                                .value = (AttrNumber)(input_columns + SCPG_CELLS_VALUE)};

    begin_call(node);
    node->quals = list_concat_copy(
        node->call.quals, scpg_node_quals(node, list_nth(plan->custom_exprs, SCPG_EXPRS_CLAUSES)));

    node->expressions = CreateExprContext(estate);
    node->expressions->ecxt_scantuple = node->scan.ss.ss_ScanTupleSlot;
    node->scan.ss.ps.ps_ExprContext->ecxt_scantuple = node->scan.ss.ss_ScanTupleSlot;
    scpg_bridge_open(&node->lasting, estate->es_query_cxt);
    scpg_bridge_open(&node->per_array, node->expressions->ecxt_per_tuple_memory);
    begin_program(node);
    begin_counts(node, eflags);
}

static void close_array(ScNode *node)
{
    scpg_counts_take(node);
    node->spec = NULL;
    ResetExprContext(node->expressions);
}

/* A child with changed parameters starts anew by itself. */
void scpg_rescan_input(const PlanState *node, PlanState *input)
{
    if (node->chgParam != NULL)
        UpdateChangedParamSet(input, node->chgParam);
    if (input->chgParam == NULL)
        ExecReScan(input);
}

void scpg_node_rescan(ScNode *node)
{
    Bitmapset *changed = node->scan.ss.ps.chgParam;

    close_array(node);
    for (int i = 0; i < node->array_count; i++)
        scpg_array_argument_rescan(node->arguments[i], changed);
    node->input_done = false;
    if (node->input != NULL)
        scpg_rescan_input(&node->scan.ss.ps, node->input);
}

void scpg_node_end(CustomScanState *state)
{
    ExecEndNode(((ScNode *)state)->input);
}

static bool next_input_row(ScNode *node)
{
    if (node->input_done)
        return false;
    if (node->input == NULL) {
        node->input_done = true;
        return true;
    }

    node->input_row = ExecProcNode(node->input);
    node->input_done = TupIsNull(node->input_row);
    if (node->input_done) {
        node->input_row = NULL;
        return false;
    }
    slot_getallattrs(node->input_row);
    scpg_node_store(node, &(sc_row){.is_null = true});
    return true;
}

/* A selection with no rows is walked all the same, so that its blocks are counted. */
void scpg_node_select_nothing(ScNode *node, sc_selection *selection)
{
    static const sc_key_set no_keys;

    *selection =
        (sc_selection){.region = node->spec->bounds, .keys = &no_keys, .counts = &node->blocks};
    node->may_have_rows = false;
}

void scpg_node_narrow(ScNode *node, List *quals, sc_selection *selection)
{
    ScBinding binding = {&node->per_array.context, node->spec, node->expressions,
                         &node->arrays[0]->header.summary};
    MemoryContext caller = MemoryContextSwitchTo(node->per_array.memory_context);

    if (!scpg_quals_bind(&binding, quals, selection))
        scpg_node_select_nothing(node, selection);
    MemoryContextSwitchTo(caller);
}

/* NULL if the arrays have no position in common. */
static const sc_spec *spec_of_arrays(ScNode *node)
{
    sc_context *ctx = &node->per_array.context;
    bool overlap;

    if (node->takes_map) {
        node->map = scpg_mapped_open(ctx, &node->program, node->arrays, node->array_count);
        return node->map != NULL ? &node->map->walk.spec : NULL;
    }
    if (node->columns.arrays == 0)
        return sc_array_spec(node->arrays[0]);

    sc_spec *spec = sc_allocate(ctx, sizeof *spec);
    scpg_check(ctx, sc_line_up(ctx, node->arrays, node->array_count, spec, &overlap));
    return overlap ? spec : NULL;
}

/* The functions are strict, so a NULL argument gives no rows. */
static bool open_arrays(ScNode *node, sc_selection *selection)
{
    MemoryContext caller = MemoryContextSwitchTo(node->per_array.memory_context);
    bool is_null = false, nulls = false;

    node->may_have_rows = false;
    for (int i = 0; i < node->array_count; i++) {
        node->arrays[i] =
            scpg_array_argument_open(node->arguments[i], node->expressions->ecxt_scantuple);
        is_null |= node->arrays[i] == NULL;
        node->may_have_rows |= !is_null && node->arrays[i]->header.summary.count > 0;
    }
    if (!is_null && node->include_nulls_state != NULL)
        nulls = DatumGetBool(ExecEvalExpr(node->include_nulls_state, node->expressions, &is_null));
    node->spec = is_null ? NULL : spec_of_arrays(node);
    nulls |= node->spec != NULL && node->takes_map && node->map->walk.fills_nulls;
    node->may_have_rows |=
        nulls || (node->spec != NULL && node->takes_map && node->map->walk.needs_array);
    if (node->spec != NULL)
        *selection =
            (sc_selection){.region = node->spec->bounds, .nulls = nulls, .counts = &node->blocks};
    MemoryContextSwitchTo(caller);
    return node->spec != NULL;
}

bool scpg_node_next_array(ScNode *node, sc_selection *selection)
{
    do {
        CHECK_FOR_INTERRUPTS();
        close_array(node);
        if (!next_input_row(node))
            return false;
    } while (!open_arrays(node, selection));

    /*
     * For an array with no rows, a plain plan would never evaluate the WHERE clauses. So they are
     * not evaluated here either, since one such as `x / n` could raise an error.
     */
    scpg_node_narrow(node, node->may_have_rows ? node->quals : node->call.quals, selection);
    return true;
}

TupleTableSlot *scpg_node_store(ScNode *node, const sc_row *row)
{
    TupleTableSlot *slot = ExecClearTuple(node->scan.ss.ss_ScanTupleSlot);
    int pos = node->columns.pos - 1, value = node->columns.value - 1;

    for (int column = 0; column < pos; column++) {
        slot->tts_isnull[column] = node->input_row == NULL || node->input_row->tts_isnull[column];
        slot->tts_values[column] =
            slot->tts_isnull[column] ? 0 : node->input_row->tts_values[column];
    }
    slot->tts_isnull[pos] = row->ndims == 0;
    slot->tts_values[pos] = scpg_row_position(row, &node->position);
    slot->tts_isnull[value] = row->is_null;
    slot->tts_values[value] = Float8GetDatum(row->value);
    return ExecStoreVirtualTuple(slot);
}

void scpg_node_store_zipped(ScNode *node, const sc_zip_row *row, bool with_values)
{
    sc_row first = sc_zip_row_of_array(row, 0);
    int value = node->columns.value - 1;

    if (node->takes_map)
        scpg_mapped_read(&node->per_array.context, node->map, &first);

    TupleTableSlot *slot = scpg_node_store(node, &first);
    if (node->columns.arrays == 0)
        return;
    slot->tts_isnull[value] = !with_values;
    if (with_values)
        slot->tts_values[value] =
            scpg_row_values(row->values, row->nulls, node->array_count, &node->values);
}

bool scpg_node_decide(ScNode *node, const sc_zip_row *row)
{
    CHECK_FOR_INTERRUPTS();
    ResetExprContext(node->scan.ss.ps.ps_ExprContext);
    scpg_node_store_zipped(node, row, true);
    if (node->takes_map && node->scan.ss.ss_ScanTupleSlot->tts_isnull[node->columns.value - 1])
        return false;
    return ExecQual(node->recheck, node->scan.ss.ps.ps_ExprContext);
}
