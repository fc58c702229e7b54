/*
 * Runs a SeacowAgg with percentiles, a mode or a count of distinct values. Those have no partial
 * state, so this node finishes all the query's aggregates itself. They have one argument in common,
 * and the input comes sorted by the grouping keys, which are its own columns.
 *
 * The node lists a group's arrays, each with the selection of its cells, and then has the core walk
 * them as often as it needs. Where the argument or a condition takes a program, the numbers that it
 * gives are listed instead, packed into arrays of their own. Memory is bounded either way.
 */
#include "pg/scan/node.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "core/ops/convert/dense.h"
#include "core/ops/distribution/distribution.h"
#include "core/ops/distribution/key_counts.h"
#include "pg/array_log.h"
#include "pg/compat.h"
#include "pg/scan/aggregates.h"
#include "pg/types/summary.h"

enum {
    NUMBERS_PER_ARRAY = 1 << 18
};

/* The statistics that are kept for the aggregates which need no distribution. */
enum {
    OF_ROWS,
    OF_ARGUMENT,
    MEASURES
};

typedef struct Column {
    ScAggregate aggregate;
    int measure;
    ExprState *fractions; /* of a percentile */
    bool has_many_fractions;
    Oid final_function;
} Column;

/* What is known of one group. It starts zeroed, and points into the node's `of_group` memory. */
typedef struct CellGroup {
    sc_stats stats[MEASURES];
    ScArrayLog log;
    sc_spool spool;
    sc_query *queries; /* for each array of the log */
    size_t query_capacity;
    double *numbers; /* those that are not in an array yet */
    size_t number_count, number_capacity;

    bool counted; /* the next three are set */
    uint64 distinct_values, mode_count;
    double mode;
} CellGroup;

typedef struct DistributionNode {
    ScNode node;
    Column *columns;
    int column_count;
    Expr *argument;
    ExprState *argument_state;
    Oid type;
    sc_measure measures[MEASURES];
    bool needs_stats;
    sc_zip_groups *values;

    ExprState *same_group;     /* NULL without a GROUP BY */
    TupleTableSlot *group_row; /* the group's first row of the input */
    bool started;
    sc_selection selection; /* of the current array, which is in no group yet */

    ScBridge of_group;
    CellGroup group;
} DistributionNode;

static Column begin_column(DistributionNode *self, const Aggref *call, Expr *fractions)
{
    Column column = {.aggregate = scpg_aggregate_of(call),
                     .measure = call->aggstar ? OF_ROWS : OF_ARGUMENT,
                     .fractions = ExecInitExpr(fractions, &self->node.scan.ss.ps),
                     .has_many_fractions = type_is_array(call->aggtype)};
    HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(call->aggfnoid));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for aggregate %u", call->aggfnoid);
    column.final_function = ((Form_pg_aggregate)GETSTRUCT(tuple))->aggfinalfn;
    ReleaseSysCache(tuple);

    scpg_check_may_execute(call->aggfnoid, OBJECT_AGGREGATE);
    scpg_measure_add(&self->measures[OF_ARGUMENT], column.aggregate, self->type);
    self->needs_stats |= !scpg_needs_distribution(column.aggregate);
    return column;
}

static void begin_keys(DistributionNode *self, List *keys)
{
    PlanState *state = &self->node.scan.ss.ps;
    TupleDesc columns = ExecGetResultType(self->node.input);
    int count = list_length(keys);
    AttrNumber *numbers = palloc(count * sizeof *numbers);
    Oid *operators = palloc(count * sizeof(Oid)), *collations = palloc(count * sizeof(Oid));

    for (int i = 0; i < count; i++) {
        const Var *key = list_nth_node(Var, keys, i);

        numbers[i] = key->varattno;
        operators[i] = (Oid)list_nth_int(self->node.plan->custom_private, SCPG_AGG_EQUALITIES + i);
        collations[i] = key->varcollid;
    }
    self->same_group =
        execTuplesMatchPrepare(columns, count, numbers, operators, collations, state);
    self->group_row = ExecInitExtraTupleSlot(state->state, columns, &TTSOpsVirtual);
    self->needs_stats = true;
}

