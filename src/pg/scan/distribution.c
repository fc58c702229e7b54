/* Lists a group's values, and asks the core for their quantiles and counts. */
#include "pg/scan/distribution.h"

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
#include "pg/compat.h"
#include "pg/scan/node.h"
#include "pg/scan/plan.h"
#include "pg/types/summary.h"

enum {
    NUMBERS_PER_ARRAY = 1 << 18
};

typedef struct ScFinishedColumn {
    ScAggregate aggregate;
    int measure;
    ExprState *fractions; /* of a percentile */
    Oid element_type;     /* of its result if it has a list of them, and otherwise InvalidOid */
    Oid final_function;
} Column;

static Column begin_column(ScDistribution *self, const Aggref *call, Expr *fractions)
{
    Column column = {.aggregate = scpg_aggregate_of(call),
                     .measure = call->aggstar ? SCPG_OF_ROWS : SCPG_OF_ARGUMENT,
                     .fractions = ExecInitExpr(fractions, &self->node->ss.ps),
                     .element_type = get_element_type(call->aggtype)};
    HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(call->aggfnoid));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for aggregate %u", call->aggfnoid);
    column.final_function = ((Form_pg_aggregate)GETSTRUCT(tuple))->aggfinalfn;
    ReleaseSysCache(tuple);

    scpg_check_may_execute(call->aggfnoid, OBJECT_AGGREGATE);
    scpg_measure_add(&self->measures[SCPG_OF_ARGUMENT], column.aggregate, self->type);
    self->needs_stats |= !scpg_needs_distribution(column.aggregate);
    self->counts_rows |= call->aggstar;
    return column;
}

void scpg_distribution_begin(ScDistribution *self, CustomScanState *node, const Expr *argument,
                             List *fractions)
{
    int count = list_length(fractions);
    List *scan_columns = ((CustomScan *)node->ss.ps.plan)->custom_scan_tlist;
    List *calls = list_copy_tail(scan_columns, list_length(scan_columns) - count);

    *self = (ScDistribution){.type = getBaseType(exprType((const Node *)argument)),
                             .node = node,
                             .columns = palloc(count * sizeof(Column)),
                             .column_count = count};
    for (int i = 0; i < count; i++)
        self->columns[i] =
            begin_column(self, castNode(Aggref, list_nth_node(TargetEntry, calls, i)->expr),
                         list_nth(fractions, i));
    scpg_bridge_open(&self->of_group, AllocSetContextCreate(CurrentMemoryContext, "seacow group",
                                                            ALLOCSET_DEFAULT_SIZES));
}

void scpg_distribution_group_by(ScDistribution *self, PlanState *input, List *keys)
{
    PlanState *state = &self->node->ss.ps;
    TupleDesc columns = ExecGetResultType(input);
    int count = list_length(keys);
    AttrNumber *numbers = palloc(count * sizeof *numbers);
    Oid *operators = palloc(count * sizeof(Oid)), *collations = palloc(count * sizeof(Oid));

    for (int i = 0; i < count; i++) {
        const Var *key = list_nth_node(Var, keys, i);

        numbers[i] = key->varattno;
        operators[i] =
            (Oid)list_nth_int(((CustomScan *)state->plan)->custom_private, SCPG_AGG_EQUALITIES + i);
        collations[i] = key->varcollid;
    }
    self->same_group =
        execTuplesMatchPrepare(columns, count, numbers, operators, collations, state);
    self->group_row = ExecInitExtraTupleSlot(state->state, columns, &TTSOpsVirtual);
}

bool scpg_distribution_takes(const ScDistribution *self, TupleTableSlot *row)
{
    ExprContext *per_row = self->node->ss.ps.ps_ExprContext;

    per_row->ecxt_innertuple = self->group_row;
    per_row->ecxt_outertuple = row;
    return ExecQualAndReset(self->same_group, per_row);
}

/* Listing a group's values */

void scpg_distribution_reset(ScDistribution *self)
{
    self->of_group.spill.remove(&self->of_group.spill);
    MemoryContextReset(self->of_group.memory_context);
    scpg_bridge_open(&self->of_group, self->of_group.memory_context);
    self->group = (ScCellGroup){.spool.spill = &self->of_group.spill};
}

sc_source *scpg_distribution_add_array(ScDistribution *self, const sc_source *source,
                                       sc_query query)
{
    ScCellGroup *group = &self->group;
    size_t index = group->log.list.count;

    group->queries = sc_reserve(&self->of_group.context, group->queries, &group->query_capacity,
                                index + 1, sizeof query);
    group->queries[index] = query;
    scpg_array_log_keep(&self->of_group, &group->spool, &group->log, source);
    return (sc_source *)&group->log.list.sources[index];
}

static void pack_numbers(ScDistribution *self)
{
    ScCellGroup *group = &self->group;
    sc_context *ctx = &self->of_group.context;
    sc_box bounds = {.ndims = 1, .lower = {1}, .upper = {(int64)group->number_count}};
    sc_bytes packed;

    if (group->number_count == 0)
        return;

    sc_spec spec = sc_spec_plain(SC_FLOAT64, &bounds);
    spec.options.codec = SC_CODEC_PACKED;
    scpg_check(ctx, sc_dense_encode(ctx, &spec, group->numbers, NULL, &packed));

    sc_source source = sc_source_in_memory(packed.data, packed.size);
    (void)scpg_distribution_add_array(self, &source, (sc_query){.without_positions = true});
    pfree(DatumGetPointer(scpg_bytes_datum(packed)));
    group->number_count = 0;
}

