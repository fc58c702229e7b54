/*
 * Recognises and finds functions. One of seacow's is recognised by the C code that it runs, and no
 * OID is cached, so other schemas and DROP EXTENSION cannot mislead the planner.
 */
#ifndef SEACOW_PG_CATALOG_H
#define SEACOW_PG_CATALOG_H

#include "postgres.h"

#include "nodes/pathnodes.h"

typedef enum ScFunction {
    SCPG_FN_OTHER,
    SCPG_FN_CELLS,
    SCPG_FN_ZIP, /* with an argument for each array */
    SCPG_FN_TILE_SETS,
    SCPG_FN_TOPK,
    SCPG_FN_WINDOW,
    SCPG_FN_FILTER,
    SCPG_FN_BOX_HOLDS, /* (box, position) */
    SCPG_FN_IN_BOX,    /* (position, box) */
    SCPG_FN_OVERLAPS,  /* (array, box), or the other way round */
    SCPG_FN_IF_OVERLAPS,
    SCPG_FN_MAY_MATCH,
    SCPG_FN_SEARCH_PERIOD,
    SCPG_FN_TIME,
    SCPG_FN_TIME_RANGE,
    SCPG_FN_DURING,
    SCPG_FN_PERIODS,
    SCPG_FN_AXES,
    SCPG_FN_COORDINATE,
    SCPG_FN_LONGITUDE,
    SCPG_FN_AREA_AT,
    SCPG_FN_MAP,    /* with an argument for each array */
    SCPG_FN_OF_MAP, /* a statistic that takes a map's arguments */
    SCPG_FN_ADD,    /* this and the next three take arrays, or an array and a number */
    SCPG_FN_SUBTRACT,
    SCPG_FN_MULTIPLY,
    SCPG_FN_DIVIDE,
    SCPG_FN_COUNT,
    SCPG_FN_SUM,
    SCPG_FN_STATS,
    SCPG_FN_HISTOGRAM,
    SCPG_FN_ADD_ARRAY, /* the transition functions of seacow_stats_agg */
    SCPG_FN_ADD_SUMMARY,
    SCPG_FN_ARRAY_INPUT,
    SCPG_FN_BOX_INPUT,
} ScFunction;

ScFunction scpg_function_of(Oid function);

/* What a function call or an operator runs, and its arguments. Any other node is SCPG_FN_OTHER. */
ScFunction scpg_function_called(const void *node, List **arguments);

bool scpg_is_array_type(Oid type);
bool scpg_is_box_type(Oid type);

/*
 * Whether the current role may execute a function. The planner asks before it adds a call that the
 * query does not have, or removes one that it has, because the executor checks only the calls of
 * the plan. A cached plan is then made anew for another role. `root` may be NULL.
 */
bool scpg_may_execute(const PlannerInfo *root, Oid function);

Oid scpg_schema_of_type(Oid type);

/* The function with just that name and those argument types, or InvalidOid. */
Oid scpg_function_named(Oid schema, const char *name, const Oid *types, int count);

/* The same in the schema of `postgis_type`, where it is an error if there is none. */
Oid scpg_postgis_function(Oid postgis_type, const char *name, const Oid *types, int count,
                          Oid result_type);

/*
 * seacow_if_overlaps and `@@?` for these types. InvalidOid if they have been renamed, or the
 * current role may not execute them.
 */
Oid scpg_if_overlaps_function(const PlannerInfo *root, Oid array_type, Oid box_type);
Oid scpg_may_match_operator(const PlannerInfo *root, Oid array_type, Oid operand_type);

#endif
