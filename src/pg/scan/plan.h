/*
 * The two plan nodes. Both scan no relation, and may have one child whose rows hold the arrays.
 *
 * The scan tuple is the child's columns, pos, value, and then SeacowAgg's aggregates.
 * custom_exprs and custom_private are indexed by the enumerations here.
 */
#ifndef SEACOW_PG_SCAN_PLAN_H
#define SEACOW_PG_SCAN_PLAN_H

#include "pg/scan/paths.h"

enum {
    SCPG_EXPRS_FUNCTION, /* the call of the function; only its arguments are evaluated */
    SCPG_EXPRS_CLAUSES,  /* a list of the clauses that are quals */
    SCPG_EXPRS_COMPUTED, /* and of those that are compiled */
    SCPG_EXPRS_RECHECK,  /* if there are any, those and the filters, for undecided cells */
    SCPG_EXPRS_NEEDED,   /* an integer with bit n - 1 set if the query may read `value[n]` */
    SCPG_EXPRS_EXTRA,    /* SeacowScan: LIMIT and OFFSET. SeacowAgg: see ScAggStrategy. */
};

/* The integers in custom_private. A SeacowScan has none unless it serves a LIMIT. */
enum {
    SCPG_TOP_ARRAY, /* whose values are sorted, counted from 0 */
    SCPG_TOP_LARGEST,
    SCPG_TOP_NULLS_FIRST,
    SCPG_TOP_BY_POSITION,
    SCPG_TOP_WITH_TIES,
};

/* SeacowAgg's ways to work, and what each has in SCPG_EXPRS_EXTRA. */
typedef enum ScAggStrategy {
    SCPG_BARE_VALUES,  /* a list of clauses for each distinct FILTER */
    SCPG_COMPUTING,    /* a list of the argument and the FILTER for each aggregate */
    SCPG_DISTRIBUTION, /* the three items below */

    /*
     * This one finishes a distribution from its child's counts. It has no function, so its scan
     * tuple lacks pos and value, and those three items are all of its custom_exprs.
     */
    SCPG_COUNTED,
} ScAggStrategy;

enum {
    SCPG_DISTRIBUTION_ARGUMENT,
    SCPG_DISTRIBUTION_FRACTIONS, /* a list with those of each aggregate, or NULL */
    SCPG_DISTRIBUTION_KEYS,
};

enum {
    SCPG_AGG_STRATEGY,
    SCPG_AGG_GROUPED,

    /* For SCPG_BARE_VALUES. */
    SCPG_AGG_SUBJECT, /* the ScSubject that the cells are grouped by */
    SCPG_AGG_FILTERS, /* from here on, each aggregate's FILTER, counted from 1; 0 for none */

    /* For SCPG_COMPUTING. */
    SCPG_AGG_TAKES_MAP = SCPG_AGG_SUBJECT,

    /* For SCPG_DISTRIBUTION and SCPG_COUNTED: from here on, each key's equality operator. */
    SCPG_AGG_EQUALITIES = SCPG_AGG_SUBJECT,
};

extern const CustomScanMethods scpg_scan_node, scpg_agg_node;

/* For the path of the function's own relation. */
extern const CustomPathMethods scpg_scan_path_methods;

#endif
