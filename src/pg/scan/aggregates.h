/* The aggregates that SeacowAgg knows, their transition states, and its ways to compute them. */
#ifndef SEACOW_PG_SCAN_AGGREGATES_H
#define SEACOW_PG_SCAN_AGGREGATES_H

#include "pg/bridge.h"

#include "nodes/extensible.h"

#include "core/ops/zip/groups.h"

typedef enum ScAggregate {
    /* These follow from the statistics of their argument. */
    SCPG_COUNT,
    SCPG_MIN,
    SCPG_MAX,
    SCPG_SUM,
    SCPG_AVERAGE,
    SCPG_DEVIATION, /* all of the stddev and variance family */

    /* min and max of other types. A group's arguments are all equal, so any one is its state. */
    SCPG_OTHER_EXTREME,

    /* These need the whole distribution, and have no partial state. */
    SCPG_PERCENTILE_CONT,
    SCPG_PERCENTILE_DISC,
    SCPG_MODE,
    SCPG_COUNT_DISTINCT,

    SCPG_OTHER_AGGREGATE,
} ScAggregate;

ScAggregate scpg_aggregate_of(const Aggref *aggregate);

static inline bool scpg_needs_distribution(ScAggregate aggregate)
{
    return aggregate >= SCPG_PERCENTILE_CONT && aggregate <= SCPG_COUNT_DISTINCT;
}

/* The type of the aggregated argument, or InvalidOid for count(*). */
Oid scpg_aggregated_type(const Aggref *aggregate);

/* Makes the measure want what an aggregate of an argument of that type needs. */
void scpg_measure_add(sc_measure *measure, ScAggregate aggregate, Oid type);

/* The statistics of one number of that type. */
sc_stats scpg_stats_of_number(double number, Oid type);

/* The transition state of an aggregate that follows from statistics. */
NullableDatum scpg_partial_state(sc_context *ctx, ScAggregate aggregate, Oid type,
                                 const sc_stats *stats, bool has_m2);

/* The states of the nodes that ScAggStrategy describes, besides the first. */
Node *scpg_create_computing_agg(void);
Node *scpg_create_distribution_agg(void);
Node *scpg_create_counted_agg(void);

#endif
