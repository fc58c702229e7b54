/* Makes, reads and merges the statistics behind seacow_summary. */
#include "pg/types/summary.h"

#include <math.h>

#include "access/htup_details.h"
#include "executor/executor.h"
#include "utils/typcache.h"

#include "core/ops/convert/convert.h"
#include "pg/toast.h"

/* The attributes of seacow_summary. */
enum {
    SUMMARY_COUNT,
    SUMMARY_SUM,
    SUMMARY_MEAN,
    SUMMARY_STDDEV_POP,
    SUMMARY_MIN,
    SUMMARY_MAX,
    SUMMARY_FIELDS
};

sc_array *scpg_array_open_for_stats(sc_context *ctx, Datum datum)
{
    sc_array *array = scpg_array_open(ctx, datum);
    sc_bytes values;

    if (!sc_scale_is_extreme(&sc_array_spec(array)->format))
        return array;
    scpg_check(ctx, sc_convert(ctx, array, SC_FLOAT64, SC_ROUND_NEAREST, &values));
    return scpg_array_open(ctx, scpg_bytes_datum(values));
}

static void compute_summary(sc_context *ctx, const sc_stats *stats, Datum *fields)
{
    double sum, mean, m2;

    scpg_check(ctx, sc_stats_sum(ctx, stats, &sum));
    scpg_check(ctx, sc_stats_mean(ctx, stats, &mean));
    scpg_check(ctx, sc_stats_m2(ctx, stats, &m2));
    fields[SUMMARY_SUM] = Float8GetDatum(sum);
    fields[SUMMARY_MEAN] = Float8GetDatum(mean);
    fields[SUMMARY_STDDEV_POP] = Float8GetDatum(sqrt(m2 / (double)stats->count));
    fields[SUMMARY_MIN] = Float8GetDatum(stats->min);
    fields[SUMMARY_MAX] = Float8GetDatum(stats->max);
}

Datum scpg_summary_to_datum(sc_context *ctx, Oid summary_type, const sc_stats *stats)
{
    Datum fields[SUMMARY_FIELDS] = {Int64GetDatum((int64)stats->count)};
    bool nulls[SUMMARY_FIELDS];

    for (int field = 0; field < SUMMARY_FIELDS; field++)
        nulls[field] = field != SUMMARY_COUNT && stats->count == 0;
    if (stats->count > 0)
        compute_summary(ctx, stats, fields);

    TupleDesc description = lookup_rowtype_tupdesc(summary_type, -1);
    if (description->natts != SUMMARY_FIELDS)
        elog(ERROR, "type seacow_summary has been altered");

    HeapTuple tuple = heap_form_tuple(description, fields, nulls);
    ReleaseTupleDesc(description);
    return PointerGetDatum(tuple->t_data);
}

static Datum required_field(HeapTupleHeader summary, int field)
{
    bool is_null;
    Datum value = GetAttributeByNum(summary, (AttrNumber)(field + 1), &is_null);

    if (is_null)
        ereport(ERROR, (errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                        errmsg("a seacow_summary has a NULL field, but its count is not 0")));
    return value;
}

/* In FROM, a function's NULL result becomes a row of NULLs. */
static bool is_row_of_nulls(HeapTupleHeader summary)
{
    bool is_null = true;

    for (int field = 0; field < SUMMARY_FIELDS && is_null; field++)
        (void)GetAttributeByNum(summary, (AttrNumber)(field + 1), &is_null);
    return is_null;
}

sc_stats scpg_summary_from_datum(Datum datum)
{
    HeapTupleHeader summary = DatumGetHeapTupleHeader(datum);

    if (is_row_of_nulls(summary))
        return (sc_stats){0};

    int64 count = DatumGetInt64(required_field(summary, SUMMARY_COUNT));
    if (count < 0)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("a seacow_summary has a negative count")));
    if (count == 0)
        return (sc_stats){0};

    double deviation = DatumGetFloat8(required_field(summary, SUMMARY_STDDEV_POP));
    double sum = DatumGetFloat8(required_field(summary, SUMMARY_SUM));
    sc_stats stats = {.count = (uint64_t)count,
                      .min = DatumGetFloat8(required_field(summary, SUMMARY_MIN)),
                      .max = DatumGetFloat8(required_field(summary, SUMMARY_MAX))};

    stats.has_negative_infinity = stats.min == -INFINITY;
    stats.has_positive_infinity = stats.max == INFINITY;
    if (isfinite(stats.min) && isfinite(stats.max)) {
        stats.sum = sum;
        stats.m2 = deviation * deviation * (double)count;
    }
    return stats;
}

void scpg_stats_merge(sc_stats *total, const sc_stats *part)
{
    if (total->count + part->count > PG_INT64_MAX)
        ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                        errmsg("the count of cells is out of range for type bigint")));
    sc_stats_merge(total, part);
}