static void begin_agg(CustomScanState *state, EState *estate, int eflags)
{
    DistributionNode *self = (DistributionNode *)state;
    ScNode *node = &self->node;

    scpg_node_begin(node, estate, eflags);

    List *extra = list_nth(node->plan->custom_exprs, SCPG_EXPRS_EXTRA);
    List *fractions = list_nth(extra, SCPG_DISTRIBUTION_FRACTIONS);

    self->argument = list_nth(extra, SCPG_DISTRIBUTION_ARGUMENT);
    self->argument_state = ExecInitExpr(self->argument, &state->ss.ps);
    self->type = getBaseType(exprType((Node *)self->argument));
    self->measures[OF_ROWS] =
        (sc_measure){.argument = sc_program_number(node->program.ctx, &node->program.steps, 1),
                     .filter = SC_NO_STEP};
    self->measures[OF_ARGUMENT] = (sc_measure){
        .argument = scpg_node_compile(node, self->argument, false), .filter = SC_NO_STEP};

    self->column_count = list_length(fractions);
    self->columns = palloc(self->column_count * sizeof *self->columns);
    for (int i = 0; i < self->column_count; i++)
        self->columns[i] = begin_column(self, scpg_node_aggregate(node, i), list_nth(fractions, i));
    if (list_nth(extra, SCPG_DISTRIBUTION_KEYS) != NIL)
        begin_keys(self, list_nth(extra, SCPG_DISTRIBUTION_KEYS));

    self->values = sc_zip_groups_open(&node->lasting.context);
    scpg_bridge_open(&self->of_group, AllocSetContextCreate(CurrentMemoryContext, "seacow group",
                                                            ALLOCSET_DEFAULT_SIZES));
}

/* Listing a group's cells */

static void forget_group(DistributionNode *self)
{
    self->of_group.spill.remove(&self->of_group.spill);
    MemoryContextReset(self->of_group.memory_context);
    scpg_bridge_open(&self->of_group, self->of_group.memory_context);
    self->group = (CellGroup){.spool.spill = &self->of_group.spill};
}

/* A listed array is opened anew for each walk, so its own count of bytes is never seen. */
typedef struct CountedSource {
    sc_source source;
    ScNode *node;
} CountedSource;

static sc_status read_counted(sc_context *ctx, void *state, uint64_t offset, size_t size,
                              uint8_t *to)
{
    const CountedSource *counted = state;

    counted->node->other_bytes_read += size;
    return sc_source_read(ctx, &counted->source, offset, size, to);
}

static void list_array(DistributionNode *self, const sc_source *source, sc_query query)
{
    CellGroup *group = &self->group;
    size_t index = group->log.list.count;

    group->queries = sc_reserve(&self->of_group.context, group->queries, &group->query_capacity,
                                index + 1, sizeof query);
    group->queries[index] = query;
    scpg_array_log_keep(&self->of_group, &group->spool, &group->log, source);
    if (source->bytes != NULL)
        return;

    sc_source *listed = (sc_source *)&group->log.list.sources[index];
    CountedSource *counted = sc_allocate(&self->of_group.context, sizeof *counted);

    *counted = (CountedSource){*listed, &self->node};
    *listed = (sc_source){.size = listed->size, .read = read_counted, .state = counted};
}

static const sc_key_set *copy_keys(sc_context *ctx, const sc_key_set *keys)
{
    if (keys == NULL)
        return NULL;

    sc_key_set *copy = sc_allocate_zeroed(ctx, sizeof *copy);
    for (size_t i = 0; i < keys->count; i++)
        sc_key_set_add(ctx, copy, keys->ranges[i]);
    return copy;
}

