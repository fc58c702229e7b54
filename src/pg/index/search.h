/* The conditions that an outline can answer: the operators of the GiST class. */
#ifndef SEACOW_PG_INDEX_SEARCH_H
#define SEACOW_PG_INDEX_SEARCH_H

#include "pg/index/outline.h"

#include "nodes/pathnodes.h"

#include "core/ops/geography/georeference.h"

/* The strategy numbers of the operator class. */
typedef enum ScStrategy {
    SCPG_OVERLAPS_BOX = 1,     /* seacow && seacow_box */
    SCPG_CONTAINS_POSITION,    /* seacow @> anyarray */
    SCPG_HAS_VALUE,            /* seacow @@ numrange */
    SCPG_MEETS_AREA,           /* seacow &&& float8[] */
    SCPG_MAY_HOLD,             /* seacow @@? float8[] */
    SCPG_MAY_OVERLAP_BOX,      /* seacow @@? seacow_box */
    SCPG_MAY_HAVE_VALUE,       /* seacow @@? numrange */
    SCPG_MAY_CONTAIN_POSITION, /* seacow @@? integer[] */
    SCPG_MAY_HAVE_TIME,        /* seacow @@? tstzrange */
    SCPG_STRATEGIES = SCPG_MAY_HAVE_TIME
} ScStrategy;

/* What `@@? float8[]` limits on an axis. It is the operand's fourth element, or 0 without one. */
typedef enum ScLimitKind {
    SCPG_LIMIT_INDEXES,
    SCPG_LIMIT_COORDINATES, /* as seacow_coordinate gives them */
    SCPG_LIMIT_LONGITUDES,  /* the same, after seacow_longitude */
} ScLimitKind;

/* The right-hand side of one of those operators. */
typedef struct ScSearch {
    ScStrategy strategy;
    bool malformed; /* the operator decides whether that is an error */
    sc_box box;
    sc_value_range range;
    sc_area area;
    bool has_srid;
    double srid;
    int axis; /* of `limit`: counted from 1, or 0 for the values */
    ScLimitKind limit_kind;
    ScInterval limit; /* for SCPG_MAY_HAVE_TIME, of timestamps */
} ScSearch;

/*
 * It raises no error for any operand, because the planner also passes values from statistics, which
 * the query may never use and the user may not be allowed to see.
 */
ScSearch scpg_search_from_datum(ScStrategy strategy, Datum datum);

/*
 * SC_MATCH_NONE if the operator is false for all the arrays. For the outline of a single array,
 * SC_MATCH_ALL if it is true. An array for which it would raise an error is SC_MATCH_SOME.
 */
sc_match scpg_outline_match(const ScOutline *outline, const ScSearch *search);

static inline bool scpg_search_is_by_value(const ScSearch *search)
{
    return search->strategy == SCPG_HAS_VALUE || search->strategy == SCPG_MAY_HAVE_VALUE ||
           (search->strategy == SCPG_MAY_HOLD && search->axis == 0);
}

/*
 * The selectivity of an operator of the GiST class. It serves restrictions and joins alike, since
 * either way it is the chance that one pair of operands matches.
 */
double scpg_selectivity(PlannerInfo *root, ScStrategy strategy, Node *array, Node *operand);

/*
 * Makes the right-hand side of `seacow &&& float8[]`, with which the map predicates search the
 * index: {west, south, east, north}, followed by the SRID unless `srid` is NULL.
 */
Datum scpg_search_area_datum(const sc_area *area, const int32_t *srid);

/* Converts a PostgreSQL box. */
sc_area scpg_area_from_datum(Datum datum);

#endif
