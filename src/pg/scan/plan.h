/*
 * The two plan nodes. Both scan no relation, and may have one child whose rows hold the arrays.
 *
 * The scan tuple is the child's columns, pos, value, and then SeacowAgg's partial aggregates.
 * custom_exprs and custom_private are indexed by the enumerations here.
 */
#ifndef SEACOW_PG_SCAN_PLAN_H
#define SEACOW_PG_SCAN_PLAN_H

#include "pg/scan/paths.h"

enum {
    SCPG_EXPRS_FUNCTION, /* the call of the function; only its arguments are evaluated */
    SCPG_EXPRS_CLAUSES,  /* a list of the clauses that the walk applies */
    SCPG_EXPRS_EXTRA,    /* SeacowAgg: a list of clauses for each FILTER. Else LIMIT and OFFSET. */
};

/* The integers in custom_private. A SeacowScan has none unless it serves a LIMIT. */
enum {
    SCPG_TOP_LARGEST,
    SCPG_TOP_BY_POSITION,
    SCPG_TOP_WITH_TIES,
};

enum {
    SCPG_AGG_GROUPED,
    SCPG_AGG_SUBJECT, /* the ScSubject that the cells are grouped by */
    SCPG_AGG_FILTERS, /* from here on, each aggregate's FILTER, counted from 1; 0 for none */
};

typedef enum ScAggregate {
    SCPG_COUNT,
    SCPG_MIN,
    SCPG_MAX,
    SCPG_SUM,
    SCPG_AVERAGE,
    SCPG_DEVIATION, /* all of the stddev and variance family */
    SCPG_OTHER_AGGREGATE,
} ScAggregate;

ScAggregate scpg_aggregate_of(const Aggref *aggregate);

extern const CustomScanMethods scpg_scan_node, scpg_agg_node;

/* For the path of the function's own relation. */
extern const CustomPathMethods scpg_scan_path_methods;

#endif
