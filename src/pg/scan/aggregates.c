/* Recognises PostgreSQL's own aggregates, and turns statistics into their transition states. */
#include "pg/scan/aggregates.h"

#include <math.h>

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "pg/scan/compile.h"

Oid scpg_aggregated_type(const Aggref *aggregate)
{
    if (aggregate->args == NIL)
        return InvalidOid;
    return getBaseType(exprType((Node *)linitial_node(TargetEntry, aggregate->args)->expr));
}

static Oid less_than(const Aggref *aggregate)
{
    return lookup_type_cache(scpg_aggregated_type(aggregate), TYPECACHE_LT_OPR)->lt_opr;
}

/* The catalog gives min, max, bool_and and bool_or the operator that sorts their result first. */
static ScAggregate extreme_of(const Aggref *aggregate)
{
    HeapTuple tuple = SearchSysCache1(AGGFNOID, ObjectIdGetDatum(aggregate->aggfnoid));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for aggregate %u", aggregate->aggfnoid);

    Oid order = ((Form_pg_aggregate)GETSTRUCT(tuple))->aggsortop;
    ReleaseSysCache(tuple);
    if (aggregate->aggfnoid >= FirstGenbkiObjectId || !OidIsValid(order))
        return SCPG_OTHER_AGGREGATE;
    if (!scpg_is_number_type(scpg_aggregated_type(aggregate)))
        return SCPG_OTHER_EXTREME;
    return order == less_than(aggregate) ? SCPG_MIN : SCPG_MAX;
}

static ScAggregate ordered_set_of(const Aggref *aggregate)
{
    if (linitial_node(SortGroupClause, aggregate->aggorder)->sortop != less_than(aggregate))
        return SCPG_OTHER_AGGREGATE;

    switch (aggregate->aggfnoid) {
    case F_PERCENTILE_CONT_FLOAT8_FLOAT8:
    case F_PERCENTILE_CONT__FLOAT8_FLOAT8:
        return SCPG_PERCENTILE_CONT;
    case F_PERCENTILE_DISC_FLOAT8_ANYELEMENT:
    case F_PERCENTILE_DISC__FLOAT8_ANYELEMENT:
        return SCPG_PERCENTILE_DISC;
    case F_MODE:
        return SCPG_MODE;
    default:
        return SCPG_OTHER_AGGREGATE;
    }
}

/* sum(real) is left out because it rounds each step to a real, and bigint's states are private. */
ScAggregate scpg_aggregate_of(const Aggref *aggregate)
{
    if (aggregate->aggdistinct != NIL)
        return aggregate->aggfnoid == F_COUNT_ANY && aggregate->aggorder == NIL
                   ? SCPG_COUNT_DISTINCT
                   : SCPG_OTHER_AGGREGATE;
    if (aggregate->aggorder != NIL)
        return ordered_set_of(aggregate);

    switch (aggregate->aggfnoid) {
    case F_COUNT_:
    case F_COUNT_ANY:
        return SCPG_COUNT;
    case F_SUM_FLOAT8:
    case F_SUM_INT2:
    case F_SUM_INT4:
        return SCPG_SUM;
    case F_AVG_FLOAT8:
    case F_AVG_FLOAT4:
    case F_AVG_INT2:
    case F_AVG_INT4:
        return SCPG_AVERAGE;
    case F_STDDEV_FLOAT8:
    case F_STDDEV_POP_FLOAT8:
    case F_STDDEV_SAMP_FLOAT8:
    case F_VARIANCE_FLOAT8:
    case F_VAR_POP_FLOAT8:
    case F_VAR_SAMP_FLOAT8:
    case F_STDDEV_FLOAT4:
    case F_STDDEV_POP_FLOAT4:
    case F_STDDEV_SAMP_FLOAT4:
    case F_VARIANCE_FLOAT4:
    case F_VAR_POP_FLOAT4:
    case F_VAR_SAMP_FLOAT4:
        return SCPG_DEVIATION;
    default:
        return extreme_of(aggregate);
    }
}