static void list_selection(DistributionNode *self, const sc_selection *selection)
{
    sc_context *ctx = &self->of_group.context, *per_array = &self->node.per_array.context;
    sc_array *array = self->node.arrays[0];
    sc_selection *kept = memcpy(sc_allocate(ctx, sizeof *kept), selection, sizeof *kept);

    kept->keys = copy_keys(ctx, selection->keys);
    for (int axis = 0; axis < SC_MAX_DIMS; axis++)
        kept->indexes[axis] = copy_keys(ctx, selection->indexes[axis]);

    sc_query query = sc_selection_query(kept, false);
    list_array(self, &array->fetcher.source, query);
    if (!self->needs_stats)
        return;

    sc_summary summary = {0};
    scpg_check(per_array, sc_summarize(per_array, array, &query, SC_DETAIL_M2, &summary));

    sc_stats stats = sc_stats_of_summary(&sc_array_spec(array)->format, &summary);
    for (int i = 0; i < MEASURES; i++)
        scpg_stats_merge(&self->group.stats[i], &stats);
}

static void pack_numbers(DistributionNode *self)
{
    CellGroup *group = &self->group;
    sc_context *ctx = &self->of_group.context;
    sc_box bounds = {.ndims = 1, .lower = {1}, .upper = {(int64)group->number_count}};
    sc_bytes packed;

    if (group->number_count == 0)
        return;

    sc_spec spec = sc_spec_plain(SC_FLOAT64, &bounds);
    spec.options.codec = SC_CODEC_PACKED;
    scpg_check(ctx, sc_dense_encode(ctx, &spec, group->numbers, NULL, &packed));

    sc_source source = sc_source_in_memory(packed.data, packed.size);
    list_array(self, &source, (sc_query){.without_positions = true});
    pfree(DatumGetPointer(scpg_bytes_datum(packed)));
    group->number_count = 0;
}

static void list_number(DistributionNode *self, double number, const sc_stats *stats)
{
    CellGroup *group = &self->group;

    for (int i = 0; i < MEASURES; i++)
        scpg_stats_merge(&group->stats[i], &stats[i]);
    for (uint64 left = stats[OF_ARGUMENT].count; left > 0;) {
        size_t end = group->number_count + Min(left, NUMBERS_PER_ARRAY - group->number_count);

        group->numbers = sc_reserve(&self->of_group.context, group->numbers,
                                    &group->number_capacity, end, sizeof number);
        left -= end - group->number_count;
        while (group->number_count < end)
            group->numbers[group->number_count++] = number;
        if (end == NUMBERS_PER_ARRAY)
            pack_numbers(self);
    }
}

static void list_undecided(DistributionNode *self, const sc_zip_row *row)
{
    sc_stats stats[MEASURES] = {[OF_ROWS].count = 1};
    bool is_null;

    if (!scpg_node_decide(&self->node, row))
        return;

    Datum argument = ExecEvalExprSwitchContext(self->argument_state,
                                               self->node.scan.ss.ps.ps_ExprContext, &is_null);
    double number = is_null ? 0 : scpg_datum_to_number(argument, self->type);

    if (!is_null)
        stats[OF_ARGUMENT] = scpg_stats_of_number(number, self->type);
    list_number(self, number, stats);
}

static void list_computed(DistributionNode *self, const sc_zip_query *query)
{
    sc_context *ctx = &self->node.lasting.context;
    sc_grouping by_argument = {&self->measures[OF_ARGUMENT].argument, 1, self->measures, MEASURES};
    const sc_zip_group *equals;

    scpg_check(ctx, sc_zip_groups_start(ctx, self->values, query, &by_argument));
    for (;;) {
        scpg_check(ctx, sc_zip_groups_next(ctx, self->values, &equals));
        if (equals == NULL)
            break;
        if (equals->undecided != NULL)
            list_undecided(self, equals->undecided);
        else
            list_number(self, equals->keys[0].value, equals->stats);
    }
}

static bool is_in_group(DistributionNode *self)
{
    ExprContext *per_row = self->node.scan.ss.ps.ps_ExprContext;

    per_row->ecxt_innertuple = self->group_row;
    per_row->ecxt_outertuple = self->node.input_row;
    return ExecQualAndReset(self->same_group, per_row);
}

