/* ANALYZE for seacow columns: it reads headers and coordinates, and never a body. */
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

/*
 * A sample is stored in two parts. The second is the outline's coordinates, which are left out for
 * a column without any, and the first is what comes before and after them.
 */
#define COORDINATE_BYTES (sizeof(ScOutline) - SCPG_PLAIN_OUTLINE_BYTES)
#define PLAIN_BYTES (sizeof(ScSample) - COORDINATE_BYTES)

StaticAssertDecl(PLAIN_BYTES == 184, "pg_statistic holds samples of this layout");

static void split_sample(const ScSample *sample, char *plain, char *coordinates)
{
    memcpy(plain, sample, SCPG_PLAIN_OUTLINE_BYTES);
    memcpy(plain + SCPG_PLAIN_OUTLINE_BYTES, (const char *)sample + sizeof(ScOutline),
           PLAIN_BYTES - SCPG_PLAIN_OUTLINE_BYTES);
    memcpy(coordinates, &sample->outline.intervals[SCPG_INTERVAL_TIMES], COORDINATE_BYTES);
}

static void join_sample(ScSample *sample, const char *plain, const char *coordinates)
{
    sample->outline = scpg_undated_outline;
    memcpy(sample, plain, SCPG_PLAIN_OUTLINE_BYTES);
    memcpy((char *)sample + sizeof(ScOutline), plain + SCPG_PLAIN_OUTLINE_BYTES,
           PLAIN_BYTES - SCPG_PLAIN_OUTLINE_BYTES);
    if (coordinates != NULL)
        memcpy(&sample->outline.intervals[SCPG_INTERVAL_TIMES], coordinates, COORDINATE_BYTES);
}

ScSample scpg_sample_of(Datum array)
{
    sc_context *ctx = scpg_context();
    sc_array *opened = scpg_array_open(ctx, array);
    const sc_header *header = &opened->header;
    const sc_cell_format *format = &header->spec.format;
    double numbers = (double)sc_summary_numbers(&header->summary);
    ScSample sample = {
        .outline = scpg_outline_of_array(ctx, opened),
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

static bytea *new_bytes(const VacAttrStats *stats, size_t size)
{
    bytea *bytes = MemoryContextAlloc(stats->anl_context, VARHDRSZ + size);

    SET_VARSIZE(bytes, VARHDRSZ + size);
    return bytes;
}

static void store_samples(VacAttrStats *stats, const Datum *arrays, int count)
{
    int wanted = Min(count, stats->minrows / ROWS_PER_TARGET * SAMPLES_PER_TARGET);
    bytea *plain = new_bytes(stats, wanted * PLAIN_BYTES);
    bytea *coordinates = new_bytes(stats, wanted * COORDINATE_BYTES);
    bool has_coordinates = false;
    MemoryContext per_array =
        AllocSetContextCreate(CurrentMemoryContext, "seacow sample", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(per_array);

    for (int i = 0; i < wanted; i++) {
        ScSample sample = scpg_sample_of(arrays[choose_row(i, wanted, count)]);

        split_sample(&sample, VARDATA(plain) + i * PLAIN_BYTES,
                     VARDATA(coordinates) + i * COORDINATE_BYTES);
        has_coordinates |= scpg_outline_has_coordinates(&sample.outline);
        MemoryContextReset(per_array);
        CHECK_FOR_INTERRUPTS();
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(per_array);

    stats->stakind[0] = STATISTIC_KIND_SAMPLES;
    stats->numvalues[0] = has_coordinates ? 2 : 1;
    stats->stavalues[0] = MemoryContextAlloc(stats->anl_context, 2 * sizeof(Datum));
    stats->stavalues[0][0] = PointerGetDatum(plain);
    stats->stavalues[0][1] = PointerGetDatum(coordinates);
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

    if (slot.valuetype == BYTEAOID && slot.nvalues > 0) {
        const bytea *plain = DatumGetByteaPP(slot.values[0]);
        const bytea *coordinates = DatumGetByteaPP(slot.values[slot.nvalues - 1]);

        *count = (int)(VARSIZE_ANY_EXHDR(plain) / PLAIN_BYTES);
        bool has_coordinates = VARSIZE_ANY_EXHDR(coordinates) == *count * COORDINATE_BYTES;

        if (*count > 0)
            samples = palloc(*count * sizeof *samples);
        for (int i = 0; i < *count; i++)
            join_sample(&samples[i], VARDATA_ANY(plain) + i * PLAIN_BYTES,
                        has_coordinates ? VARDATA_ANY(coordinates) + i * COORDINATE_BYTES : NULL);
    }
    free_attstatsslot(&slot);
    return samples;
}