void scpg_distribution_add_rows(ScDistribution *self, sc_scalar number, uint64 rows)
{
    ScCellGroup *group = &self->group;

    scpg_stats_merge(&group->stats[SCPG_OF_ROWS], &(sc_stats){.count = rows});
    if (number.is_null)
        return;
    if (self->needs_stats)
        sc_measure_add_repeated(&self->measures[SCPG_OF_ARGUMENT], &group->stats[SCPG_OF_ARGUMENT],
                                number.value, rows);
    for (uint64 left = rows; left > 0;) {
        size_t end = group->number_count + Min(left, NUMBERS_PER_ARRAY - group->number_count);

        group->numbers = sc_reserve(&self->of_group.context, group->numbers,
                                    &group->number_capacity, end, sizeof(double));
        left -= end - group->number_count;
        while (group->number_count < end)
            group->numbers[group->number_count++] = number.value;
        if (end == NUMBERS_PER_ARRAY)
            pack_numbers(self);
    }
}

void scpg_distribution_add_argument(ScDistribution *self, ExprState *argument, uint64 rows)
{
    sc_scalar number = {0};
    Datum datum =
        ExecEvalExprSwitchContext(argument, self->node->ss.ps.ps_ExprContext, &number.is_null);

    if (!number.is_null)
        number.value = scpg_datum_to_number(datum, self->type);
    scpg_distribution_add_rows(self, number, rows);
}

/* Finishing its aggregates. The results are in CurrentMemoryContext. */

static sc_population population_of(const ScCellGroup *group)
{
    return (sc_population){.arrays = &group->log.list, .queries = group->queries};
}

/* Of values that are equally frequent, PostgreSQL's mode is the first in order. */
static void count_value(void *state, double value, uint64_t count)
{
    ScCellGroup *group = state;

    group->distinct_values++;
    if (count > group->mode_count ||
        (count == group->mode_count && sc_value_compare(value, group->mode) < 0)) {
        group->mode = value;
        group->mode_count = count;
    }
}

static const ScCellGroup *with_values_counted(ScDistribution *self)
{
    sc_context *ctx = &self->of_group.context;
    sc_population population = population_of(&self->group);

    if (!self->group.counted)
        scpg_check(ctx, sc_population_value_counts(ctx, &population, get_hash_memory_limit(),
                                                   count_value, &self->group));
    self->group.counted = true;
    return &self->group;
}

static NullableDatum percentile(ScDistribution *self, const Column *column, double fraction)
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
static NullableDatum percentiles(ScDistribution *self, const Column *column, ArrayType *fractions)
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
    get_typlenbyvalalign(column->element_type, &length, &by_value, &alignment);
    return (NullableDatum){
        .value = PointerGetDatum(construct_md_array(
            items, nulls, ARR_NDIM(fractions), ARR_DIMS(fractions), ARR_LBOUND(fractions),
            column->element_type, length, by_value, alignment))};
}

static NullableDatum finish_percentile(ScDistribution *self, const Column *column)
{
    bool is_null;
    Datum given = ExecEvalExpr(column->fractions, self->node->ss.ps.ps_ExprContext, &is_null);

    if (is_null)
        return (NullableDatum){.isnull = true};
    return OidIsValid(column->element_type) ? percentiles(self, column, DatumGetArrayTypeP(given))
                                            : percentile(self, column, DatumGetFloat8(given));
}

static NullableDatum finish_stats(ScDistribution *self, const Column *column)
{
    NullableDatum state = scpg_partial_state(&self->of_group.context, column->aggregate, self->type,
                                             &self->group.stats[column->measure],
                                             self->measures[SCPG_OF_ARGUMENT].m2);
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

static NullableDatum finish(ScDistribution *self, const Column *column)
{
    if (!scpg_needs_distribution(column->aggregate))
        return finish_stats(self, column);
    if (column->fractions != NULL)
        return finish_percentile(self, column);

    const ScCellGroup *group = with_values_counted(self);
    if (column->aggregate == SCPG_COUNT_DISTINCT)
        return (NullableDatum){.value = Int64GetDatum((int64)group->distinct_values)};
    return (NullableDatum){scpg_number_to_datum(group->mode, self->type), group->mode_count == 0};
}

TupleTableSlot *scpg_distribution_finish(ScDistribution *self)
{
    PlanState *state = &self->node->ss.ps;
    ExprContext *per_row = state->ps_ExprContext;
    TupleTableSlot *slot = self->node->ss.ss_ScanTupleSlot;
    int first = slot->tts_tupleDescriptor->natts - self->column_count;

    pack_numbers(self);
    ResetExprContext(per_row);

    MemoryContext caller = MemoryContextSwitchTo(per_row->ecxt_per_tuple_memory);
    for (int i = 0; i < self->column_count; i++) {
        NullableDatum result = finish(self, &self->columns[i]);

        slot->tts_values[first + i] = result.value;
        slot->tts_isnull[first + i] = result.isnull;
    }
    MemoryContextSwitchTo(caller);
    if (ExecQual(state->qual, per_row))
        return state->ps_ProjInfo != NULL ? ExecProject(state->ps_ProjInfo) : slot;
    InstrCountFiltered1(state, 1);
    return NULL;
}