static bool is_summed_as_bigint(Oid type)
{
    return type == INT2OID || type == INT4OID;
}

void scpg_measure_add(sc_measure *measure, ScAggregate aggregate, Oid type)
{
    measure->extremes |= aggregate == SCPG_MIN || aggregate == SCPG_MAX;
    measure->m2 |= aggregate == SCPG_DEVIATION;
    measure->sum |= aggregate == SCPG_SUM || aggregate == SCPG_AVERAGE || measure->m2;
    measure->whole |= is_summed_as_bigint(type);
}

sc_stats scpg_stats_of_number(double number, Oid type)
{
    sc_cell_format format = sc_format_plain(SC_FLOAT64);
    sc_summary summary = sc_summary_of_constant(SC_FLOAT64, sc_key_of_float64(number), 1);

    if (is_summed_as_bigint(type))
        return (sc_stats){.count = 1, .min = number, .max = number, .integer_sum = (int32)number};
    return sc_stats_of_summary(&format, &summary);
}

/*
 * Makes the transition state of avg, stddev and variance: the count, the sum, and m2. PostgreSQL
 * may share one state among them, so it has m2 if any of them needs that. With a sum that is not
 * finite, m2 must be NaN, or combining states would report an overflow.
 */
static Datum moments_of(sc_context *ctx, const sc_stats *stats, bool has_m2)
{
    double sum = 0, m2 = 0;

    if (stats->count > 0)
        scpg_check(ctx, sc_stats_sum(ctx, stats, &sum));
    if (stats->count > 0 && (has_m2 || !isfinite(sum)))
        scpg_check(ctx, sc_stats_m2(ctx, stats, &m2));

    Datum moments[] = {Float8GetDatum((double)stats->count), Float8GetDatum(sum),
                       Float8GetDatum(m2)};
    return PointerGetDatum(construct_array(moments, SC_LENGTH(moments), FLOAT8OID, sizeof(double),
                                           true, TYPALIGN_DOUBLE));
}

/* The state of sum is a bigint, and that of avg is the count and the sum as two. */
static NullableDatum integer_state(ScAggregate aggregate, const sc_stats *stats)
{
    if (stats->integer_sum > PG_INT64_MAX || stats->integer_sum < PG_INT64_MIN)
        ereport(ERROR,
                (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE), errmsg("bigint out of range")));

    Datum both[] = {Int64GetDatum((int64)stats->count), Int64GetDatum((int64)stats->integer_sum)};
    if (aggregate == SCPG_SUM)
        return (NullableDatum){both[1], stats->count == 0};
    return (NullableDatum){
        .value = PointerGetDatum(
            construct_array(both, SC_LENGTH(both), INT8OID, sizeof(int64), true, TYPALIGN_DOUBLE))};
}

NullableDatum scpg_partial_state(sc_context *ctx, ScAggregate aggregate, Oid type,
                                 const sc_stats *stats, bool has_m2)
{
    bool is_extreme = aggregate == SCPG_MIN || aggregate == SCPG_MAX;
    double result = aggregate == SCPG_MIN ? stats->min : stats->max;

    if (aggregate == SCPG_COUNT)
        return (NullableDatum){.value = Int64GetDatum((int64)stats->count)};
    if (!is_extreme && is_summed_as_bigint(type))
        return integer_state(aggregate, stats);
    if (aggregate == SCPG_AVERAGE || aggregate == SCPG_DEVIATION)
        return (NullableDatum){.value = moments_of(ctx, stats, has_m2)};
    if (stats->count == 0)
        return (NullableDatum){.isnull = true};
    if (aggregate == SCPG_SUM)
        scpg_check(ctx, sc_stats_sum(ctx, stats, &result));
    return (NullableDatum){.value = scpg_number_to_datum(result, type)};
}
