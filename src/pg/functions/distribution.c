/* How cells are distributed: over buckets, values and zones, and their quantiles. */
#include "pg/array_log.h"

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplestore.h"

#include "core/ops/aggregates/aggregate.h"
#include "core/ops/distribution/distribution.h"
#include "core/ops/distribution/key_counts.h"
#include "pg/arguments.h"
#include "pg/compat.h"
#include "pg/functions/results.h"
#include "pg/toast.h"
#include "pg/types/summary.h"

static void put_pair(FunctionCallInfo fcinfo, Datum first, Datum second)
{
    scpg_return_row(fcinfo, (Datum[]){first, second}, (bool[]){false, false});
}

sc_buckets scpg_buckets_argument(FunctionCallInfo fcinfo)
{
    return (sc_buckets){PG_GETARG_FLOAT8(1), PG_GETARG_FLOAT8(2), PG_GETARG_INT32(3),
                        SCPG_WIDTH_BUCKET_DIVIDES_FIRST};
}

Datum scpg_histogram_result(FunctionCallInfo fcinfo, const sc_tally *histogram)
{
    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    for (size_t bucket = 0; bucket < histogram->bins; bucket++) {
        uint64 count = sc_tally_count(histogram, bucket);

        if (count > 0)
            put_pair(fcinfo, Int32GetDatum((int32)bucket), Int64GetDatum((int64)count));
    }
    return (Datum)0;
}

PG_FUNCTION_INFO_V1(seacow_histogram);
Datum seacow_histogram(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_buckets buckets = scpg_buckets_argument(fcinfo);
    sc_box region = scpg_box_from_datum(PG_GETARG_DATUM(4));
    sc_tally histogram;

    scpg_check(ctx, sc_histogram(ctx, array, &region, &buckets, &histogram));
    return scpg_histogram_result(fcinfo, &histogram);
}

static void put_value_count(void *fcinfo, double value, uint64_t count)
{
    put_pair(fcinfo, Float8GetDatum(value), Int64GetDatum((int64)count));
}

PG_FUNCTION_INFO_V1(seacow_value_counts);
Datum seacow_value_counts(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_box region = scpg_box_from_datum(PG_GETARG_DATUM(1));

    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
    scpg_check(ctx, sc_value_counts(ctx, array, &region, get_hash_memory_limit(), put_value_count,
                                    fcinfo));
    return (Datum)0;
}

typedef struct ZoneRows {
    FunctionCallInfo fcinfo;
    sc_context *ctx;
    Oid summary_type;
    MemoryContext row_memory;
} ZoneRows;

static void put_zone(void *state, int64_t zone, const sc_stats *stats)
{
    const ZoneRows *rows = state;
    MemoryContext caller = MemoryContextSwitchTo(rows->row_memory);
    Datum summary = scpg_summary_to_datum(rows->ctx, rows->summary_type, stats);

    MemoryContextSwitchTo(caller);
    put_pair(rows->fcinfo, Int64GetDatum(zone), summary);
    MemoryContextReset(rows->row_memory);
}

PG_FUNCTION_INFO_V1(seacow_zonal);
Datum seacow_zonal(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, PG_GETARG_DATUM(0));
    sc_array *zones = scpg_array_open(ctx, PG_GETARG_DATUM(1));

    InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);

    TupleDesc columns = ((ReturnSetInfo *)fcinfo->resultinfo)->setDesc;
    ZoneRows rows = {
        fcinfo, ctx, TupleDescAttr(columns, 1)->atttypid,
        AllocSetContextCreate(CurrentMemoryContext, "seacow zone", ALLOCSET_SMALL_SIZES)};

    scpg_check(ctx, sc_zonal(ctx, array, zones, get_hash_memory_limit(), put_zone, &rows));
    MemoryContextDelete(rows.row_memory);
    return (Datum)0;
}

static Datum quantile_result(FunctionCallInfo fcinfo, sc_context *ctx, const sc_array_list *arrays,
                             sc_box region, double fraction)
{
    double quantile;
    bool found;

    scpg_check(ctx, sc_quantile(ctx, arrays, &region, fraction, &found, &quantile));
    if (!found)
        PG_RETURN_NULL();
    PG_RETURN_FLOAT8(quantile);
}

PG_FUNCTION_INFO_V1(seacow_quantile);
Datum seacow_quantile(PG_FUNCTION_ARGS)
{
    sc_source source = scpg_source(CurrentMemoryContext, PG_GETARG_DATUM(0));

    return quantile_result(fcinfo, scpg_context(), &(sc_array_list){1, &source},
                           scpg_box_from_datum(PG_GETARG_DATUM(2)), PG_GETARG_FLOAT8(1));
}

typedef struct QuantileState {
    ScArrayLog log;
    double fraction;
} QuantileState;

PG_FUNCTION_INFO_V1(seacow_quantile_add);
Datum seacow_quantile_add(PG_FUNCTION_ARGS)
{
    if (PG_ARGISNULL(1) || PG_ARGISNULL(2))
        return scpg_aggregate_skip(fcinfo);

    QuantileState *state = scpg_aggregate_state(fcinfo, sizeof *state);
    sc_context *ctx = scpg_context();
    double fraction = PG_GETARG_FLOAT8(2);

    scpg_check(ctx, sc_quantile_check(ctx, fraction));
    if (state->log.list.count > 0 && fraction != state->fraction)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("fraction must be the same in every row")));
    state->fraction = fraction;
    scpg_array_log_add(fcinfo, &state->log, PG_GETARG_DATUM(1));
    PG_RETURN_POINTER(state);
}

PG_FUNCTION_INFO_V1(seacow_quantile_final);
Datum seacow_quantile_final(PG_FUNCTION_ARGS)
{
    const QuantileState *state = (QuantileState *)PG_GETARG_POINTER(0);

    return quantile_result(fcinfo, scpg_context(), &state->log.list, (sc_box){0}, state->fraction);
}