/* Takes arrays until the input ends, or the node is at the first array of another group. */
static void list_group(DistributionNode *self)
{
    ScNode *node = &self->node;
    bool is_bare = scpg_subject_of(self->argument, node->columns) == SCPG_ON_VALUE;

    forget_group(self);
    if (self->same_group != NULL)
        ExecCopySlot(self->group_row, node->input_row);
    while (node->spec != NULL && is_in_group(self)) {
        scpg_node_store(node, &(sc_row){.is_null = true});

        sc_zip_query query = scpg_node_query(node, &self->selection);
        if (node->may_have_rows && is_bare && query.condition_count == 0)
            list_selection(self, &query.selection);
        else if (node->may_have_rows)
            list_computed(self, &query);
        (void)scpg_node_next_array(node, &self->selection);
    }
    pack_numbers(self);
}

/* Finishing its aggregates. The results are in CurrentMemoryContext. */

static sc_population population_of(const CellGroup *group)
{
    return (sc_population){.arrays = &group->log.list, .queries = group->queries};
}

/* Of values that are equally frequent, PostgreSQL's mode is the first in order. */
static void count_value(void *state, double value, uint64_t count)
{
    CellGroup *group = state;

    group->distinct_values++;
    if (count > group->mode_count ||
        (count == group->mode_count && sc_value_compare(value, group->mode) < 0)) {
        group->mode = value;
        group->mode_count = count;
    }
}

static const CellGroup *with_values_counted(DistributionNode *self)
{
    sc_context *ctx = &self->of_group.context;
    sc_population population = population_of(&self->group);

    if (!self->group.counted)
        scpg_check(ctx, sc_population_value_counts(ctx, &population, get_hash_memory_limit(),
                                                   count_value, &self->group));
    self->group.counted = true;
    return &self->group;
}

static NullableDatum percentile(DistributionNode *self, const Column *column, double fraction)
{
    sc_context *ctx = &self->of_group.context;
    sc_population population = population_of(&self->group);
    double result;
    bool found;

    if (!(fraction >= 0 && fraction <= 1))
        ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                        errmsg("percentile value %g is not between 0 and 1", fraction)));
    scpg_check(ctx,
               sc_population_quantile(ctx, &population, fraction,
                                      column->aggregate == SCPG_PERCENTILE_DISC, &found, &result));
    return (NullableDatum){found ? scpg_number_to_datum(result, self->type) : 0, !found};
}

/* The result has the shape of the fractions. With no values it is NULL, whatever they are. */
static NullableDatum percentiles(DistributionNode *self, const Column *column, ArrayType *fractions)
{
    Datum *items;
    bool *nulls, by_value;
    int count;
    int16 length;
    char alignment;

    if (percentile(self, column, 0).isnull)
        return (NullableDatum){.isnull = true};
    deconstruct_array(fractions, FLOAT8OID, sizeof(double), true, TYPALIGN_DOUBLE, &items, &nulls,
                      &count);
    for (int i = 0; i < count; i++) {
        if (!nulls[i])
            items[i] = percentile(self, column, DatumGetFloat8(items[i])).value;
    }
    get_typlenbyvalalign(self->type, &length, &by_value, &alignment);
    return (NullableDatum){.value = PointerGetDatum(construct_md_array(
                               items, nulls, ARR_NDIM(fractions), ARR_DIMS(fractions),
                               ARR_LBOUND(fractions), self->type, length, by_value, alignment))};
}

static NullableDatum finish_percentile(DistributionNode *self, const Column *column)
{
    bool is_null;
    Datum given = ExecEvalExpr(column->fractions, self->node.scan.ss.ps.ps_ExprContext, &is_null);

    if (is_null)
        return (NullableDatum){.isnull = true};
    return column->has_many_fractions ? percentiles(self, column, DatumGetArrayTypeP(given))
                                      : percentile(self, column, DatumGetFloat8(given));
}

