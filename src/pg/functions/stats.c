/* Counts, sums and statistics of one array's cells, and the aggregates that merge them. */
#include "pg/arguments.h"

#include "utils/lsyscache.h"

#include "pg/compat.h"
#include "pg/functions/results.h"
#include "pg/toast.h"
#include "pg/types/summary.h"

static sc_stats stats_of(sc_context *ctx, sc_array *array, const sc_box *region,
                         const sc_key_set *keys, sc_detail detail)
{
    sc_summary summary = {0};

    scpg_check(ctx, sc_summarize(ctx, array,
                                 &(sc_query){.region = *region, .filters = {sc_key_filter(keys)}},
                                 detail, &summary));
    return sc_stats_of_summary(&sc_array_spec(array)->format, &summary);
}

static Datum summary_result(sc_context *ctx, FunctionCallInfo fcinfo, const sc_stats *stats)
{
    return scpg_summary_to_datum(ctx, get_func_rettype(fcinfo->flinfo->fn_oid), stats);
}

Datum scpg_statistic_result(sc_context *ctx, FunctionCallInfo fcinfo, const sc_stats *stats,
                            sc_detail detail)
{
    double sum;

    if (detail == SC_DETAIL_COUNT)
        PG_RETURN_INT64((int64)stats->count);
    if (detail == SC_DETAIL_M2)
        return summary_result(ctx, fcinfo, stats);
    if (stats->count == 0)
        PG_RETURN_NULL();
    scpg_check(ctx, sc_stats_sum(ctx, stats, &sum));
    PG_RETURN_FLOAT8(sum);
}

/* For a function of (array, region, value_range). */
static Datum statistic(FunctionCallInfo fcinfo, sc_detail detail)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open_for_stats(ctx, PG_GETARG_DATUM(0));
    sc_box region = scpg_box_from_datum(PG_GETARG_DATUM(1));
    sc_stats stats =
        stats_of(ctx, array, &region, scpg_keys_from_datum(ctx, array, PG_GETARG_DATUM(2)), detail);

    return scpg_statistic_result(ctx, fcinfo, &stats, detail);
}

PG_FUNCTION_INFO_V1(seacow_count);
Datum seacow_count(PG_FUNCTION_ARGS)
{
    return statistic(fcinfo, SC_DETAIL_COUNT);
}

PG_FUNCTION_INFO_V1(seacow_sum);
Datum seacow_sum(PG_FUNCTION_ARGS)
{
    return statistic(fcinfo, SC_DETAIL_SUM);
}

PG_FUNCTION_INFO_V1(seacow_stats);
Datum seacow_stats(PG_FUNCTION_ARGS)
{
    return statistic(fcinfo, SC_DETAIL_M2);
}

static bool has_cell(Datum datum, sc_box region, Datum value_range)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open(ctx, datum);
    bool found;

    scpg_check(ctx,
               sc_any(ctx, array, &region, scpg_keys_from_datum(ctx, array, value_range), &found));
    return found;
}

PG_FUNCTION_INFO_V1(seacow_any);
Datum seacow_any(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(
        has_cell(PG_GETARG_DATUM(0), scpg_box_from_datum(PG_GETARG_DATUM(1)), PG_GETARG_DATUM(2)));
}

PG_FUNCTION_INFO_V1(seacow_matches);
Datum seacow_matches(PG_FUNCTION_ARGS)
{
    PG_RETURN_BOOL(has_cell(PG_GETARG_DATUM(0), (sc_box){0}, PG_GETARG_DATUM(1)));
}

/*
 * The state of seacow_stats_agg is a bytea, so that it can travel between servers. It is empty at
 * first, and then holds this. A seacow_summary would not do: it rounds the sum of integers.
 */
typedef struct SummaryState {
    uint64 count;
    sc_i128 integer_sum;
    double min, max, sum, sum_error, m2;
    uint32 has_positive_infinity, has_negative_infinity;
} SummaryState;

static sc_stats state_from_datum(Datum datum)
{
    bytea *bytes = DatumGetByteaPP(datum);
    size_t size = VARSIZE_ANY_EXHDR(bytes);
    SummaryState state = {0};

    if (size == sizeof state)
        memcpy(&state, VARDATA_ANY(bytes), size);
    if ((size != 0 && size != sizeof state) || state.count > PG_INT64_MAX)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("these bytes are not a state of seacow_stats_agg")));
    return (sc_stats){.count = state.count,
                      .integer_sum = state.integer_sum,
                      .min = state.min,
                      .max = state.max,
                      .sum = state.sum,
                      .sum_error = state.sum_error,
                      .m2 = state.m2,
                      .has_positive_infinity = state.has_positive_infinity != 0,
                      .has_negative_infinity = state.has_negative_infinity != 0};
}

static Datum state_to_datum(const sc_stats *stats)
{
    bytea *bytes = palloc(VARHDRSZ + sizeof(SummaryState));
    SummaryState state = {.count = stats->count,
                          .integer_sum = stats->integer_sum,
                          .min = stats->min,
                          .max = stats->max,
                          .sum = stats->sum,
                          .sum_error = stats->sum_error,
                          .m2 = stats->m2,
                          .has_positive_infinity = stats->has_positive_infinity,
                          .has_negative_infinity = stats->has_negative_infinity};

    SET_VARSIZE(bytes, VARHDRSZ + sizeof state);
    memcpy(VARDATA(bytes), &state, sizeof state);
    return PointerGetDatum(bytes);
}

static Datum merge_into_state(Datum state, sc_stats part)
{
    sc_stats total = state_from_datum(state);

    scpg_stats_merge(&total, &part);
    return state_to_datum(&total);
}

PG_FUNCTION_INFO_V1(seacow_stats_add_array);
Datum seacow_stats_add_array(PG_FUNCTION_ARGS)
{
    sc_context *ctx = scpg_context();
    sc_array *array = scpg_array_open_for_stats(ctx, PG_GETARG_DATUM(1));

    return merge_into_state(PG_GETARG_DATUM(0),
                            stats_of(ctx, array, &(sc_box){0}, NULL, SC_DETAIL_M2));
}

PG_FUNCTION_INFO_V1(seacow_stats_add_summary);
Datum seacow_stats_add_summary(PG_FUNCTION_ARGS)
{
    return merge_into_state(PG_GETARG_DATUM(0), scpg_summary_from_datum(PG_GETARG_DATUM(1)));
}

PG_FUNCTION_INFO_V1(seacow_stats_combine);
Datum seacow_stats_combine(PG_FUNCTION_ARGS)
{
    return merge_into_state(PG_GETARG_DATUM(0), state_from_datum(PG_GETARG_DATUM(1)));
}

PG_FUNCTION_INFO_V1(seacow_stats_final);
Datum seacow_stats_final(PG_FUNCTION_ARGS)
{
    sc_stats stats = state_from_datum(PG_GETARG_DATUM(0));

    return summary_result(scpg_context(), fcinfo, &stats);
}
