/* ANALYZE for seacow columns: it reads headers, and never a body. */
#include "pg/index/sample.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "commands/vacuum.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "pg/compat.h"
#include "pg/toast.h"

enum {
    /* In the range that pg_statistic.h leaves to extensions. A new ScSample needs a new number. */
    STATISTIC_KIND_SAMPLES = 23817,

    /* For each unit of the statistics target. The planner goes through all the samples. */
    ROWS_PER_TARGET = 300,
    SAMPLES_PER_TARGET = 3,
};

StaticAssertDecl(sizeof(ScSample) == 184, "pg_statistic holds samples of this layout");

ScSample scpg_sample_of(Datum array)
{
    const sc_header *header = &scpg_array_open(scpg_context(), array)->header;
    const sc_cell_format *format = &header->spec.format;
    double numbers = (double)sc_summary_numbers(&header->summary);
    ScSample sample = {
        .outline = scpg_outline_of(header),
        .cells = (float)header->summary.count,
        .nans = (float)header->summary.nans,
        .mean = NAN,
        .stddev = NAN,
        .block_cells = (float)sc_grid_block_cells(&header->grid),
    };
    ScInterval values = sample.outline.intervals[SCPG_INTERVAL_VALUES];

    if (isfinite(values.high - values.low)) {
        double variance = sc_summary_m2(format->type, &header->summary) / numbers;

        sample.mean =
            (float)sc_format_apply(format, sc_summary_mean(format->type, &header->summary));
        sample.stddev = (float)(sqrt(variance) * fabs(format->scale));
    }
    return sample;
}

/*
 * Picks a row from the sample's share of the rows, by a hash. Rows come in the table's order, so
 * evenly spaced ones could all lie in one column of tiles.
 */
static int choose_row(int sample, int samples, int rows)
{
    int64 first = (int64)sample * rows / samples, next = (int64)(sample + 1) * rows / samples;
    return (int)(first + murmurhash32((uint32)sample) % (next - first));
}

static void store_samples(VacAttrStats *stats, const Datum *arrays, int count)
{
    int wanted = Min(count, stats->minrows / ROWS_PER_TARGET * SAMPLES_PER_TARGET);
    size_t size = VARHDRSZ + wanted * sizeof(ScSample);
    bytea *samples = MemoryContextAlloc(stats->anl_context, size);
    MemoryContext per_array =
        AllocSetContextCreate(CurrentMemoryContext, "seacow sample", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(per_array);

    SET_VARSIZE(samples, size);
    for (int i = 0; i < wanted; i++) {
        ScSample sample = scpg_sample_of(arrays[choose_row(i, wanted, count)]);

        memcpy(VARDATA(samples) + i * sizeof sample, &sample, sizeof sample);
        MemoryContextReset(per_array);
        CHECK_FOR_INTERRUPTS();
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(per_array);

    stats->stakind[0] = STATISTIC_KIND_SAMPLES;
    stats->numvalues[0] = 1;
    stats->stavalues[0] = MemoryContextAlloc(stats->anl_context, sizeof(Datum));
    stats->stavalues[0][0] = PointerGetDatum(samples);
    stats->statypid[0] = BYTEAOID;
    get_typlenbyvalalign(BYTEAOID, &stats->statyplen[0], &stats->statypbyval[0],
                         &stats->statypalign[0]);
}

static void compute_statistics(VacAttrStats *stats, AnalyzeAttrFetchFunc fetch, int rows,
                               double table_rows)
{
    Datum *arrays = palloc(rows * sizeof *arrays);
    double total_width = 0;
    int count = 0;

    for (int row = 0; row < rows; row++) {
        bool is_null;
        Datum array = fetch(stats, row, &is_null);

        if (!is_null) {
            arrays[count++] = array;
            total_width += VARSIZE_ANY(DatumGetPointer(array));
        }
    }

    stats->stats_valid = rows > 0;
    stats->stanullfrac = (float)(rows - count) / (float)Max(rows, 1);
    stats->stawidth = (int32)(total_width / Max(count, 1));
    stats->stadistinct = stats->stanullfrac - 1; /* negative: this share of the rows */
    if (count > 0)
        store_samples(stats, arrays, count);
}

PG_FUNCTION_INFO_V1(seacow_typanalyze);
Datum seacow_typanalyze(PG_FUNCTION_ARGS)
{
    VacAttrStats *stats = (VacAttrStats *)PG_GETARG_POINTER(0);

    /* This settles the statistics target, and asks for ROWS_PER_TARGET rows for each unit. */
    if (!std_typanalyze(stats))
        PG_RETURN_BOOL(false);
    stats->compute_stats = compute_statistics;
    PG_RETURN_BOOL(true);
}

bool scpg_may_use_statistics(const VariableStatData *column)
{
    return HeapTupleIsValid(column->statsTuple) && column->acl_ok;
}

const ScSample *scpg_samples_of_column(const VariableStatData *column, int *count)
{
    AttStatsSlot slot;
    ScSample *samples = NULL;

    if (!scpg_may_use_statistics(column) ||
        !get_attstatsslot(&slot, column->statsTuple, STATISTIC_KIND_SAMPLES, InvalidOid,
                          ATTSTATSSLOT_VALUES))
        return NULL;

    if (slot.valuetype == BYTEAOID && slot.nvalues == 1) {
        const bytea *bytes = DatumGetByteaPP(slot.values[0]);
        size_t size = VARSIZE_ANY_EXHDR(bytes);

        *count = (int)(size / sizeof *samples);
        if (*count > 0)
            samples = memcpy(palloc(size), VARDATA_ANY(bytes), size);
    }
    free_attstatsslot(&slot);
    return samples;
}