static NullableDatum finish_stats(DistributionNode *self, const Column *column)
{
    NullableDatum state =
        scpg_partial_state(&self->of_group.context, column->aggregate, self->type,
                           &self->group.stats[column->measure], self->measures[OF_ARGUMENT].m2);
    LOCAL_FCINFO(call, 1);
    FmgrInfo function;

    if (!OidIsValid(column->final_function))
        return state;
    fmgr_info(column->final_function, &function);
    InitFunctionCallInfoData(*call, &function, 1, InvalidOid, NULL, NULL);
    call->args[0] = state;

    Datum result = FunctionCallInvoke(call);
    return (NullableDatum){result, call->isnull};
}

static NullableDatum finish(DistributionNode *self, const Column *column)
{
    if (!scpg_needs_distribution(column->aggregate))
        return finish_stats(self, column);
    if (column->fractions != NULL)
        return finish_percentile(self, column);

    const CellGroup *group = with_values_counted(self);
    if (column->aggregate == SCPG_COUNT_DISTINCT)
        return (NullableDatum){.value = Int64GetDatum((int64)group->distinct_values)};
    return (NullableDatum){scpg_number_to_datum(group->mode, self->type), group->mode_count == 0};
}

/* Puts the group into the scan tuple, and returns whether it meets the HAVING clause. */
static bool store_group(DistributionNode *self)
{
    ScNode *node = &self->node;
    ExprContext *per_row = node->scan.ss.ps.ps_ExprContext;
    TupleTableSlot *next_row = node->input_row;

    node->input_row = self->group_row;
    scpg_node_store(node, &(sc_row){.is_null = true});
    node->input_row = next_row;

    ResetExprContext(per_row);
    MemoryContext caller = MemoryContextSwitchTo(per_row->ecxt_per_tuple_memory);
    for (int i = 0; i < self->column_count; i++)
        scpg_node_store_aggregate(node, i, finish(self, &self->columns[i]));
    MemoryContextSwitchTo(caller);
    return ExecQual(node->scan.ss.ps.qual, per_row);
}

/* Without a GROUP BY there is one group even if there are no rows. */
static TupleTableSlot *exec_agg(CustomScanState *state)
{
    DistributionNode *self = (DistributionNode *)state;
    bool grouped = self->same_group != NULL;

    while (!self->started || self->node.spec != NULL) {
        if (!self->started && !scpg_node_next_array(&self->node, &self->selection) && grouped)
            break;
        self->started = true;
        list_group(self);
        if (grouped && self->group.stats[OF_ROWS].count == 0)
            continue;
        if (store_group(self))
            return scpg_node_project(&self->node);
        InstrCountFiltered1(state, 1);
    }
    return NULL;
}

static void rescan_agg(CustomScanState *state)
{
    ((DistributionNode *)state)->started = false;
    scpg_node_rescan((ScNode *)state);
}

static void end_agg(CustomScanState *state)
{
    forget_group((DistributionNode *)state);
    scpg_node_end(state);
}

static void explain_agg(CustomScanState *state, List *ancestors, ExplainState *es)
{
    DistributionNode *self = (DistributionNode *)state;
    List *extra = list_nth(self->node.plan->custom_exprs, SCPG_EXPRS_EXTRA);

    scpg_explain_walk(&self->node, ancestors, es);
    scpg_explain_list(&self->node, "Distribution Of", list_make1(self->argument), ancestors, es);
    scpg_explain_list(&self->node, "Group Key", list_nth(extra, SCPG_DISTRIBUTION_KEYS), ancestors,
                      es);
    scpg_explain_counts(&self->node, es);
}

Node *scpg_create_distribution_agg(void)
{
    static const CustomExecMethods methods = {
        .CustomName = "SeacowAgg",
        .BeginCustomScan = begin_agg,
        .ExecCustomScan = exec_agg,
        .ReScanCustomScan = rescan_agg,
        .EndCustomScan = end_agg,
        .ExplainCustomScan = explain_agg,
        SCPG_COUNTING_CALLBACKS,
    };

    return scpg_node_create(sizeof(DistributionNode), &methods);
}
