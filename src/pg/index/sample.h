/* The sample of a column's headers that ANALYZE keeps for the planner. */
#ifndef SEACOW_PG_INDEX_SAMPLE_H
#define SEACOW_PG_INDEX_SAMPLE_H

#include "pg/index/outline.h"

#include "utils/selfuncs.h"

/* One array. docs/format/server.md fixes how it is stored. */
typedef struct ScSample {
    ScOutline outline;
    float cells;        /* that are not NULL */
    float nans;         /* those of them that are NaN */
    float mean, stddev; /* of the others; not finite if there are none, or infinities */
    float block_cells;
    uint32 unused; /* zero, in place of padding */
} ScSample;

ScSample scpg_sample_of(Datum array);

/*
 * Whether a column has statistics, and the current role may read all the rows that they come from.
 * EXPLAIN shows estimates, from which a patient user could work out the values behind them.
 */
bool scpg_may_use_statistics(const VariableStatData *column);

/* A column's sample, in CurrentMemoryContext; NULL if it has none that may be used. */
const ScSample *scpg_samples_of_column(const VariableStatData *column, int *count);

#endif
